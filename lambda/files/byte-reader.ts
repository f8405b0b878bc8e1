import { DamagedData } from "./read-errors";

/** Takes a stream of chunks a chosen number of bytes at a time. */
export class ByteReader {
  private readonly chunks: AsyncIterator<Buffer> | Iterator<Buffer>;
  /** What has arrived and is not yet taken. */
  buffered: Buffer = Buffer.alloc(0);

  /** `position` is the offset of the first buffered byte. */
  constructor(
    chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
    public position = 0,
  ) {
    this.chunks =
      Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]();
  }

  /** Buffers at least this many bytes. False if the stream ends first. */
  async fill(length: number): Promise<boolean> {
    if (this.buffered.length >= length) return true;
    const parts = this.buffered.length > 0 ? [this.buffered] : [];
    let total = this.buffered.length;
    while (total < length) {
      const next = await this.chunks.next();
      if (next.done) break;
      parts.push(next.value);
      total += next.value.length;
    }
    this.buffered = parts.length === 1 ? parts[0] : Buffer.concat(parts);
    return total >= length;
  }

  /** Takes bytes that are already buffered. */
  shift(length: number): Buffer {
    const taken = this.buffered.subarray(0, length);
    this.buffered = this.buffered.subarray(length);
    this.position += taken.length;
    return taken;
  }

  async take(length: number): Promise<Buffer> {
    if (!(await this.fill(length))) throw new DamagedData("it ends too soon");
    return this.shift(length);
  }

  /** Skips to the first marker that starts before an offset. False if there is none. */
  async seek(marker: Buffer, before: number): Promise<boolean> {
    while (this.position < before && (await this.fill(marker.length))) {
      const index = this.buffered.indexOf(marker);
      this.shift(index < 0 ? this.buffered.length - marker.length + 1 : index);
      if (index >= 0) return this.position < before;
    }
    return false;
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }
}
