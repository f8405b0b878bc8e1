import { LambdaBackend } from "../../../driver/backends/lambda/lambda-backend";
import { FolderStore } from "../../../core/store/folder-store";
import { resolveCloud } from "../../../infra/cloud";
import { tempFolder } from "../../support/cli";
import { lambdaError, startProxy } from "../../support/localstack/proxy";
import type { Proxy, Reply, Rule } from "../../support/localstack/proxy";

// The replies here are those that real Lambda gives and LocalStack never does.

const deployment = { bucket: "b", memoryMb: 1769, timeoutSeconds: 900, runtime: "nodejs24.x" };
const task: any = { appId: "app", jobId: 0, stageId: 1, partition: 2, attempt: 3, work: {} };
const result = { ok: true, printed: [] };
const REPORT =
  "END RequestId: 1\nREPORT RequestId: 1\tDuration: 12.34 ms\tBilled Duration: 190 ms\t" +
  "Memory Size: 2048 MB\tMax Memory Used: 90 MB\tInit Duration: 177.5 ms\t";

let server: Proxy;
let backend: LambdaBackend;
let store: FolderStore;

async function backendAt(endpoint: string) {
  const cloud = await resolveCloud({ kind: "localstack", stack: "kindling", endpoint });
  return new LambdaBackend({ cloud, deployment, store, concurrency: 4, env: { TOKEN: "hush" } });
}

beforeAll(async () => {
  server = await startProxy();
  store = new FolderStore(tempFolder());
  backend = await backendAt(server.endpoint);
});
afterAll(async () => {
  await backend.close();
  await server.close();
});

function invoke(rule: Rule, sent = task, signal = new AbortController().signal) {
  server.reset(rule);
  return backend.invoke(sent, signal);
}

function reply(payload: unknown, log = REPORT, headers = {}): Reply {
  const tail = { "x-amz-log-result": Buffer.from(log).toString("base64") };
  return { status: 200, headers: { ...tail, ...headers }, body: JSON.stringify(payload) };
}

const functionError = (payload: unknown, log?: string) =>
  reply(payload, log, { "x-amz-function-error": "Unhandled" });

test("a result comes with what the REPORT line billed", async () => {
  expect(await invoke(() => reply({ kind: "result", result }))).toEqual({
    kind: "replied",
    result,
    billing: { billedMs: 190, memoryMb: 2048, initMs: 177.5 },
  });
});

test("with no REPORT line, the bill is estimated at the function's size", async () => {
  const outcome: any = await invoke(() => reply({ kind: "result", result }, ""));
  expect(outcome.billing).toEqual({ billedMs: expect.any(Number), memoryMb: 1769 });
});

test.each([
  [429, "TooManyRequestsException", "throttled"],
  [502, "ResourceNotReadyException", "throttled"],
  [409, "ResourceConflictException", "throttled"],
  [409, "CodeArtifactUserPendingException", "throttled"],
  [502, "EC2ThrottledException", "throttled"],
  [502, "ENINotReadyException", "throttled"],
  [500, "ServiceException", "crashed"],
  [503, "SomethingNewException", "crashed"],
  [404, "ResourceNotFoundException", "rejected"],
  [400, "InvalidRequestContentException", "rejected"],
  [400, "InvalidParameterValueException", "rejected"],
  [400, "RecursiveInvocationException", "rejected"],
  [403, "AccessDeniedException", "rejected"],
  [403, "ExpiredTokenException", "rejected"],
  [413, "RequestTooLargeException", "rejected"],
  [413, "RequestEntityTooLargeException", "rejected"],
  [502, "InvalidZipFileException", "rejected"],
  [502, "InvalidRuntimeException", "rejected"],
  [502, "KMSAccessDeniedException", "rejected"],
])("%i %s means %s, and the SDK does not try again", async (status, name, kind) => {
  expect(await invoke(() => lambdaError(status, name))).toMatchObject({ kind });
  expect(server.calls).toHaveLength(1);
});

const exit = (reason: string) => ({ errorType: "Runtime.ExitError", errorMessage: reason });

test.each<[string, unknown, string | undefined, string, RegExp]>([
  ["a timeout", { errorType: "Sandbox.Timedout" }, undefined, "timeout", /deploy.*--timeout/],
  ["a bare timeout", { errorMessage: "Task timed out after 3" }, undefined, "timeout", /900 s/],
  ["a timeout in the log", exit(""), `${REPORT}Status: timeout`, "timeout", /timed out/],
  ["our own time limit", exit("signal: alarm clock"), undefined, "timeout", /timed out/],
  ["no memory", { errorType: "Runtime.OutOfMemory" }, undefined, "out-of-memory", /--memory/],
  ["a kill", exit("signal: killed"), undefined, "out-of-memory", /1769 MB/],
  ["a full heap", exit("signal: aborted"), "JavaScript heap out of memory", "out-of-memory", /MB/],
  ["an exit", exit("exit status 3"), undefined, "exit", /exit status 3/],
  ["no detail", null, undefined, "exit", /exited/],
])("%s is a crash that says so", async (_, payload, log, cause, message) => {
  expect(await invoke(() => functionError(payload, log))).toEqual({
    kind: "crashed",
    cause,
    message: expect.stringMatching(message),
    billing: expect.anything(),
  });
});

test.each([
  ["code that cannot load", functionError({ errorType: "Runtime.ImportModuleError" })],
  ["another version", reply({ kind: "wrong-engine" })],
])("%s is never retried, and says to deploy", async (_, answer) => {
  expect(await invoke(() => answer)).toEqual({
    kind: "rejected",
    message: expect.stringContaining('Run "kindling deploy --master localstack"'),
  });
});

test.each<[string, Rule]>([
  ["a reset", () => "reset"],
  ["a cut body", () => ({ ...reply({ kind: "result" }), stopAt: { bytes: 5, then: "reset" } })],
  ["a garbled body", () => ({ status: 200, body: "<html>" })],
  ["a stored reply that is gone", () => reply({ kind: "stored" })],
])("after %s the task may have run, so it is billed", async (_, rule) => {
  const outcome = await invoke(rule);
  expect(outcome).toMatchObject({ kind: "crashed", cause: "connection", billing: {} });
  expect(server.calls).toHaveLength(1);
});

test("a server that is not there costs nothing, and the message says what to do", async () => {
  const gone = await startProxy();
  await gone.close();
  const outcome = await (await backendAt(gone.endpoint)).invoke(task, new AbortController().signal);
  const message = expect.stringContaining("kindling localstack start");
  expect(outcome).toEqual({ kind: "crashed", cause: "connection", message });
});

test("an abort settles an invocation that would never reply", async () => {
  const controller = new AbortController();
  const hang: Rule = () => new Promise(() => controller.abort());
  expect(await invoke(hang, task, controller.signal)).toMatchObject({ kind: "crashed" });
});

test("an invocation that never replies is given up on, after the function's timeout", async () => {
  jest.useFakeTimers({ doNotFake: ["nextTick", "setImmediate", "queueMicrotask"] });
  const hang: Rule = () => new Promise(() => jest.advanceTimersByTime(931_000));
  const outcome = await invoke(hang).finally(() => jest.useRealTimers());
  expect(outcome).toMatchObject({
    kind: "crashed",
    message: "Lambda never replied.",
    billing: { billedMs: 900_000 },
  });
});

test("a task past the payload limit goes through the store, but its variables never do", async () => {
  const large = { ...task, work: { padding: "é".repeat(3_200_000) } };
  await invoke(() => reply({ kind: "result", result }), large);
  const { body, env } = JSON.parse(String(server.calls[0].body));
  expect(env).toEqual({ TOKEN: "hush" });
  expect(body.key).toBe("apps/app/jobs/0/stages/1/envelope/2.3.task");
  expect(String(await store.get(body.key)) === JSON.stringify(large)).toBe(true);
});
