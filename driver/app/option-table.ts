import { UsageError } from "../../core/errors";
import type { ContextOptions } from "./context-options";
import * as values from "./option-values";

export type OptionName = keyof ContextOptions;

export interface OptionDefinition {
  readonly kind: values.ValueKind<unknown>;
  /** The value's name in `--help`. A switch has none. */
  readonly placeholder?: string;
  readonly repeats?: boolean;
  readonly help: string;
}

/** Every option, once. Its flag, variable and key in the config file all follow from its name. */
export const OPTIONS = {
  master: {
    kind: values.master,
    placeholder: "name",
    help: "where tasks run: local, local[N], local[*], localstack, aws or inline",
  },
  appName: { kind: values.text, placeholder: "name", help: "the run's name in reports" },
  endpoint: { kind: values.url, placeholder: "url", help: "an address to use in place of AWS's" },
  region: {
    kind: values.matching(/^[a-z0-9][a-z0-9-]*$/, "a region such as us-east-1"),
    placeholder: "name",
    help: "the AWS region",
  },
  profile: { kind: values.text, placeholder: "name", help: "the AWS profile" },
  stack: {
    kind: values.matching(/^[a-z][a-z0-9-]*$/i, "letters, digits and hyphens, a letter first"),
    placeholder: "name",
    help: "the CloudFormation stack (default: kindling)",
  },
  concurrency: {
    kind: values.wholeNumber(1, 100_000),
    placeholder: "n",
    help: "the most tasks to run at once",
  },
  parallelism: {
    kind: values.wholeNumber(1, 1_000_000),
    placeholder: "n",
    help: "the default number of partitions",
  },
  memory: {
    kind: values.wholeNumber(128, 1_048_576, "megabytes"),
    placeholder: "mb",
    help: "megabytes per task (default: 1769)",
  },
  taskTimeout: {
    kind: values.wholeNumber(1, 604_800, "seconds"),
    placeholder: "seconds",
    help: "the time limit of one attempt (default: 900)",
  },
  maxAttempts: {
    kind: values.wholeNumber(1, 1000),
    placeholder: "n",
    help: "attempts per task (default: 4)",
  },
  speculation: { kind: values.onOrOff, help: "give stragglers no duplicate attempt" },
  maxResultSize: {
    kind: values.numberWhere((mb) => mb > 0, "a number of megabytes above 0"),
    placeholder: "mb",
    help: "megabytes that an action may bring to the driver (default: 1024)",
  },
  env: {
    kind: values.listOf(
      values.matching(/^[a-z_]\w*$/i, "the name of a variable, with no value"),
      /\s*,\s*/,
    ),
    placeholder: "name",
    repeats: true,
    help: "pass one of your environment variables to tasks; repeatable",
  },
  workDir: {
    kind: values.path,
    placeholder: "folder",
    help: "the local master's store (default: a temporary folder)",
  },
  keep: { kind: values.onOrOff, help: "leave intermediate data in place" },
  maxCost: {
    kind: values.numberWhere((usd) => usd >= 0, "a number of US dollars, such as 2.50"),
    placeholder: "usd",
    help: "stop scheduling before the estimated cost passes this",
  },
  showCost: { kind: values.onOrOff, help: "show what a local run would cost on Lambda" },
  report: {
    kind: values.listOf(values.path, /(?<=\.html|\.json)\s*,\s*/),
    placeholder: "file",
    repeats: true,
    help: "write a report, as .html or .json; repeatable",
  },
  ui: { kind: values.onOrOff, help: "serve a live web page on loopback" },
  quiet: { kind: values.onOrOff, help: "show no progress" },
} satisfies Record<OptionName, OptionDefinition>;

export const OPTION_NAMES = Object.keys(OPTIONS) as readonly OptionName[];

export type ParsedOptions = {
  [Name in OptionName]?: ReturnType<(typeof OPTIONS)[Name]["kind"]["parse"]>;
};

export const flagOf = (name: string): string =>
  `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

export const variableOf = (name: string): string =>
  `KINDLING_${name.replace(/[A-Z]/g, "_$&").toUpperCase()}`;

/** Checks the options from one source. `label` says how an option is written there. */
export function parseOptions(
  given: object,
  label: (name: string) => string,
  folder: string = process.cwd(),
): ParsedOptions {
  const parsed: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(given)) {
    const name = OPTION_NAMES.find((known) => known === key);
    if (!name) throw new UsageError(`${label(key)} is unknown. ${suggestionFor(key)}`);
    if (value === undefined) continue;
    const { kind } = OPTIONS[name];
    parsed[name] = kind.parse(value, folder);
    if (parsed[name] === undefined) {
      throw new UsageError(`${label(name)} must be ${kind.expected}, not ${shown(value)}.`);
    }
  }
  return parsed;
}

function suggestionFor(key: string): string {
  const bare = key.toLowerCase().replace(/[^a-z]/g, "");
  const near = OPTION_NAMES.find((name) => bare.startsWith(name.toLowerCase()));
  return near ? `Did you mean "${near}"?` : `The options are ${OPTION_NAMES.join(", ")}.`;
}

function shown(value: unknown): string {
  if (Array.isArray(value)) return value.map(shown).join(", ") || "an empty array";
  if (typeof value === "object" && value !== null) return "an object";
  // What follows the = of a mistaken `--env NAME=value` may be a secret.
  return typeof value === "string" ? JSON.stringify(value.replace(/=.+/s, "=…")) : String(value);
}
