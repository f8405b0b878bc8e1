import { KindlingError } from "../../core/errors";
import type { Destination, PartFile } from "../../core/files/write-spec";

export const SUCCESS_MARKER = "_SUCCESS";

/** A folder that a job is about to fill. Nothing in it changes before `commit`. */
export interface Output {
  readonly destination: Destination;
  /** Makes these parts the folder's whole content, with `_SUCCESS` last. */
  commit(parts: readonly PartFile[]): Promise<void>;
  /** Drops whatever tasks wrote that was not committed. */
  cleanUp(): Promise<void>;
}

export interface OutputTerms {
  readonly overwrite: boolean;
  /** The names of the files that the job reads. */
  inputs(): Promise<string[]>;
}

export function alreadyExists(name: string): KindlingError {
  return new KindlingError(
    `The output ${name} already exists. Choose another path, or pass { overwrite: true }.`,
  );
}

export function refusal(name: string, reason: string): KindlingError {
  return new KindlingError(
    `Will not overwrite ${name}: ${reason}. Save to a folder of its own, or delete this one yourself.`,
  );
}

/** True of part files, and of the markers and checksums that Kindling and Hadoop put beside them. */
export function isWrittenByJobs(path: string): boolean {
  return /^(part-[^/]*|_[^/]*|_temporary\/.*|\.[^/]*\.crc|\.DS_Store|)$/s.test(path);
}

/** Refuses a folder that is plainly more than one data set. Paths of folders end in `/`. */
export function checkReplaceable(name: string, contents: readonly string[]): void {
  if (contents.includes(SUCCESS_MARKER) && !contents.includes(".git/")) return;
  const foreign = contents.find(
    (path) => !isWrittenByJobs(path) && /\/|^package\.json$|\.[cm]?[jt]s$/.test(path),
  );
  if (foreign) throw refusal(name, `it holds ${foreign}, so it is not the output of a job`);
}
