// Measures what a shuffle asks of S3, how a reducer hides S3's latency, and the function's cold start.
import { spawnSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { unzipSync } from "fflate";
import { functionZip } from "../../infra/function-zip";
import { installNode24 } from "../../test/support/localstack/node-24";
import { startPrivateLocalStack } from "../../test/support/localstack/private-localstack";
import { deployBehindProxy, restartFunction } from "../../test/support/localstack/proxied-stack";
import type { ProxiedStack } from "../../test/support/localstack/proxied-stack";
import { isInvoke, type Call, type Reply, type Rule } from "../../test/support/localstack/proxy";
import { median } from "../bench/summary";
import { recordShuffle, replay, type Timing } from "./recorded-shuffle";

const MAPS = 20;
const REDUCERS = 10;
const SEGMENTS = 200;
const LATENCY_MS = 30;
const ROUNDS = 5;

const show = (label: string, value: string | number): void =>
  console.log(`  ${label.padEnd(52)}${value}`);
const ms = (value: number): string => `${Math.round(value)} ms`;

async function repeat<Value>(rounds: number, measure: () => Promise<Value>): Promise<Value[]> {
  const values: Value[] = [];
  while (values.length < rounds) values.push(await measure());
  return values;
}

function showRequests(calls: Call[]): void {
  const count = (wanted: (call: Call) => boolean): number => calls.filter(wanted).length;
  const byTasks = (method: string): number =>
    count((call) => call.caller === "task" && call.method === method);
  const listings = count(({ url }) => url.searchParams.has("list-type"));
  const byDriver = count((call) => call.caller === "driver" && call.service === "s3");
  console.log(`Requests of a ${MAPS} x ${REDUCERS} shuffle, without its clean-up`);
  show("invocations", count(isInvoke));
  show("writes by tasks", byTasks("PUT") + byTasks("POST"));
  show("reads by tasks", byTasks("GET") + byTasks("HEAD"));
  show("listings", listings);
  show("S3 requests by the driver", byDriver);
}

async function showReducer(stack: ProxiedStack): Promise<void> {
  const reducer = (await recordShuffle(stack, SEGMENTS, 1)).filter(isInvoke)[SEGMENTS];
  const time = async (rounds: number, rule: Rule): Promise<number> => {
    stack.proxy.reset(rule);
    const timings = await repeat(rounds, () => replay(stack, reducer));
    return median(timings.map(({ taskMs }) => taskMs));
  };
  // LocalStack answers one request at a time, unlike S3, so it is also left out by repeating its replies.
  const replies = new Map<string, Reply>();
  const remembered: Rule = async (call, forward) => {
    const name = `${call.url} ${call.headers.range}`;
    const reply = replies.get(name) ?? (await forward());
    replies.set(name, reply);
    return reply;
  };
  await time(1, remembered);

  console.log(`A reducer of ${SEGMENTS} segments, with ${LATENCY_MS} ms added to every request`);
  // One read after another would take at least this long.
  const serialMs = SEGMENTS * LATENCY_MS;
  const sources: [string, Rule][] = [
    ["replies from memory", remembered],
    ["replies from LocalStack", (_, forward) => forward()],
  ];
  for (const [label, source] of sources) {
    const delayed: Rule = (call, forward) => sleep(LATENCY_MS).then(() => source(call, forward));
    const parallelMs = await time(ROUNDS, delayed);
    show(
      label,
      `${ms(parallelMs)} / ${ms(serialMs)} serial = ${(parallelMs / serialMs).toFixed(3)}`,
    );
  }
}

async function showColdStart(stack: ProxiedStack, mapTask: Call): Promise<void> {
  stack.proxy.reset();
  const starts = await repeat(ROUNDS, async (): Promise<Timing[]> => {
    await restartFunction(stack.cloud);
    return repeat(2, () => replay(stack, mapTask));
  });
  const node = await installNode24(console.error);
  const bareMs = await repeat(ROUNDS, async () => {
    const began = performance.now();
    spawnSync(node, ["-e", ""]);
    return performance.now() - began;
  });
  const zip = functionZip();
  const unzipped = Object.values(unzipSync(zip)).reduce((sum, file) => sum + file.length, 0);
  console.log(`The function on Node 24, medians of ${ROUNDS}`);
  show("zip", `${Math.round(zip.length / 1024)} KB (${Math.round(unzipped / 1024)} KB unpacked)`);
  show("Node alone, start to exit", ms(median(bareMs)));
  show("init: Node and the handler", ms(median(starts.map(([cold]) => cold.initMs))));
  show("first map task", ms(median(starts.map(([cold]) => cold.taskMs))));
  show("the same task, warm", ms(median(starts.map(([, warm]) => warm.taskMs))));
}

process.env.AWS_EC2_METADATA_DISABLED = "true";
const localstack = await startPrivateLocalStack(console.error);
const stack = await deployBehindProxy(localstack.endpoint, "bench");
try {
  const calls = await recordShuffle(stack, MAPS, REDUCERS);
  showRequests(calls);
  await showReducer(stack);
  await showColdStart(stack, calls.filter(isInvoke)[0]);
} finally {
  await stack.proxy.close();
  await localstack.stop();
}
