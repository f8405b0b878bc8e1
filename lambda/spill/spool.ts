import { createHash } from "node:crypto";
import { blockLength, HEADER_BYTES } from "../../core/codec/block";
import type { ObjectStore } from "../../core/store/object-store";
import { MB } from "../memory/memory-plan";
import { type Scratch, ScratchFile } from "./scratch-file";

const BUFFER_OVERHEAD = 128;
const CHUNK_BYTES = MB;
const MAX_SINGLE_PUT = 4 * MB;

/**
 * Encoded blocks in numbered lanes, in memory up to a budget and then in one scratch file. Every spill
 * goes through here: a lane is a reduce partition, a hash bucket or a sorted run.
 */
export class Spool {
  /** Bytes in each lane. */
  readonly sizes: number[] = [];
  bytes = 0;
  private held: (Buffer[] | undefined)[] = [];
  private heldBytes = 0;
  /** For each lane, offsets and lengths in the file, in turn. */
  private readonly extents: (number[] | undefined)[] = [];
  private readonly hash = createHash("sha1");
  private file?: ScratchFile;

  constructor(
    private readonly scratch: Scratch,
    private readonly budgetBytes: number,
  ) {}

  add(lane: number, block: Buffer): void {
    while (this.sizes.length <= lane) this.sizes.push(0);
    this.sizes[lane] += block.length;
    this.bytes += block.length;
    (this.held[lane] ??= []).push(block);
    this.hash.update(block.subarray(0, HEADER_BYTES));
    this.heldBytes += block.length + BUFFER_OVERHEAD;
    if (this.heldBytes > this.budgetBytes) this.spill();
  }

  spill(): void {
    if (this.heldBytes === 0) return;
    this.file ??= new ScratchFile(this.scratch);
    let offset = this.file.append(this.held.flatMap((blocks) => blocks ?? []));
    this.held.forEach((blocks = [], lane) => {
      const length = blocks.reduce((sum, block) => sum + block.length, 0);
      (this.extents[lane] ??= []).push(offset, length);
      offset += length;
    });
    this.held = [];
    this.heldBytes = 0;
  }

  /** Stands for all the content, since each header holds its body's checksum. */
  digest(): string {
    return this.hash.copy().digest("base64url");
  }

  *blocks(lane: number): Generator<Buffer, void> {
    for (const [file, start, end] of this.spilled(lane)) {
      for (let offset = start; offset < end;) {
        const block = file.read(offset, blockLength(file.read(offset, HEADER_BYTES)));
        offset += block.length;
        yield block;
      }
    }
    yield* this.held[lane] ?? [];
  }

  /** All the lanes, end to end. */
  toBuffer(): Buffer {
    return Buffer.concat([...this.chunks()]);
  }

  /** Stores all the lanes, end to end, as one object. */
  async upload(store: ObjectStore, key: string): Promise<void> {
    if (this.bytes <= MAX_SINGLE_PUT) return store.put(key, this.toBuffer());
    const writer = store.create(key);
    try {
      const gathered = Buffer.allocUnsafe(CHUNK_BYTES);
      let length = 0;
      for (const chunk of this.chunks()) {
        for (let copied = 0; copied < chunk.length;) {
          const count = chunk.copy(gathered, length, copied);
          copied += count;
          length = (length + count) % CHUNK_BYTES;
          if (length === 0) await writer.write(gathered);
        }
      }
      await writer.write(gathered.subarray(0, length));
    } catch (error) {
      await writer.abort().catch(() => undefined);
      throw error;
    }
    await writer.close();
  }

  close(): void {
    this.file?.close();
    this.held = [];
  }

  private *chunks(): Generator<Buffer, void> {
    for (let lane = 0; lane < this.sizes.length; lane++) {
      for (const [file, start, end] of this.spilled(lane)) {
        for (let offset = start; offset < end; offset += CHUNK_BYTES) {
          yield file.read(offset, Math.min(CHUNK_BYTES, end - offset));
        }
      }
      yield* this.held[lane] ?? [];
    }
  }

  private *spilled(lane: number): Generator<[ScratchFile, number, number], void> {
    const extents = this.extents[lane] ?? [];
    for (let i = 0; this.file && i < extents.length; i += 2) {
      yield [this.file, extents[i], extents[i] + extents[i + 1]];
    }
  }
}
