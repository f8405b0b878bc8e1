import { createStores } from "../../../core/store/stores";
import type { Connection } from "../../app/connection";
import { DEFAULT_TASK_TIMEOUT_SECONDS } from "../../app/resolve-settings";
import type { Settings } from "../../app/settings";
import { resolveS3Access, s3SettingsFor } from "../lambda/s3-access";
import { makeWorkFolder } from "../work-folder";
import { LocalBackend } from "./local-backend";
import type { S3Grant } from "./worker-protocol";
import { workerShape } from "./worker-supply";

export async function connectLocal(settings: Settings, workers: number): Promise<Connection> {
  const shape = workerShape(settings);
  const { root, privateFolder } = makeWorkFolder(settings);
  const stores = createStores(s3SettingsFor(settings));
  const backend = new LocalBackend({
    concurrency: Math.min(workers, settings.concurrency ?? Infinity),
    shape,
    timeoutSeconds: settings.taskTimeoutSeconds ?? DEFAULT_TASK_TIMEOUT_SECONDS,
    tempDir: root,
    disposableFolder: settings.keep ? undefined : privateFolder,
    grantS3: s3Granter(settings),
  });
  return {
    backend,
    stores,
    store: await stores.open({ kind: "folder", root }),
    memoryMb: shape.memoryMb,
    privateFolder,
    killTasks: () => backend.killWorkers(),
  };
}

function s3Granter(settings: Settings): () => Promise<S3Grant> {
  let access: Awaited<ReturnType<typeof resolveS3Access>> | undefined;
  return async () => {
    const { endpoint, region, credentials } = (access ??= await resolveS3Access(settings));
    const { accessKeyId, secretAccessKey, sessionToken, expiration } = await credentials();
    const expiresAtMs = expiration?.getTime();
    return { endpoint, region, accessKeyId, secretAccessKey, sessionToken, expiresAtMs };
  };
}
