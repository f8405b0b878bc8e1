import { rejectPromise } from "../../core/misuse";
import type { Origin } from "../../core/plan";
import { estimateBytes, estimateItemBytes } from "../../core/size-estimate";
import { nameOf, type Pairs } from "../input";
import { BatchSizer } from "./batch-sizer";
import { KeyTable } from "./key-table";

/** How a key's first value starts its combiner, and how each later one joins it. */
export interface Folding {
  readonly start: (value: unknown) => unknown;
  readonly merge: (combiner: unknown, value: unknown) => unknown;
}

/** A combiner per key, in memory. */
export class CombinerTable {
  /** The heaviest combiner met, which a sample of a skewed table would miss. */
  heaviest = { key: undefined as unknown, bytes: 0 };
  /** Records taken in. */
  count = 0;
  private readonly table = new KeyTable();
  private readonly combiners: unknown[] = [];
  private readonly operator: string;

  constructor(
    private readonly folding: Folding,
    origin: Origin,
  ) {
    this.operator = nameOf(origin);
  }

  get size(): number {
    return this.table.size;
  }

  get bytes(): number {
    const typical = Math.min(estimateItemBytes(this.combiners), this.heaviest.bytes * 2);
    return this.table.bytes + (this.size - 1) * typical + this.heaviest.bytes;
  }

  add({ keys, values }: Pairs): void {
    const { table, combiners, operator } = this;
    const { start, merge } = this.folding;
    const numbers = table.add(keys);
    let id = 0;
    for (let i = 0; i < keys.length; i++) {
      id = numbers[i];
      if (id === combiners.length) combiners.push(rejectPromise(start(values[i]), operator));
      else combiners[id] = rejectPromise(merge(combiners[id], values[i]), operator);
    }
    this.count += keys.length;
    // A batch ends on a key as often as that key is hot.
    const bytes = estimateBytes(combiners[id]);
    if (bytes > this.heaviest.bytes) this.heaviest = { key: table.keys[id], bytes };
  }

  *entries(): Generator<Pairs, void> {
    const sizer = new BatchSizer();
    for (let start = 0; start < this.size;) {
      const end = start + sizer.limit;
      const keys = this.table.keys.slice(start, end);
      const values = this.combiners.slice(start, end);
      sizer.learn(keys, values);
      start = end;
      yield { keys, values };
    }
  }
}
