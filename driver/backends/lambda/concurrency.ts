import { execFileSync } from "node:child_process";
import { availableParallelism } from "node:os";
import { UsageError } from "../../../core/errors";
import type { Cloud } from "../../../infra/cloud";
import { concurrencyQuota } from "../../../infra/deployment";

/** Half of the usual quota, which the account's other functions share. */
export const AWS_CONCURRENCY = 500;
/** What the driver needs besides a socket per invocation: S3's sockets, and files. */
const SPARE_DESCRIPTORS = 200;
/** Below this, no system's descriptor limit is worth looking up. */
const SURELY_POSSIBLE = 32;

export async function chooseConcurrency(cloud: Cloud, wanted: number | undefined): Promise<number> {
  const concurrency = wanted ?? (await defaultConcurrency(cloud));
  if (concurrency <= SURELY_POSSIBLE) return concurrency;
  const limit = descriptorLimit();
  const possible = Math.max(SURELY_POSSIBLE, limit - SPARE_DESCRIPTORS);
  if (wanted !== undefined && wanted > possible) {
    throw new UsageError(
      `--concurrency ${wanted} needs a socket per task, and this process may open only ${limit} ` +
        `files. Run "ulimit -n ${wanted + SPARE_DESCRIPTORS}", or use --concurrency ${possible}.`,
    );
  }
  return Math.min(concurrency, possible);
}

async function defaultConcurrency(cloud: Cloud): Promise<number> {
  // Each invocation is a process on this machine, and LocalStack serves them all from one core.
  if (cloud.kind === "localstack") return Math.min(8, Math.max(4, availableParallelism()));
  // If the quota is not ours to read, throttling will teach it to the scheduler.
  const quota = await concurrencyQuota(cloud).catch(() => undefined);
  return Math.min(AWS_CONCURRENCY, quota || AWS_CONCURRENCY);
}

/** Node raises its own soft limit at start-up, and a child inherits that. */
function descriptorLimit(): number {
  if (process.platform === "win32") return Infinity;
  return Number(execFileSync("/bin/sh", ["-c", "ulimit -n"], { encoding: "utf8" })) || Infinity;
}
