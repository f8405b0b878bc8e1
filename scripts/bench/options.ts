import { join, resolve } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { cacheFolder } from "../../core/user-folders";
import { JOBS, SYSTEM_NAMES, type Job, type SystemName } from "./catalogue";
import type { Dataset } from "./inputs";

export interface BenchOptions {
  readonly dataset: Dataset;
  readonly jobs: readonly Job[];
  readonly systems: readonly SystemName[];
  readonly runs: Runs;
  readonly results: string;
}

type Runs = Readonly<Record<SystemName, number>>;

interface Flags {
  scale: number;
  seed: number;
  runs: Runs;
  jobs: string[];
  systems: SystemName[];
  cache: string;
  results?: string;
  print?: boolean;
}

export const CACHE_FOLDER = join(cacheFolder(), "bench");

const JOB_NAMES = JOBS.map((job) => job.name);
const forAll = (runs: number): Runs => ({ kindling: runs, spark: runs, pyspark: runs, node: runs });

const EXAMPLES = `
Examples:
  npm run bench -- --scale 0.02 --runs 1
  npm run bench -- --runs 3,pyspark=1 --results /tmp/results.jsonl
  npm run bench -- --jobs sort,join --systems kindling,node`;

export function parseOptions(args: readonly string[]): BenchOptions {
  const list = (flag: string, names: readonly string[]): Option =>
    new Option(`${flag} <names>`, names.join(", "))
      .argParser((text) => text.split(",").map((name) => oneOf(names, name)))
      .default(names, "all");
  const flags = new Command("npm run bench --")
    .description("Runs the same jobs on Kindling and its peers, on two cores, and compares them.")
    .option("--scale <fraction>", "the share of the full input size", parseScale, 1)
    .option("--seed <number>", "the seed of the inputs", parseWhole, 1)
    .addOption(
      new Option("--runs <counts>", "runs of each job, for all systems or as SYSTEM=N")
        .argParser(parseRuns)
        .default(forAll(3), "3"),
    )
    .addOption(list("--jobs", JOB_NAMES))
    .addOption(list("--systems", SYSTEM_NAMES))
    .option("--cache <folder>", "where inputs and results are kept", CACHE_FOLDER)
    .option("--results <file>", "resume from this file and add to it (default: a new file)")
    .option("--print", "run nothing, and only print what --results holds")
    .addHelpText("after", EXAMPLES)
    .exitOverride((error) => process.exit(error.exitCode && 2))
    .parse(args, { from: "user" })
    .opts<Flags>();

  const stamp = new Date().toISOString().replaceAll(":", "-");
  return {
    dataset: { folder: resolve(flags.cache, "inputs"), seed: flags.seed, scale: flags.scale },
    jobs: JOBS.filter((job) => flags.jobs.includes(job.name)),
    systems: SYSTEM_NAMES.filter((system) => flags.systems.includes(system)),
    runs: flags.print ? forAll(0) : flags.runs,
    results: resolve(flags.results ?? join(flags.cache, `results-${stamp}.jsonl`)),
  };
}

function oneOf(names: readonly string[], name: string): string {
  if (names.includes(name)) return name;
  throw new InvalidArgumentError(`"${name}" is not one of ${names.join(", ")}.`);
}

function parseScale(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError("Give a number above 0, such as 0.02.");
}

function parseWhole(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError(`"${text}" is not a whole number.`);
}

function parseRuns(text: string, defaults: Runs): Runs {
  const parts = text.split(",").map((part) => part.split("="));
  const shared = parts.find((part) => part.length === 1);
  const own = parts
    .filter((part) => part.length > 1)
    .map(([system, count]) => [oneOf(SYSTEM_NAMES, system), parseWhole(count)] as const);
  return { ...(shared ? forAll(parseWhole(shared[0])) : defaults), ...Object.fromEntries(own) };
}
