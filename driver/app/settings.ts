export type Master =
  | { readonly kind: "inline" }
  | { readonly kind: "local"; readonly workers: number }
  | { readonly kind: "localstack" }
  | { readonly kind: "aws" };

export type LogLevel = "ALL" | "TRACE" | "DEBUG" | "INFO" | "WARN" | "ERROR" | "FATAL" | "OFF";

/** The outcome of flags, variables, the script's options and `kindling.config.json`. */
export interface Settings {
  readonly appName: string;
  readonly master: Master;
  readonly endpoint?: string;
  readonly region?: string;
  readonly profile?: string;
  /** The CloudFormation stack that holds the function and bucket. */
  readonly stack: string;
  readonly concurrency?: number;
  readonly parallelism?: number;
  /** Per task. Unset, it is the function's size on Lambda, and the default function's size elsewhere. */
  readonly memoryMb?: number;
  readonly taskTimeoutSeconds?: number;
  readonly maxAttempts: number;
  readonly speculation: boolean;
  readonly maxResultMb: number;
  readonly workDir?: string;
  readonly keep: boolean;
  readonly maxCostUsd?: number;
  /** Show what a local run would cost on Lambda. */
  readonly showCost: boolean;
  readonly reports: readonly string[];
  readonly ui: boolean;
  readonly quiet: boolean;
  /** The variables passed to tasks on purpose, by name. */
  readonly env: readonly string[];
}
