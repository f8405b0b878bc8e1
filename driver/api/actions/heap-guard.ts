import { getHeapStatistics } from "node:v8";
import { KindlingError } from "../../../core/errors";
import { estimateItemBytes } from "../../../core/size-estimate";
import type { Call } from "../session";

/** V8 ends the process when an array grows much past this. */
const MAX_RECORDS = 100_000_000;
/** The heap's limit counts the young generation, where results do not stay. */
const YOUNG_BYTES = 48 * 2 ** 20;
const BYTES_BETWEEN_LOOKS = 2 ** 20;

/** Fails an action before its results crash the driver: decoded, they can be 50 times their size. */
export class HeapGuard {
  private records = 0;
  private bytes = 0;
  private nextLook = BYTES_BETWEEN_LOOKS;

  constructor(private readonly call: Call) {}

  admit(batch: readonly unknown[]): void {
    this.records += batch.length;
    this.bytes += batch.length * estimateItemBytes(batch);
    if (this.bytes < this.nextLook) return;
    this.nextLook = this.bytes + BYTES_BETWEEN_LOOKS;
    const heap = getHeapStatistics();
    const room = heap.heap_size_limit - YOUNG_BYTES;
    // A full heap may be garbage, or the script's own data, unless the results are large too.
    const crowded = heap.used_heap_size > 0.75 * room && this.bytes > 0.1 * room;
    if (!crowded && this.records <= MAX_RECORDS) return;
    throw new KindlingError(
      `${this.call.origin.operator} ran out of room in the driver after ${this.records} records. ` +
        "Stream them with toLocalIterator(), or write them with a sink such as saveAsTextFile.",
    );
  }
}
