import { randomUUID } from "node:crypto";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { CodeLoader } from "../../../core/closures/job-code";
import type { ObjectStore, Stores } from "../../../core/store/object-store";
import { createStores } from "../../../core/store/stores";
import type { TaskHost } from "../../../lambda/task-host";
import type { Connection } from "../../app/connection";
import { DEFAULT_MEMORY_MB, DEFAULT_TASK_TIMEOUT_SECONDS } from "../../app/resolve-settings";
import type { Settings } from "../../app/settings";
import { s3SettingsFor } from "../lambda/s3-access";
import { makeWorkFolder } from "../work-folder";
import { InlineBackend } from "./inline-backend";
import { MemoryStore } from "./memory-store";

const DEFAULT_CONCURRENCY = 2;

export async function connectInline(settings: Settings, loadCode: CodeLoader): Promise<Connection> {
  const outside = createStores(s3SettingsFor(settings));
  const folder =
    settings.workDir !== undefined || settings.keep ? makeWorkFolder(settings) : undefined;
  // A store in memory still needs an address for tasks to name. Nothing is ever made there.
  const root = folder?.root ?? join(tmpdir(), `kindling-${randomUUID()}`);
  const store: ObjectStore = folder
    ? await outside.open({ kind: "folder", root })
    : new MemoryStore({ kind: "folder", root }, outside.requests);
  const stores: Stores = {
    requests: outside.requests,
    open: async (address) =>
      address.kind === "folder" && address.root === root ? store : outside.open(address),
  };
  const host: TaskHost = {
    stores,
    loadCode,
    memoryMb: settings.memoryMb ?? DEFAULT_MEMORY_MB,
    tempDir: folder?.root ?? tmpdir(),
    tempLimitBytes: Infinity,
    ownsProcess: false,
  };
  const backend = new InlineBackend(
    settings.concurrency ?? DEFAULT_CONCURRENCY,
    host,
    settings.taskTimeoutSeconds ?? DEFAULT_TASK_TIMEOUT_SECONDS,
  );
  return { backend, stores, store, memoryMb: host.memoryMb, privateFolder: folder?.privateFolder };
}
