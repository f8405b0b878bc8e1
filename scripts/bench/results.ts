import { appendFileSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import type { SystemName } from "./catalogue";
import { disagreement, type Digest } from "./digest";
import type { Measurement } from "./measure";

/** One finished run: a line of the results file. */
export interface Result extends Measurement {
  readonly job: string;
  readonly system: SystemName;
  /** From `revisionOf`. */
  readonly revision: string;
  /** File names, which identify the generator, seed and size. */
  readonly inputs: string;
  readonly inputBytes: number;
  readonly digest: Digest;
}

export function readResults(path: string): Result[] {
  if (!existsSync(path)) return [];
  const lines = readFileSync(path, "utf8").split("\n");
  return lines.filter(Boolean).map((line) => JSON.parse(line) as Result);
}

export function appendResult(path: string, result: Result): void {
  mkdirSync(dirname(path), { recursive: true });
  appendFileSync(path, `${JSON.stringify(result)}\n`);
}

/** Compares each run with its job's reference, which is a peer's run when there is one. */
export function disagreements(results: readonly Result[]): string[] {
  const problems = results.flatMap((result) => {
    const runs = results.filter((other) => other.job === result.job);
    const reference = runs.find((run) => run.system !== "kindling") ?? runs[0];
    const reason = disagreement(result.digest, reference.digest);
    return reason
      ? [`${result.job} on ${result.system} disagrees with ${reference.system}: ${reason}.`]
      : [];
  });
  return [...new Set(problems)];
}
