// Compares Kindling with JVM Spark, PySpark and a one-thread script: npm run bench -- --help
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { cpus, tmpdir, totalmem } from "node:os";
import { basename, join } from "node:path";
import { KindlingError } from "../../core/errors";
import { formatBytes } from "../../driver/report/units";
import { SPARK_VERSION } from "../spark/install";
import type { Job, SystemName } from "./catalogue";
import { digestOf, partFiles } from "./digest";
import { prepareInput, warmInput } from "./inputs";
import { measure, twoCores } from "./measure";
import { parseOptions, type BenchOptions } from "./options";
import { appendResult, disagreements, readResults, type Result } from "./results";
import { Summary } from "./summary";
import { prepareSystem, revisionOf, type Launcher } from "./systems";

/** A job on a system, as both are now. */
interface Entry {
  readonly job: Job;
  readonly system: SystemName;
  readonly revision: string;
  readonly paths: readonly string[];
  readonly inputs: string;
}

function entriesOf({ jobs, systems, dataset }: BenchOptions): Entry[] {
  return jobs.flatMap((job) => {
    const paths = job.tables.map((table) => prepareInput(table, dataset));
    const inputs = paths.map((path) => basename(path)).join(" ");
    return systems
      .filter((system) => job.systems?.includes(system) ?? true)
      .map((system) => ({ job, system, revision: revisionOf(system), paths, inputs }));
  });
}

const isOf = (entry: Entry, result: Result): boolean =>
  result.job === entry.job.name &&
  result.system === entry.system &&
  result.revision === entry.revision &&
  result.inputs === entry.inputs;

async function runOnce(entry: Entry, launcher: Launcher, scratch: string): Promise<Result> {
  const { job, system, revision, paths, inputs } = entry;
  const output = join(scratch, "output");
  paths.forEach(warmInput);
  const command = [...launcher.command, job.name, output, ...paths];
  const { measurement, printed } = await measure({
    command,
    env: launcher.env,
    cwd: scratch,
    cores: twoCores(),
  });
  const parts = paths.length > 0 ? partFiles(output) : [Buffer.from(printed)];
  const digest = digestOf(parts, job.comparison);
  rmSync(output, { recursive: true, force: true });
  const inputBytes = paths.reduce((sum, path) => sum + statSync(path).size, 0);
  return { job: job.name, system, revision, inputs, inputBytes, ...measurement, digest };
}

/** Goes round by round, so that drift touches all systems alike and a cut-off run has every job. */
async function runMissing(
  entries: Entry[],
  results: Result[],
  options: BenchOptions,
): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), "kindling-bench-"));
  process.on("exit", () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));
  const launchers: Partial<Record<SystemName, Launcher>> = {};
  for (let round = 1; round <= Math.max(...Object.values(options.runs)); round++) {
    for (const entry of entries) {
      const { job, system } = entry;
      const done = results.filter((result) => isOf(entry, result)).length;
      if (done >= Math.min(round, options.runs[system])) continue;
      launchers[system] ??= await prepareSystem(system, scratch);
      const result = await runOnce(entry, launchers[system], scratch);
      results.push(result);
      appendResult(options.results, result);
      console.error(
        `${job.name} on ${system}, run ${round}: ${result.wallSeconds.toFixed(2)} s, ` +
          `${result.cpuSeconds.toFixed(2)} s of CPU, ${formatBytes(result.peakBytes)}`,
      );
    }
  }
}

async function main(): Promise<void> {
  const options = parseOptions(process.argv.slice(2));
  if (process.platform !== "linux") {
    throw new KindlingError("The benchmark needs Linux, for taskset and /proc.");
  }
  const entries = entriesOf(options);
  const stored = readResults(options.results);
  const results = stored.filter((result) => entries.some((entry) => isOf(entry, result)));
  console.error(`Results: ${options.results}`);
  if (stored.length > 0) {
    console.error(
      `${results.length} of its ${stored.length} runs fit this code, input and choice.`,
    );
  }
  await runMissing(entries, results, options);
  if (results.length === 0) return console.error("There are no runs to show.");

  const problems = disagreements(results);
  const { seed, scale } = options.dataset;
  console.log(
    `Two cores of ${cpus()[0].model}, ${formatBytes(totalmem())} of memory, ` +
      `Node ${process.versions.node}, Spark ${SPARK_VERSION}; seed ${seed}, scale ${scale}.\n`,
  );
  console.log(`${new Summary(results).toMarkdown()}\n`);
  if (problems.length > 0) throw new KindlingError(problems.join("\n"));
  const alone = options.jobs.filter(({ name }) => {
    const runs = results.filter((result) => result.job === name);
    return new Set(runs.map((run) => run.system)).size === 1;
  });
  const names = alone.map((job) => job.name).join(", ");
  console.log(names ? `No peer checked the output of ${names}.` : "All outputs agree.");
}

// Exit handlers stop the running job and delete its files.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));

try {
  await main();
} catch (error) {
  if (!(error instanceof KindlingError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
