import { setTimeout as sleep } from "node:timers/promises";
import { InvokeCommand, LambdaClient, type InvokeCommandOutput } from "@aws-sdk/client-lambda";
import { ENGINE_HASH } from "../../../core/engine-hash";
import { KindlingError, messageOf } from "../../../core/errors";
import { envelopeKey, MAX_MESSAGE_BYTES } from "../../../core/invocation";
import type { Invocation, InvocationReply, TaskBody } from "../../../core/invocation";
import { ObjectMissingError, type ObjectStore } from "../../../core/store/object-store";
import { readFailure } from "../../../core/store/s3-errors";
import type { Task, TaskResult } from "../../../core/task";
import { deployCommand, explainCloudFailure, placeOf, type Cloud } from "../../../infra/cloud";
import { NotDeployedError, type Deployment } from "../../../infra/deployment";
import type { Backend, Billing, CrashCause, Outcome } from "../backend";
import { judgeCall, judgeFunctionError, parseBilling, type FunctionFailure } from "./failures";

/** Beyond the task's own limit: a cold start, and the payload's way there and back. */
const REPLY_GRACE_MS = 30_000;
/** Keeps a moment's loss of the network from using up all of a task's attempts. */
const UNREACHABLE_PAUSE_MS = 1_000;

export interface LambdaBackendOptions {
  readonly cloud: Cloud;
  readonly deployment: Deployment;
  readonly store: ObjectStore;
  readonly concurrency: number;
  readonly memoryMb?: number;
  readonly timeoutSeconds?: number;
  readonly env: Invocation["env"];
}

/** One synchronous invocation per attempt. Retries belong to the scheduler, which numbers them. */
export class LambdaBackend implements Backend {
  readonly concurrency: number;
  private readonly client: LambdaClient;
  private readonly limitSeconds: number;

  constructor(private readonly options: LambdaBackendOptions) {
    this.concurrency = options.concurrency;
    this.limitSeconds = options.timeoutSeconds ?? options.deployment.timeoutSeconds;
    // An invocation is silent until it ends, so TCP keep-alive holds it open through NAT gateways.
    const pool = { keepAlive: true, maxSockets: Infinity, maxFreeSockets: this.concurrency };
    this.client = new LambdaClient({
      ...options.cloud.access,
      maxAttempts: 1,
      requestHandler: { httpAgent: pool, httpsAgent: pool, connectionTimeout: REPLY_GRACE_MS },
    });
  }

  async invoke(task: Task, signal: AbortSignal): Promise<Outcome> {
    try {
      return await this.call(task, await this.encode(task), signal);
    } catch (error) {
      return storeFailure(error);
    }
  }

  async close(): Promise<void> {
    this.client.destroy();
  }

  private async encode(task: Task): Promise<Buffer> {
    const { store, env, memoryMb, timeoutSeconds } = this.options;
    const wrap = (body: TaskBody): Buffer => {
      const timeoutMs = timeoutSeconds && timeoutSeconds * 1000;
      const invocation: Invocation = { engine: ENGINE_HASH, memoryMb, timeoutMs, env, body };
      return Buffer.from(JSON.stringify(invocation));
    };
    const whole = wrap({ kind: "task", task });
    if (whole.length <= MAX_MESSAGE_BYTES) return whole;
    const key = envelopeKey(task, "task");
    await store.put(key, Buffer.from(JSON.stringify(task)));
    return wrap({ kind: "stored", store: store.address, key });
  }

  private async call(task: Task, Payload: Buffer, signal: AbortSignal): Promise<Outcome> {
    if (signal.aborted) return crash("connection", "The task was cancelled.");
    const { cloud } = this.options;
    const command = new InvokeCommand({ FunctionName: cloud.stack, Payload, LogType: "Tail" });
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    const deadline = setTimeout(abort, this.limitSeconds * 1000 + REPLY_GRACE_MS);
    signal.addEventListener("abort", abort);
    const startedAt = performance.now();
    let response: InvokeCommandOutput;
    try {
      response = await this.client.send(command, { abortSignal: controller.signal });
    } catch (error) {
      const billing = this.estimateBilling(startedAt);
      // Hanging up does not stop the function: Lambda has no way to cancel an invocation.
      if (signal.aborted) return crash("connection", "The task was cancelled.", billing);
      if (controller.signal.aborted) return crash("connection", "Lambda never replied.", billing);
      return await this.callFailure(error, billing, signal);
    } finally {
      clearTimeout(deadline);
      signal.removeEventListener("abort", abort);
    }
    return this.interpret(task, response, this.estimateBilling(startedAt), signal);
  }

  private async interpret(
    task: Task,
    response: InvokeCommandOutput,
    estimate: Billing,
    signal: AbortSignal,
  ): Promise<Outcome> {
    const log = Buffer.from(response.LogResult ?? "", "base64").toString();
    const billing = parseBilling(log) ?? estimate;
    const payload = new TextDecoder().decode(response.Payload);
    if (response.FunctionError) {
      return this.functionFailure(judgeFunctionError(payload, log), billing);
    }
    const reply = parseReply(payload);
    switch (reply?.kind) {
      case "result":
        return { kind: "replied", result: reply.result, billing };
      case "stored":
        return this.options.store.get(envelopeKey(task, "reply"), { signal }).then(
          (bytes): Outcome => {
            const result: TaskResult = JSON.parse(bytes.toString());
            return { kind: "replied", result, billing };
          },
          (error: unknown) => storeFailure(error, billing),
        );
      case "wrong-engine":
        return this.needsDeploy("runs another version of Kindling than this driver");
      default:
        return crash("connection", "Lambda's reply was cut short or garbled.", billing);
    }
  }

  private functionFailure({ cause, detail }: FunctionFailure, billing: Billing): Outcome {
    const { cloud, deployment } = this.options;
    // Lambda sometimes reports a timeout as an exit with no reason.
    const outOfTime = cause === "exit" && billing.billedMs >= this.limitSeconds * 1000;
    switch (outOfTime ? "timeout" : cause) {
      case "bad-code":
        return this.needsDeploy(`cannot load its code (${detail})`);
      // The scheduler adds the cures that suit every master.
      case "timeout": {
        const limit =
          this.limitSeconds < deployment.timeoutSeconds
            ? ""
            : `, the function's limit, which ${deployCommand(cloud, "--timeout S")} sets`;
        return crash(
          "timeout",
          `The task timed out after ${this.limitSeconds} s${limit}.`,
          billing,
        );
      }
      case "out-of-memory": {
        const message =
          `The task ran out of memory. The function has ${deployment.memoryMb} MB, which ` +
          `${deployCommand(cloud, "--memory MB")} sets.`;
        return crash("out-of-memory", message, billing);
      }
      case "exit":
        return crash("exit", `The function exited in mid-task (${detail}).`, billing);
    }
  }

  private async callFailure(
    error: unknown,
    billing: Billing,
    signal: AbortSignal,
  ): Promise<Outcome> {
    const { cloud } = this.options;
    const failure = readFailure(error);
    const explain = (): string =>
      explainCloudFailure(error, cloud, `invoke the function "${cloud.stack}"`).message;
    switch (judgeCall(failure)) {
      case "refused":
        return { kind: "throttled" };
      case "unreachable":
        await sleep(UNREACHABLE_PAUSE_MS, undefined, { signal }).catch(() => {});
        return crash("connection", explain());
      case "broken":
        return crash("connection", `The call to Lambda broke off (${failure.message}).`, billing);
      case "no-function":
        return { kind: "rejected", message: new NotDeployedError(cloud).message };
      case "permanent":
        return { kind: "rejected", message: explain() };
    }
  }

  private needsDeploy(problem: string): Outcome {
    const { cloud } = this.options;
    const message = `The function "${cloud.stack}" in ${placeOf(cloud)} ${problem}. Run ${deployCommand(cloud)}.`;
    return { kind: "rejected", message };
  }

  private estimateBilling(startedAt: number): Billing {
    const { memoryMb, timeoutSeconds } = this.options.deployment;
    const elapsedMs = Math.ceil(performance.now() - startedAt);
    return { billedMs: Math.min(elapsedMs, timeoutSeconds * 1000), memoryMb };
  }
}

function parseReply(payload: string): InvocationReply | undefined {
  try {
    return JSON.parse(payload);
  } catch {
    return undefined;
  }
}

function crash(cause: CrashCause, message: string, billing?: Billing): Outcome {
  return { kind: "crashed", cause, message, billing };
}

/** A task or reply could not pass through the store. */
function storeFailure(error: unknown, billing?: Billing): Outcome {
  const message = messageOf(error);
  const lasting = error instanceof KindlingError && !(error instanceof ObjectMissingError);
  return lasting ? { kind: "rejected", message } : crash("connection", message, billing);
}
