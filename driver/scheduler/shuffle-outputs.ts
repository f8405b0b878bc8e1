import { attemptName } from "../../core/store/key-layout";
import type { SegmentRun } from "../../core/task";
import type { BlockSet } from "./block-set";

/** The winning output of each task of a map or merge stage, with its index. */
export class ShuffleOutputs implements BlockSet {
  private folder = "";
  private readonly names: (string | undefined)[];
  /** Kept when an output is lost, to check what replaces it. */
  private readonly digests: (string | undefined)[];
  /** A row of `entries + 1` offsets per task. */
  private readonly offsets: Float64Array;
  private absent: number;

  constructor(
    tasks: number,
    private readonly entries: number,
  ) {
    this.names = new Array<undefined>(tasks).fill(undefined);
    this.digests = new Array<undefined>(tasks).fill(undefined);
    this.offsets = new Float64Array(tasks * (entries + 1));
    this.absent = tasks;
  }

  get complete(): boolean {
    return this.absent === 0;
  }

  missing(): number[] {
    return this.names.flatMap((name, task) => (name === undefined ? [task] : []));
  }

  /** Whether this task has ever had a winner. */
  wasMade(task: number): boolean {
    return this.digests[task] !== undefined;
  }

  contradicts(task: number, digest: string): boolean {
    return this.wasMade(task) && this.digests[task] !== digest;
  }

  record(
    folder: string,
    task: number,
    attempt: number,
    output: { readonly offsets: readonly number[]; readonly digest: string },
  ): void {
    if (output.offsets.length > this.entries + 1) throw new Error("A shuffle index is too long");
    this.folder = folder;
    if (this.names[task] === undefined) this.absent--;
    this.names[task] = attemptName(task, attempt);
    this.digests[task] = output.digest;
    // The last group of a merge stage can be short.
    const row = this.offsets.subarray(this.rowOf(task), this.rowOf(task + 1));
    row.fill(output.offsets.at(-1) ?? 0).set(output.offsets);
  }

  /** For a merge task with nothing to read, which is not worth an invocation. */
  recordEmpty(task: number): void {
    this.record(this.folder, task, 0, { offsets: [], digest: "" });
  }

  /** The non-empty ranges of one index entry, in the tasks from `first` up to `end`. */
  segments(entry: number, first: number, end: number): SegmentRun[] {
    const segments: [string, number, number][] = [];
    for (let task = first; task < end; task++) {
      const at = this.rowOf(task) + entry;
      const length = this.offsets[at + 1] - this.offsets[at];
      const name = this.names[task];
      if (name === undefined) throw new Error(`Shuffle output ${task} is read while missing`);
      if (length > 0) segments.push([name, this.offsets[at], length]);
    }
    return segments.length === 0 ? [] : [{ folder: this.folder, segments }];
  }

  owns(key: string): boolean {
    return this.folder !== "" && key.startsWith(this.folder);
  }

  keys(): string[] {
    return this.names.flatMap((name, task) =>
      name !== undefined && this.offsets[this.rowOf(task + 1) - 1] > 0 ? [this.folder + name] : [],
    );
  }

  lose(key: string): boolean {
    const name = key.slice(this.folder.length);
    const task = parseInt(name, 10);
    if (this.names[task] !== name) return false;
    this.names[task] = undefined;
    this.absent++;
    return true;
  }

  private rowOf(task: number): number {
    return task * (this.entries + 1);
  }
}
