import { mkdirSync, rmSync, statfsSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { loadCode } from "../../core/closures/load-code";
import { KindlingError } from "../../core/errors";
import { TEMP_SPACE_VARIABLE } from "../../core/invocation";
import type { ObjectStore, Stores } from "../../core/store/object-store";
import { createS3Stores } from "../../core/store/s3-store";
import type { TaskHost } from "../task-host";

const MB = 2 ** 20;
/** Spill leaves this share of the temporary space to the file system and the user's own files. */
const TEMP_RESERVE = 0.05;

// Read once, before any task can change the variables, so the engine always acts as the role.
const env = { ...process.env };
const tempDir = join(tmpdir(), "kindling-spill");

const functionMb = Number(env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE);
let taskMb = functionMb;

const requests = { reads: 0, writes: 0 };
const openBucket = createS3Stores(
  {
    region: env.AWS_REGION,
    get memoryMb() {
      return taskMb;
    },
    credentials: async () => ({
      accessKeyId: env.AWS_ACCESS_KEY_ID ?? "",
      secretAccessKey: env.AWS_SECRET_ACCESS_KEY ?? "",
      sessionToken: env.AWS_SESSION_TOKEN,
    }),
  },
  requests,
);

export const stores: Stores = {
  requests,
  async open(address): Promise<ObjectStore> {
    if (address.kind === "s3") return openBucket(address.bucket);
    throw new KindlingError(`A task on Lambda cannot see the driver's folder ${address.root}.`);
  },
};

/** Temporary space outlives a task, even a crashed one, so each starts by clearing and measuring it. */
export function prepareHost(budgetMb = Infinity): TaskHost {
  taskMb = Math.min(budgetMb, functionMb);
  rmSync(tempDir, { recursive: true, force: true });
  mkdirSync(tempDir);
  const { bavail, bsize } = statfsSync(tempDir);
  const tempBytes = Math.min(bavail * bsize, Number(env[TEMP_SPACE_VARIABLE]) * MB);
  return {
    stores,
    loadCode,
    memoryMb: taskMb,
    tempDir,
    tempLimitBytes: Math.floor(tempBytes * (1 - TEMP_RESERVE)),
    ownsProcess: true,
  };
}
