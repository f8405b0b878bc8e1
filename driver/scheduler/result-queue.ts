import { setMaxListeners } from "node:events";
import type { ObjectStore } from "../../core/store/object-store";
import type { Parcel } from "../../core/task";
import type { Cleaner } from "./cleaner";
import { resultsTooLarge } from "./failures";
import type { JobRequest } from "./job-request";
import { Limiter } from "./limiter";

const PARALLEL_READERS = 4;
const MOST_WAITING_RESULTS = 1024;
const MOST_WAITING_INLINE_BYTES = 32 * 1024 * 1024;

/** Hands a job's results to `onResult`, a few at a time, and says when too many are waiting. */
export class ResultQueue {
  private readonly limiter = new Limiter(PARALLEL_READERS);
  private readonly reading = new AbortController();
  private totalBytes = 0;
  private waiting = 0;
  private waitingInlineBytes = 0;

  constructor(
    private readonly request: JobRequest,
    private readonly store: ObjectStore,
    private readonly cleaner: Cleaner,
  ) {
    setMaxListeners(0, this.reading.signal);
  }

  /** While this holds, the job starts no more result tasks. */
  get full(): boolean {
    return (
      this.waiting >= MOST_WAITING_RESULTS || this.waitingInlineBytes >= MOST_WAITING_INLINE_BYTES
    );
  }

  /** Throws if the job's results have now passed their limit. */
  count(records: Parcel): void {
    this.totalBytes += sizeOf(records);
    const { maxResultBytes = Infinity } = this.request;
    if (this.totalBytes > maxResultBytes) throw resultsTooLarge(this.request, maxResultBytes);
  }

  async deliver(partition: number, records: Parcel): Promise<void> {
    const inlineBytes = records.kind === "inline" ? sizeOf(records) : 0;
    this.waiting++;
    this.waitingInlineBytes += inlineBytes;
    try {
      await this.limiter.run(async () => {
        if (!this.reading.signal.aborted)
          await this.request.onResult(partition, this.read(records));
      });
    } finally {
      this.waiting--;
      this.waitingInlineBytes -= inlineBytes;
      if (records.kind === "stored") this.cleaner.discard([records.key]);
    }
  }

  /** Drops the results that are still waiting. */
  abandon(): void {
    this.reading.abort();
  }

  private async *read(records: Parcel): AsyncIterable<Buffer> {
    if (records.kind === "inline") yield Buffer.from(records.base64, "base64");
    else yield* this.store.stream(records.key, { signal: this.reading.signal });
  }
}

function sizeOf(records: Parcel): number {
  return records.kind === "inline" ? Buffer.byteLength(records.base64, "base64") : records.bytes;
}
