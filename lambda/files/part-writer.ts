import { randomUUID } from "node:crypto";
import type {
  Destination,
  PartFile,
  StreamCompression,
  WrittenPart,
} from "../../core/files/write-spec";
import type { ObjectWriter } from "../../core/store/object-store";
import { type Compressor, compressorFor } from "./compression/compress";
import type { FileTask } from "./file-task";

const BUFFER_BYTES = 2 ** 20;
const MOST_BYTES_PER_CHARACTER = 3;
const EXTENSIONS = { none: "", gzip: ".gz", zstd: ".zst" } as const;

/** What a format's writer reports. Unless it is complete, its file is dropped. */
export type WriteOutcome = Omit<WrittenPart, "file"> & { readonly complete: boolean };

/** Streams one attempt's part file. It fills one buffer while the one before is being stored. */
export class PartWriter {
  private buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  private spare = Buffer.allocUnsafe(BUFFER_BYTES);
  private filled = 0;
  private size = 0;
  private storing: Promise<void> = Promise.resolve();

  private constructor(
    private readonly writer: ObjectWriter,
    private readonly name: string,
    private readonly key: string,
    private readonly visible: boolean,
    private readonly compress: Compressor,
  ) {}

  static async open(
    { store, folder, visible }: Destination,
    compression: StreamCompression,
    task: FileTask,
  ): Promise<PartWriter> {
    const name = `part-${String(task.partition).padStart(5, "0")}${EXTENSIONS[compression]}`;
    const key = visible ? folder + name : `${folder}${name}.${randomUUID()}`;
    const compress = await compressorFor(compression);
    const writer = (await task.stores.open(store)).create(key);
    return new PartWriter(writer, name, key, visible, compress);
  }

  async write(bytes: Uint8Array): Promise<void> {
    for (let start = 0; start < bytes.length;) {
      if (this.filled === BUFFER_BYTES) await this.flush();
      const part = bytes.subarray(start, start + BUFFER_BYTES - this.filled);
      this.buffer.set(part, this.filled);
      this.filled += part.length;
      start += part.length;
    }
  }

  async writeText(text: string): Promise<void> {
    const mostBytes = text.length * MOST_BYTES_PER_CHARACTER;
    if (mostBytes > BUFFER_BYTES - this.filled) return this.write(Buffer.from(text));
    this.filled += this.buffer.write(text, this.filled);
  }

  async finish(): Promise<PartFile> {
    // Even an empty file is one member, if it is compressed.
    if (this.filled > 0 || this.size === 0) await this.flush();
    await this.storing;
    if (this.visible) return { name: this.name, object: await this.writer.stage() };
    await this.writer.close();
    return { name: this.name, object: { key: this.key, size: this.size, token: "" } };
  }

  async abort(): Promise<void> {
    await this.storing.catch(() => undefined);
    await this.writer.abort();
  }

  private async flush(): Promise<void> {
    const bytes = this.compress(this.buffer.subarray(0, this.filled));
    await this.storing;
    [this.buffer, this.spare, this.filled] = [this.spare, this.buffer, 0];
    this.size += bytes.length;
    this.storing = this.writer.write(bytes);
    this.storing.catch(() => undefined);
  }
}
