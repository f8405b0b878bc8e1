// Shows that partitions far larger than memory work: npm run bench:memory -- [--megabytes N] [SCENARIO…]
import { join } from "node:path";
import { parseArgs } from "node:util";
import { runWithReport } from "../reported-run";

const MEMORY_MB = 256;
const MB = 1024 * 1024;
const SCENARIOS = [
  "sort",
  "reduceByKey",
  "groupByKey",
  "join",
  "join-hot-left",
  "join-hot-right",
  "cache",
];

interface Measurement {
  readonly seconds: number;
  readonly workerMb: number;
  readonly driverMb: number;
  readonly spilledMb: number;
}

function measure(scenario: string, megabytes: number): Measurement {
  const start = performance.now();
  const { report, stdout } = runWithReport(join(import.meta.dirname, "job.ts"), {
    // With one attempt, a worker that passes the limit fails the proof.
    flags: ["--memory", String(MEMORY_MB), "--max-attempts", "1"],
    args: (output) => [scenario, String(megabytes), output],
  });
  const totals = report.stages.map((stage) => stage.totals);
  return {
    seconds: (performance.now() - start) / 1000,
    workerMb: Math.max(...totals.map((total) => total.peakMemoryBytes)) / MB,
    driverMb: Number(stdout) / MB,
    spilledMb: totals.reduce((sum, total) => sum + total.spilledBytes, 0) / MB,
  };
}

const { values, positionals } = parseArgs({
  options: { megabytes: { type: "string", default: "2000" } },
  allowPositionals: true,
});
const megabytes = Number(values.megabytes);

console.log(
  `${megabytes / 10} MB, then ${megabytes} MB, in two partitions at --memory ${MEMORY_MB}\n`,
);
console.log("| job | seconds | time ratio | worker peak, MB | driver peak, MB | spilled, MB |");
console.log("|---|---|---|---|---|---|");
for (const scenario of positionals.length > 0 ? positionals : SCENARIOS) {
  const [small, large] = [measure(scenario, megabytes / 10), measure(scenario, megabytes)];
  const both = (field: keyof Measurement, digits = 0): string =>
    `${small[field].toFixed(digits)} → ${large[field].toFixed(digits)}`;
  const ratio = (large.seconds / small.seconds).toFixed(1);
  const cells = [both("seconds", 1), ratio, both("workerMb"), both("driverMb"), both("spilledMb")];
  console.log(`| ${scenario} | ${cells.join(" | ")} |`);
  if (Math.max(small.workerMb, large.workerMb) > MEMORY_MB) process.exitCode = 1;
}
