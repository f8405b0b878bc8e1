import { portable } from "../closures/recipes";
import { compareKeys } from "../keys/order";
import { rejectPromise } from "../misuse";
import type { Rows } from "../rows";

export type End = "least" | "greatest";

export type Ranked<T> = [key: unknown, record: T];

interface Entry<T> {
  readonly key: unknown;
  readonly record: T;
  readonly arrival: number;
}

/** The `limit` records with the least or greatest keys. Among equal keys, the earliest win. */
export class BoundedHeap<T> {
  /** The root is the worst entry kept, so most records cost one comparison. */
  private readonly entries: Entry<T>[] = [];
  private readonly sign: number;
  private arrivals = 0;

  constructor(
    private readonly limit: number,
    end: End,
  ) {
    this.sign = end === "least" ? 1 : -1;
  }

  offer(key: unknown, record: T): void {
    const { entries } = this;
    if (entries.length < this.limit) {
      entries.push({ key, record, arrival: this.arrivals++ });
      // Sorted from worst to best is a valid heap.
      if (entries.length === this.limit) entries.sort((a, b) => this.compare(b, a));
    } else if (entries[0] && this.sign * compareKeys(key, entries[0].key) < 0) {
      this.replaceWorst({ key, record, arrival: this.arrivals++ });
    }
  }

  /** The best first. */
  ranked(): Ranked<T>[] {
    return this.entries.toSorted((a, b) => this.compare(a, b)).map((e) => [e.key, e.record]);
  }

  private compare(a: Entry<T>, b: Entry<T>): number {
    return this.sign * compareKeys(a.key, b.key) || a.arrival - b.arrival;
  }

  private replaceWorst(entry: Entry<T>): void {
    const { entries } = this;
    let hole = 0;
    for (let child = 1; child < entries.length; child = 2 * hole + 1) {
      if (child + 1 < entries.length && this.compare(entries[child + 1], entries[child]) > 0)
        child++;
      if (this.compare(entries[child], entry) <= 0) break;
      entries[hole] = entries[child];
      hole = child;
    }
    entries[hole] = entry;
  }
}

export const extremes = portable(
  "extremes",
  <T>(limit: number, end: End, keyFn: ((record: T) => unknown) | undefined, operator: string) =>
    async (_index: number, rows: Rows<T>) => {
      const heap = new BoundedHeap<T>(limit, end);
      for await (const batch of rows.batches()) {
        for (const record of batch) {
          const key = keyFn ? keyFn(record) : record;
          rejectPromise(key, operator);
          heap.offer(key, record);
        }
      }
      return heap.ranked();
    },
);
