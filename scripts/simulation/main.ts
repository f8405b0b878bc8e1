import { Command, InvalidArgumentError } from "commander";
import { messageOf } from "../../core/errors";
import { forceCollection } from "../../core/force-collection";
import type { SchedulerEvent } from "../../driver/scheduler/events";
import { measureOverhead } from "./overhead";
import { Scenario } from "./scenario";
import { DEFAULT_SORT, simulateSort, type SortReport } from "./sort";
import type { SortSettings } from "./sort-cloud";
import { measureTaskSpeeds } from "./task-speeds";

const SORT_FLAGS: Record<keyof SortSettings, string> = {
  concurrency: "functions at once",
  memoryMb: "size of each function",
  splitMb: "input per map task (default: as for a file source)",
  sampleMbps: "MB of input that a task samples per second, without the network",
  mapMbps: "the same for a map task",
  mergeMbps: "the same for a merge task",
  reduceMbps: "the same for a task that sorts and writes",
  shuffleRatio: "shuffle bytes per input byte",
  prefixes: "S3 partitions that share the requests",
};

function numberAbove(bound: number, whole = false): (text: string) => number {
  return (text) => {
    const value = Number(text);
    if (value > bound && (!whole || Number.isInteger(value))) return value;
    throw new InvalidArgumentError(`Give a ${whole ? "whole " : ""}number above ${bound}.`);
  };
}

const whole = (value: number): string => Math.round(value).toLocaleString("en-US");

async function playSeeds(flags: { seeds: number; from: number; replay?: number }): Promise<void> {
  const { replay } = flags;
  const [from, count] = replay === undefined ? [flags.from, flags.seeds] : [replay, 1];
  const seen = new Map<string, number>();
  const onEvent = (event: SchedulerEvent): void => {
    if (replay !== undefined) console.log(JSON.stringify({ ...event, metrics: undefined }));
    if (event.kind !== "job-ended" && event.kind !== "task-ended") return;
    const name = `${event.kind === "job-ended" ? "jobs" : "attempts"} ${event.status}`;
    seen.set(name, (seen.get(name) ?? 0) + 1);
  };
  let failed = 0;
  for (let seed = from; seed < from + count; seed++) {
    await new Scenario(seed, onEvent).play().catch((error: unknown) => {
      failed++;
      console.error(`Seed ${seed}: ${messageOf(error)}\n  npm run simulate -- --replay ${seed}`);
    });
  }
  const totals = [...seen].sort().map(([name, times]) => `${whole(times)} ${name}`);
  console.log(`${whole(count - failed)} of ${whole(count)} seeds passed: ${totals.join(", ")}.`);
  if (failed > 0) process.exitCode = 1;
}

function sortRow(gigabytes: number, report: SortReport): string {
  const { requests, lambdaUsd, requestsUsd } = report;
  const counts = [report.partitions, report.mergeTasks, report.seconds, report.invocations];
  const cells = [
    ...[gigabytes, ...counts, requests.reads, requests.writes].map(whole),
    ...[lambdaUsd, requestsUsd, lambdaUsd + requestsUsd].map((usd) => `$${usd.toFixed(2)}`),
    `${((100 * requestsUsd) / (lambdaUsd + requestsUsd)).toFixed(1)}%`,
  ];
  return `| ${cells.join(" | ")} |`;
}

async function printSorts(flags: SortSettings & { gb?: number; merge: boolean }): Promise<void> {
  const { gb, merge, ...settings } = flags;
  const heads = ["GB", "partitions", "merge tasks", "seconds", "invocations", "reads", "writes"];
  heads.push("Lambda", "S3 requests", "total", "requests' share");
  console.log(`Simulated, not run on AWS. ${JSON.stringify(settings)}\n`);
  console.log(`| ${heads.join(" | ")} |\n|${" ---: |".repeat(heads.length)}`);
  for (const size of gb === undefined ? [100, 1000] : [gb]) {
    console.log(sortRow(size, await simulateSort(size, settings, merge ? undefined : Infinity)));
  }
}

async function printOverhead({ size }: { size: number }): Promise<void> {
  const cost = await measureOverhead(size, forceCollection);
  console.log(
    `${whole(size)} × ${whole(size)} shuffle: ${whole(cost.tasks)} tasks, ` +
      `${cost.msPerTask.toFixed(3)} ms of driver CPU each, the largest ` +
      `${whole(cost.largestTaskBytes)} bytes; ${(cost.retainedBytes / 2 ** 20).toFixed(1)} MB of bookkeeping.`,
  );
}

const program = new Command("npm run simulate --").description(
  "Runs the real scheduler against a simulated backend.",
);
program
  .command("faults", { isDefault: true })
  .description("check answers, accumulators and termination over random graphs and faults")
  .option("--seeds <count>", "how many seeds to play", numberAbove(0, true), 1000)
  .option("--from <seed>", "the first of them", numberAbove(-1, true), 0)
  .option("--replay <seed>", "play one seed, and print its events", numberAbove(-1, true))
  .action(playSeeds);
const sort = program
  .command("sort")
  .description("estimate the time, requests and dollars of a large sort on Lambda")
  .option("--gb <size>", "input size (default: 100, then 1000)", numberAbove(0))
  .option("--no-merge", "never insert a merge stage")
  .action(printSorts);
const defaults = new Map<string, number>(Object.entries(DEFAULT_SORT));
for (const [name, help] of Object.entries(SORT_FLAGS)) {
  const flag = name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
  sort.option(
    `--${flag} <number>`,
    help,
    numberAbove(0, name === "concurrency"),
    defaults.get(name),
  );
}
program
  .command("speeds")
  .description("measure the task speeds that sort takes, on the benchmark's sort job")
  .action(() => console.log(measureTaskSpeeds()));
program
  .command("overhead")
  .description("measure the driver's time, memory and task sizes for one large shuffle")
  .option("--size <partitions>", "maps, and as many reducers", numberAbove(0, true), 10_000)
  .action(printOverhead);
await program.parseAsync();
