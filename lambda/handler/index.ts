import { ENGINE_HASH } from "../../core/engine-hash";
import { envelopeKey, MAX_MESSAGE_BYTES } from "../../core/invocation";
import type { Invocation, InvocationReply, TaskBody } from "../../core/invocation";
import type { Task, TaskResult } from "../../core/task";
import { executeTask } from "../execute-task";
import { prepareHost, stores } from "./function-host";
import { startTimeLimit } from "./time-limit";

interface LambdaContext {
  getRemainingTimeInMillis(): number;
}

/** The Lambda function. It is generic: each task names the job's code. */
export async function handler(
  invocation: Invocation,
  context: LambdaContext,
): Promise<InvocationReply> {
  if (invocation.engine !== ENGINE_HASH) return { kind: "wrong-engine" };
  const { body } = invocation;
  if (body.kind === "greeting") return { kind: "greeting", node: process.versions.node };
  const cancelTimeLimit = startTimeLimit(context.getRemainingTimeInMillis(), invocation.timeoutMs);
  const restoreVariables = setVariables(invocation.env);
  try {
    const task = await receive(body);
    const result = await executeTask(task, prepareHost(invocation.memoryMb));
    if (body.kind === "stored") result.metrics.requests.reads++;
    return await reply(task, result);
  } finally {
    restoreVariables();
    cancelTimeLimit();
  }
}

async function receive(body: TaskBody): Promise<Task> {
  if (body.kind === "task") return body.task;
  const store = await stores.open(body.store);
  return JSON.parse((await store.get(body.key)).toString());
}

async function reply(task: Task, result: TaskResult): Promise<InvocationReply> {
  if (Buffer.byteLength(JSON.stringify(result)) <= MAX_MESSAGE_BYTES) {
    return { kind: "result", result };
  }
  result.metrics.requests.writes++;
  const store = await stores.open(task.store);
  await store.put(envelopeKey(task, "reply"), Buffer.from(JSON.stringify(result)));
  return { kind: "stored" };
}

/** The next task of a warm function may belong to another run. */
function setVariables(variables: Invocation["env"]): () => void {
  const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, variables);
  return () => {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  };
}
