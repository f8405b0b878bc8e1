import { KindlingError } from "../../core/errors";
import type { InputFile } from "../../core/files/split";
import { ObjectChangedError, ObjectMissingError } from "../../core/store/object-store";
import type { ReadOptions } from "../../core/store/object-store";
import type { FileTask } from "./file-task";

/** A split's last record usually ends within this much past it. */
const FIRST_OVERRUN_BYTES = 16 * 1024;

/** Reads one version of a file. */
export class OpenFile {
  readonly name: string;
  readonly size: number;

  constructor(
    private readonly file: InputFile,
    private readonly task: FileTask,
    private readonly content?: Buffer,
  ) {
    this.name = file.name;
    this.size = file.size;
  }

  /** Clipped at the end of the file. */
  async read(start: number, end: number): Promise<Buffer> {
    if (this.content) return this.content.subarray(start, end);
    const store = await this.task.stores.open(this.file.store);
    const bytes = await store
      .get(this.file.key, this.rangeOf(start, end))
      .catch((error: unknown) => {
        throw this.explain(error);
      });
    this.task.countInput(bytes.length);
    return bytes;
  }

  /**
   * The bytes from `start` to the end of the file, one chunk ahead of the caller. Past `likelyEnd`
   * they are fetched only on demand, in growing ranges.
   */
  async *stream(start = 0, likelyEnd = this.size, borrow = false): AsyncIterable<Buffer> {
    if (this.content) {
      if (start < this.size) yield this.content.subarray(start);
      return;
    }
    const store = await this.task.stores.open(this.file.store);
    let end = likelyEnd;
    for (let overrun = FIRST_OVERRUN_BYTES; start < this.size; start = end, overrun *= 4) {
      end += overrun;
      const options = { ...this.rangeOf(start, end), borrow };
      const chunks = store.stream(this.file.key, options)[Symbol.asyncIterator]();
      try {
        for (let next = chunks.next(); ;) {
          const { done, value } = await next;
          if (done) break;
          next = unwatched(chunks.next());
          this.task.countInput(value.length);
          yield value;
        }
      } catch (error) {
        throw this.explain(error);
      } finally {
        await chunks.return?.();
      }
    }
  }

  private rangeOf(start: number, end: number): ReadOptions {
    const length = Math.max(0, Math.min(end, this.size) - start);
    return { range: { offset: this.file.offset + start, length }, version: this.file.version };
  }

  private explain(error: unknown): unknown {
    const missing = error instanceof ObjectMissingError;
    if (!missing && !(error instanceof ObjectChangedError)) return error;
    return new KindlingError(
      `${this.name} changed after the job listed it${missing ? ": it is gone" : ""}. ` +
        "Run the job again once nothing writes to it.",
    );
  }
}

/** Its failure is met by whoever awaits it later, or by nobody if the reader stops first. */
export function unwatched<Value>(promise: Promise<Value>): Promise<Value> {
  promise.catch(() => undefined);
  return promise;
}
