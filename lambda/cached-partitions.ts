import type { Feed } from "../core/task";
import { blockInput, type Input, recordsOf } from "./input";
import { WarmCache } from "./memory/warm-cache";
import { Scatter } from "./spill/scatter";
import type { Spool } from "./spill/spool";
import { storedBlocks } from "./stored-blocks";
import type { TaskRun } from "./task-run";

/** Blocks stay encoded, so a task that changes its records cannot change the cache. */
const warmPartitions = new WarmCache<readonly Buffer[]>();

type Stored = Omit<Extract<Feed, { kind: "cached" }>, "kind">;

/** Reads and writes one task's cached partitions. */
export class CachedPartitions {
  private readonly written = new Map<string, Promise<Spool>>();

  constructor(private readonly run: TaskRun) {}

  read(stored: Stored): Input {
    return blockInput(this.run, () => this.blocksOf(stored));
  }

  /** As in Spark, the whole partition is computed and stored even if the reader stops early. */
  readThrough(input: Input, { key, keepWarm }: Omit<Stored, "bytes">): Input {
    return blockInput(this.run, () => this.blocksThrough(input, key, keepWarm));
  }

  private async *blocksThrough(
    input: Input,
    key: string,
    keepWarm: boolean,
  ): AsyncIterable<Buffer> {
    const earlier = this.written.get(key);
    if (earlier) return yield* this.blocksOf({ key, keepWarm, bytes: (await earlier).bytes });
    const writing = this.write(input, key, keepWarm);
    this.written.set(key, writing);
    const spool = await writing;
    try {
      yield* spool.blocks(0);
    } finally {
      spool.close();
    }
  }

  private async write(input: Input, key: string, keepWarm: boolean): Promise<Spool> {
    const { run } = this;
    const scatter = new Scatter(run, 1, run.compression);
    for await (const batch of recordsOf(input)) scatter.addRecords(batch);
    const spool = scatter.flush();
    if (spool.bytes > 0) await spool.upload(run.store, key);
    if (keepWarm && this.makeRoom(spool.bytes)) {
      warmPartitions.set(key, [...spool.blocks(0)], spool.bytes);
    }
    run.cached.push({ key, bytes: spool.bytes, records: scatter.count, digest: spool.digest() });
    return spool;
  }

  private async *blocksOf({ key, bytes, keepWarm }: Stored): AsyncIterable<Buffer> {
    const warm = bytes === 0 ? [] : warmPartitions.get(key);
    if (warm) return yield* warm;
    const kept: Buffer[] | undefined = keepWarm && this.makeRoom(bytes) ? [] : undefined;
    for await (const block of storedBlocks(key, bytes, this.run.store.stream(key))) {
      kept?.push(block);
      yield block;
    }
    this.run.counts.inputBytes += bytes;
    if (kept && this.makeRoom(bytes)) warmPartitions.set(key, kept, bytes);
  }

  private makeRoom(bytes: number): boolean {
    const { warmBytes } = this.run.memory;
    if (bytes === 0 || bytes > warmBytes) return false;
    warmPartitions.trim(warmBytes - bytes);
    return true;
  }
}
