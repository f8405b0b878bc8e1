/**
 * Settings for one context. Each has a flag (`maxCost` is `--max-cost`), a variable
 * (`KINDLING_MAX_COST`) and a key in `kindling.config.json`. A flag beats a variable, which beats
 * these options, which beat the file.
 */
export interface ContextOptions {
  /** Names the run in reports. By default, the job's file name. */
  appName?: string;
  /** Where tasks run: `local`, `local[N]`, `local[*]` (the default), `localstack`, `aws` or `inline`. */
  master?: string;
  /** A URL that replaces the addresses of AWS. */
  endpoint?: string;
  /** The AWS region. */
  region?: string;
  /** The AWS profile that holds the driver's credentials. */
  profile?: string;
  /** The CloudFormation stack that `kindling deploy` made. By default, "kindling". */
  stack?: string;
  /** The most tasks to run at once. */
  concurrency?: number;
  /** The value of `sc.defaultParallelism`. */
  parallelism?: number;
  /** Megabytes per task. By default 1769, or on Lambda the size of the function. */
  memory?: number;
  /** Seconds that one attempt of a task may take. By default, 900. */
  taskTimeout?: number;
  /** Attempts per task before the job fails. By default, 4. */
  maxAttempts?: number;
  /** Whether a straggler gets a duplicate attempt. By default it does. */
  speculation?: boolean;
  /** Megabytes that one action may bring to the driver. By default, 1024. */
  maxResultSize?: number;
  /** The folder for the local master's intermediate data. By default, a temporary one. */
  workDir?: string;
  /** Leave intermediate data in place at exit. */
  keep?: boolean;
  /** Stop scheduling before the estimated cost passes this many US dollars. */
  maxCost?: number;
  /** Show what a local run would cost on Lambda. */
  showCost?: boolean;
  /** One or more files, ending in `.html` or `.json`, to write the run's report to. */
  report?: string | readonly string[];
  /** Serve a live web page on loopback. */
  ui?: boolean;
  /** Show no progress. */
  quiet?: boolean;
  /** Names of the driver's environment variables that tasks may see. */
  env?: string | readonly string[];
}
