import { availableParallelism } from "node:os";
import { dirname } from "node:path";
import { UsageError } from "../../core/errors";
import { readConfig } from "./config-file";
import type { ContextOptions } from "./context-options";
import { flagOf, OPTION_NAMES, parseOptions, variableOf } from "./option-table";
import type { Settings } from "./settings";

/** One full vCPU on Lambda. */
export const DEFAULT_MEMORY_MB = 1769;
export const DEFAULT_TASK_TIMEOUT_SECONDS = 900;

export interface SettingSources {
  /** By option name, as the command line parsed them. */
  readonly flags?: object;
  readonly script?: ContextOptions;
  /** The job's path. A config file beside it counts if the working folder has none. */
  readonly job?: string;
  readonly defaults?: ContextOptions;
}

/** A flag beats a variable, which beats the script's options, which beat the config file. */
export function resolveSettings(sources: SettingSources): Settings {
  const { flags = {}, script = {}, job, defaults = {} } = sources;
  if (typeof script !== "object" || script === null || Array.isArray(script)) {
    throw new UsageError('A context takes an object of options, such as { appName: "my job" }.');
  }
  const variables = OPTION_NAMES.map((name) => [name, process.env[variableOf(name)] || undefined]);
  const options = {
    ...parseOptions(defaults, (name) => name),
    ...readConfig(job ? [process.cwd(), dirname(job)] : [process.cwd()]),
    ...parseOptions(script, (name) => `The option "${name}"`),
    ...parseOptions(Object.fromEntries(variables), variableOf),
    ...parseOptions(flags, flagOf),
  };
  return {
    appName: options.appName ?? "kindling",
    master: options.master ?? { kind: "local", workers: availableParallelism() },
    endpoint: options.endpoint,
    region: options.region,
    profile: options.profile,
    stack: options.stack ?? "kindling",
    concurrency: options.concurrency,
    parallelism: options.parallelism,
    memoryMb: options.memory,
    taskTimeoutSeconds: options.taskTimeout,
    maxAttempts: options.maxAttempts ?? 4,
    speculation: options.speculation ?? true,
    maxResultMb: options.maxResultSize ?? 1024,
    workDir: options.workDir,
    keep: options.keep ?? false,
    maxCostUsd: options.maxCost,
    showCost: options.showCost ?? false,
    reports: options.report ?? [],
    ui: options.ui ?? false,
    quiet: options.quiet ?? false,
    env: options.env ?? [],
  };
}

export const runsOnLambda = ({ master }: Settings): boolean =>
  master.kind === "localstack" || master.kind === "aws";

/** It ignores `concurrency`, so that a limit on tasks in flight never changes a seeded result. */
export function defaultParallelism({ parallelism, master }: Settings): number {
  if (parallelism !== undefined) return parallelism;
  switch (master.kind) {
    case "local":
      return master.workers;
    case "inline":
    case "localstack":
      return 2;
    case "aws":
      return 16;
  }
}

/** The variables that `--env` names, with their values. */
export function passedVariables({ env }: Settings): Record<string, string> {
  return Object.fromEntries(
    env.map((name) => {
      const value = process.env[name];
      if (value !== undefined) return [name, value];
      throw new UsageError(`--env names ${name}, which is not set. Export it, or leave it out.`);
    }),
  );
}
