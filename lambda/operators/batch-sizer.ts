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
