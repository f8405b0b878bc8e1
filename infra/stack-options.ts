import { UsageError } from "../core/errors";

/** What `deploy` lets the user choose. The stack remembers it for the next deployment. */
export interface StackOptions {
  readonly memoryMb: number;
  readonly timeoutSeconds: number;
  readonly tempSpaceMb: number;
  readonly runtime: string;
  /** `s3://` prefixes that tasks may read. */
  readonly read: readonly string[];
  /** `s3://` prefixes that tasks may write, and read back. */
  readonly write: readonly string[];
}

export const DEFAULT_STACK_OPTIONS: StackOptions = {
  // The size at which a function gets one whole core.
  memoryMb: 1769,
  timeoutSeconds: 900,
  tempSpaceMb: 4096,
  runtime: "nodejs24.x",
  read: [],
  write: [],
};

/** Changes replace values and add prefixes, so that a bare `deploy` upgrades and takes nothing away. */
export function applyChanges(base: StackOptions, changes: Partial<StackOptions>): StackOptions {
  const withAdded = (kept: readonly string[], added: readonly string[] = []): string[] => [
    ...new Set([...kept, ...added.map(normalisePrefix)]),
  ];
  return {
    memoryMb: changes.memoryMb ?? base.memoryMb,
    timeoutSeconds: changes.timeoutSeconds ?? base.timeoutSeconds,
    tempSpaceMb: changes.tempSpaceMb ?? base.tempSpaceMb,
    runtime: changes.runtime ?? base.runtime,
    read: withAdded(base.read, changes.read),
    write: withAdded(base.write, changes.write),
  };
}

function normalisePrefix(url: string): string {
  const { bucket, path } = parsePrefix(url);
  return `s3://${bucket}/${path}`;
}

export function parsePrefix(url: string): { readonly bucket: string; readonly path: string } {
  const match = url.match(/^s3a?:\/\/([a-z0-9][a-z0-9.-]{1,61}[a-z0-9])(?:\/(.*))?$/);
  if (match) return { bucket: match[1], path: match[2] ?? "" };
  throw new UsageError(`"${url}" is not an S3 prefix. Write it like s3://my-bucket/logs/.`);
}
