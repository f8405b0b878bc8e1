import type { Batches } from "../../core/rows";
import { estimateItemBytes } from "../../core/size-estimate";
import type { Pairs } from "../input";
import { detach } from "../memory/detach";
import { BatchSizer } from "./batch-sizer";

// Where a batch ends depends on chance, such as the size of a network read. Operators flush and spill
// between batches, so they take batches cut by content alone: a rerun then writes the very same bytes.

/** A smaller batch may be what a filter left of much more text, which its strings would keep alive. */
const SPARSE_BATCH_BYTES = 16 * 1024;

export async function* steadyRecords(source: Batches): Batches {
  const cutter = new Cutter(1);
  for await (const batch of source) for (const [records] of cutter.add([batch])) yield records;
  for (const [records] of cutter.rest()) yield records;
}

export async function* steadyPairs(source: AsyncIterable<Pairs>): AsyncGenerator<Pairs, void> {
  const cutter = new Cutter(2);
  for await (const pairs of source) {
    for (const [keys, values] of cutter.add([pairs.keys, pairs.values])) yield { keys, values };
  }
  for (const [keys, values] of cutter.rest()) yield { keys, values };
}

/** Cuts parallel arrays anew. */
class Cutter {
  private readonly sizer = new BatchSizer();
  private waiting: unknown[][];

  constructor(private readonly width: number) {
    this.waiting = this.empty();
  }

  *add(incoming: readonly unknown[][]): Generator<unknown[][], void> {
    const { length } = incoming[0];
    const bytes = length * incoming.reduce((sum, items) => sum + estimateItemBytes(items), 0);
    const lists =
      bytes < SPARSE_BATCH_BYTES
        ? incoming.map((items) => items.map((item) => detach(item)))
        : incoming;
    for (let start = 0; start < length;) {
      const end = Math.min(length, start + this.sizer.limit - this.waiting[0].length);
      const batch = this.waiting.map((items, i) => append(items, lists[i], start, end));
      start = end;
      const isFull = batch[0].length === this.sizer.limit;
      this.waiting = isFull ? this.empty() : batch;
      if (!isFull) return;
      this.sizer.learn(batch[0], batch[1]);
      yield batch;
    }
  }

  rest(): unknown[][][] {
    return this.waiting[0].length > 0 ? [this.waiting] : [];
  }

  private empty(): unknown[][] {
    return Array.from({ length: this.width }, () => []);
  }
}

function append(items: unknown[], source: unknown[], start: number, end: number): unknown[] {
  if (items.length === 0) return source.slice(start, end);
  for (let i = start; i < end; i++) items.push(source[i]);
  return items;
}
