// The whole of a local worker process: it runs the tasks that its driver sends, one at a time.
import type { JobCode } from "../../../core/closures/job-code";
import { loadCode } from "../../../core/closures/load-code";
import { KindlingError, messageOf } from "../../../core/errors";
import type { S3Settings } from "../../../core/store/s3-settings";
import type { Stores } from "../../../core/store/object-store";
import { createStores } from "../../../core/store/stores";
import { emptyMetrics, type Task, type TaskResult } from "../../../core/task";
import { executeTask } from "../../../lambda/execute-task";
import type { TaskHost } from "../../../lambda/task-host";
import type { FromWorker, S3Grant, ToWorker } from "./worker-protocol";

const memoryMb = Number(process.argv.splice(2)[0]);
const { channel } = process;
const send: (message: FromWorker) => void = process.send!.bind(process);
// Some packages take this as a sign that a supervisor wants to hear from them.
process.send = undefined;

let running: { readonly startedAt: number } | undefined;
let host: TaskHost | undefined;
let code: JobCode | undefined;
const firstTaskHooks: (() => void)[] = [];
const grantRequests: { resolve(grant: S3Grant): void; reject(error: Error): void }[] = [];

/** The hook runs before the reply, after which the driver may kill this process at any time. */
export function afterFirstTask(hook: () => void): void {
  firstTaskHooks.push(hook);
}

/** While a task runs the channel must not hold the process, or a task that waits for nothing would hang. */
function holdChannel(): void {
  if (running && grantRequests.length === 0) channel?.unref();
  else channel?.ref();
}

function askForGrant(): Promise<S3Grant> {
  return new Promise((resolve, reject) => {
    grantRequests.push({ resolve, reject });
    holdChannel();
    send({ kind: "s3-wanted" });
  });
}

/** S3's address and credentials come from the driver, and only once a task opens a bucket. */
function storesThroughDriver(): Stores {
  const s3: { endpoint?: string; region?: string } & S3Settings = {
    memoryMb,
    async credentials() {
      const { accessKeyId, secretAccessKey, sessionToken, expiresAtMs } = await askForGrant();
      const expiration = expiresAtMs === undefined ? undefined : new Date(expiresAtMs);
      return { accessKeyId, secretAccessKey, sessionToken, expiration };
    },
  };
  const stores = createStores(s3);
  let located = false;
  return {
    requests: stores.requests,
    async open(address) {
      if (address.kind === "s3" && !located) {
        ({ endpoint: s3.endpoint, region: s3.region } = await askForGrant());
        located = true;
      }
      return stores.open(address);
    },
  };
}

async function run(task: Task, tempDir: string): Promise<void> {
  running = { startedAt: performance.now() };
  holdChannel();
  host ??= {
    stores: storesThroughDriver(),
    loadCode: async (bundle) => (code = await loadCode(bundle)),
    memoryMb,
    tempDir,
    tempLimitBytes: Infinity,
    ownsProcess: true,
  };
  const result = await executeTask(task, host);
  if (result.ok) for (const hook of firstTaskHooks.splice(0)) hook();
  // A promise that the task left rejected is reported before the next turn, and must fail this task.
  setImmediate(reply, result, false);
}

function reply(result: TaskResult, spoiled: boolean): void {
  if (!running) return;
  running = undefined;
  holdChannel();
  send({ kind: "done", result, spoiled });
}

function failTask(error: unknown): void {
  if (!running) return;
  const described = code?.describeError(error) ?? {
    name: "Error",
    message: messageOf(error),
    frames: [],
  };
  reply(
    {
      ok: false,
      failure: { kind: "error", error: described, retryable: true },
      printed: [],
      metrics: { ...emptyMetrics(), durationMs: performance.now() - running.startedAt },
    },
    true,
  );
}

process.on("message", (message: ToWorker) => {
  switch (message.kind) {
    case "run":
      return void run(message.task, message.tempDir);
    case "s3-granted":
      grantRequests.shift()?.resolve(message.grant);
      return holdChannel();
    case "s3-refused":
      grantRequests.shift()?.reject(new KindlingError(message.message));
      return holdChannel();
  }
});
process.on("uncaughtException", failTask);
process.on("unhandledRejection", failTask);
process.on("beforeExit", () =>
  failTask(new Error("The task awaits a promise that nothing is left to resolve or reject.")),
);
process.on("disconnect", () => process.exit());
