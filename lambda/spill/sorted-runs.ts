import type { CompositeColumn } from "../../core/codec/columns";
import { decodeBlock, encodePairBlock } from "../../core/codec/records";
import { compareKeys } from "../../core/keys/order";
import type { Pairs } from "../input";
import { BatchSizer } from "../operators/batch-sizer";
import type { TaskRun } from "../task-run";
import { Spool } from "./spool";

/** A merge holds one decoded block of each run. This is the least that it allows for one. */
const MIN_CURSOR_BYTES = 384 * 1024;

/** Sorted runs of pairs on disk, one to a lane. */
export class SortedRuns {
  private spool: Spool;
  private count = 0;
  private cursorBytes = MIN_CURSOR_BYTES;

  constructor(
    private readonly run: TaskRun,
    private readonly ascending: boolean,
  ) {
    this.spool = new Spool(run.scratch, 0);
  }

  async add(sorted: Iterable<Pairs>): Promise<void> {
    await this.write(sorted, this.spool, this.count++);
  }

  /** All the pairs in order. Of equal keys, an earlier run's come first. */
  async merged(): Promise<Iterable<Pairs>> {
    const fanIn = Math.max(2, Math.floor(this.run.operatorBytes / this.cursorBytes));
    while (this.count > fanIn) {
      const longer = new Spool(this.run.scratch, 0);
      for (let first = 0; first < this.count; first += fanIn) {
        const end = Math.min(first + fanIn, this.count);
        await this.write(this.merge(first, end), longer, first / fanIn);
      }
      this.spool.close();
      this.spool = longer;
      this.count = Math.ceil(this.count / fanIn);
    }
    return this.merge(0, this.count);
  }

  close(): void {
    this.spool.close();
  }

  private async write(sorted: Iterable<Pairs>, spool: Spool, lane: number): Promise<void> {
    const { classes, spillCompression: compression } = this.run;
    for (const { keys, values } of sorted) {
      const block = encodePairBlock(keys, values, classes, { compression });
      this.cursorBytes = Math.max(this.cursorBytes, block.length * 2);
      spool.add(lane, block);
      await this.run.breathe();
    }
  }

  private *merge(first: number, end: number): Generator<Pairs, void> {
    const sign = this.ascending ? 1 : -1;
    const precedes = (a: Cursor, b: Cursor): boolean =>
      (sign * compareKeys(a.key, b.key) || a.lane - b.lane) < 0;
    const heap = Array.from(
      { length: end - first },
      (_, i) => new Cursor(this.run, this.spool.blocks(first + i), first + i),
    ).filter((cursor) => cursor.advance());
    for (let i = heap.length >> 1; i >= 0; i--) siftDown(heap, i, precedes);

    const sizer = new BatchSizer();
    while (heap.length > 0) {
      const pairs: Pairs = { keys: [], values: [] };
      while (heap.length > 0 && pairs.keys.length < sizer.limit) {
        const least = heap[0];
        pairs.keys.push(least.key);
        pairs.values.push(least.value());
        if (!least.advance()) {
          heap[0] = heap[heap.length - 1];
          heap.pop();
        }
        siftDown(heap, 0, precedes);
      }
      sizer.learn(pairs.keys, pairs.values);
      yield pairs;
    }
  }
}

/** A place in one run. */
class Cursor {
  key: unknown;
  private block?: CompositeColumn;
  private row = 0;

  constructor(
    private readonly run: TaskRun,
    private readonly blocks: Iterator<Buffer, void>,
    readonly lane: number,
  ) {}

  value(): unknown {
    return this.block?.fields[1].get(this.row);
  }

  advance(): boolean {
    if (!this.block || ++this.row === this.block.length) {
      const next = this.blocks.next();
      if (next.done) return false;
      this.block = decodeBlock(next.value, this.run.classes) as CompositeColumn;
      this.row = 0;
    }
    this.key = this.block.fields[0].get(this.row);
    return true;
  }
}

function siftDown(
  heap: Cursor[],
  start: number,
  precedes: (a: Cursor, b: Cursor) => boolean,
): void {
  for (let at = start, child = 2 * at + 1; child < heap.length; at = child, child = 2 * at + 1) {
    if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
    if (!precedes(heap[child], heap[at])) return;
    const parent = heap[at];
    heap[at] = heap[child];
    heap[child] = parent;
  }
}
