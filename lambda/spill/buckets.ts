import { hashKey, mix } from "../../core/keys/hash";
import { blockInput, type Input, type Pairs } from "../input";
import type { TaskRun } from "../task-run";
import { Scatter } from "./scatter";

export const BUCKET_COUNT = 128;

/** After this many splits only keys with equal hashes are left together, and no more can part them. */
export const MAX_SPLITS = 6;

/** Pairs split on disk by key, in their order, so that a hash operator can take a part at a time. */
export class Buckets {
  private readonly scatter: Scatter;
  private readonly bucketOf: (key: unknown) => number;

  /** Each level splits on other bits, or a bucket's keys would all land together again. */
  constructor(
    private readonly run: TaskRun,
    level: number,
  ) {
    this.scatter = new Scatter(run, BUCKET_COUNT, run.spillCompression);
    const seed = mix(level + 1);
    this.bucketOf = (key) => mix(hashKey(key) ^ seed) & (BUCKET_COUNT - 1);
  }

  add(pairs: Pairs): void {
    this.scatter.addPairs(pairs, this.bucketOf);
  }

  async addAll(source: AsyncIterable<Pairs> | Iterable<Pairs>): Promise<void> {
    for await (const pairs of source) {
      this.add(pairs);
      await this.run.breathe();
    }
  }

  /** Frees the memory. Call it before reading. */
  finish(): void {
    this.scatter.flush().spill();
  }

  bytesIn(bucket: number): number {
    return this.scatter.spool.sizes[bucket] ?? 0;
  }

  input(bucket: number): Input {
    return blockInput(this.run, () => this.scatter.spool.blocks(bucket));
  }

  close(): void {
    this.scatter.spool.close();
  }
}
