import { estimateItemBytes } from "../../core/size-estimate";

export const MAX_BATCH_RECORDS = 1024;
const TARGET_BYTES = 256 * 1024;
const GROWTH = 8;

/** Keeps batches small in bytes. It starts at one record, since nothing says how large they are. */
export class BatchSizer {
  limit = 1;

  constructor(private readonly lazy = false) {}

  /** Sets and returns the limit from a full batch: its records, or its keys and values. */
  learn(records: readonly unknown[], values?: readonly unknown[]): number {
    if (this.lazy) return this.limit;
    const bytes = estimateItemBytes(records) + (values ? estimateItemBytes(values) : 0);
    const fitting = Math.ceil(TARGET_BYTES / bytes);
    return (this.limit = Math.min(MAX_BATCH_RECORDS, this.limit * GROWTH, fitting));
  }
}

/**
 * For what a user's function gives. One that fills in the same object for every record needs each
 * to be used before the next is made, as in Spark, so its batches stay at one record.
 */
export class OutputSizer extends BatchSizer {
  private previous: unknown;

  override learn(records: readonly unknown[], values?: readonly unknown[]): number {
    if (this.limit === 1 && !values && typeof records[0] === "object" && records[0] !== null) {
      const mayBeReused = this.previous === undefined || this.previous === records[0];
      this.previous = records[0];
      if (mayBeReused) return 1;
    }
    return super.learn(records, values);
  }
}
