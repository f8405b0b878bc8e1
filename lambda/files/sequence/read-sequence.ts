import type { SequenceSpec } from "../../../core/files/read-spec";
import type { Split } from "../../../core/files/split";
import type { Batches } from "../../../core/rows";
import { int64Decoder, stringDecoder } from "../binary-values";
import { ByteReader } from "../byte-reader";
import type { FileTask } from "../file-task";
import type { OpenFile } from "../open-file";
import { DamagedData, tooLarge } from "../read-errors";
import { DataInput } from "./data-input";
import { type Expander, expanderFor } from "./hadoop-codecs";
import { markerOf, readHeader, type SequenceHeader, SYNC_ESCAPE } from "./sequence-header";
import { type WritableReader, writableReader } from "./writables";

const BATCH_BYTES = 64 * 1024;
const BATCH_RECORDS = 1024;
/** Hadoop closes a block at about 1 MB, after the record that passes it. */
const BLOCK_SLACK_BYTES = 2 * 2 ** 20;
const LONGEST_VINT_BYTES = 9;

/** A split has the records after each sync marker that starts in it. The first also has those before any. */
export async function* readSequence(
  spec: SequenceSpec,
  split: Split,
  file: OpenFile,
  task: FileTask,
): Batches {
  const header = await readHeader(file);
  const marker = markerOf(header);
  const start = Math.max(split.start, header.length);
  const input = new ByteReader(file.stream(start, Math.max(start, split.end)), start);
  const expand = header.codec ? await expanderFor(header.codec, file.name) : undefined;
  const records = new RecordReader(input, header, expand, spec, file, task);
  try {
    if (split.start > 0 && !(await input.seek(marker, split.end))) return;
    while (await input.fill(1)) {
      const offset = input.position;
      if (!(await input.fill(4))) throw new DamagedData("it ends too soon");
      const atMarker = input.buffered.readInt32BE() === SYNC_ESCAPE;
      if (atMarker ? !marker.equals(await input.take(marker.length)) : header.inBlocks) {
        throw new DamagedData(`bad sync marker at byte ${offset}`);
      }
      if (atMarker && offset >= split.end) return;
      if (!atMarker) yield await records.plain();
      else if (header.inBlocks) yield* records.block();
    }
  } finally {
    await input.close();
  }
}

class RecordReader {
  private readonly readKey: WritableReader;
  private readonly readValue: WritableReader;

  constructor(
    private readonly input: ByteReader,
    header: SequenceHeader,
    private readonly expander: Expander | undefined,
    private readonly spec: SequenceSpec,
    private readonly file: OpenFile,
    task: FileTask,
  ) {
    const string = stringDecoder(file.name, task);
    const decoders = { fileName: file.name, string, int64: int64Decoder(spec.int64, file.name) };
    this.readKey = writableReader(header.keyClass, decoders);
    this.readValue = writableReader(header.valueClass, decoders);
  }

  /** At least one record, and those after it that have already arrived. */
  async plain(): Promise<unknown[]> {
    const { input, spec } = this;
    const length = input.buffered.readInt32BE();
    await this.fill(8 + length, 8 + spec.maxRecordBytes);
    const data = new DataInput(input.buffered);
    const pairs: unknown[] = [];
    for (let bytes = 0; bytes < BATCH_BYTES && data.remaining >= 8;) {
      const recordLength = input.buffered.readInt32BE(data.position);
      if (pairs.length > 0 && (recordLength < 0 || 8 + recordLength > data.remaining)) break;
      data.int();
      const key = data.bytes(data.int());
      const stored = data.bytes(recordLength - key.length);
      const value = this.expander ? await this.expand(stored, spec.maxRecordBytes) : stored;
      pairs.push(this.pair(key, value));
      bytes += 8 + key.length + value.length;
    }
    if (pairs.length === 0) throw new DamagedData(`bad record length at byte ${input.position}`);
    input.shift(data.position);
    return pairs;
  }

  async *block(): Batches {
    const limit = this.spec.maxRecordBytes + BLOCK_SLACK_BYTES;
    const count = await this.vint();
    const sections: DataInput[] = [];
    while (sections.length < 4) {
      const length = await this.vint();
      await this.fill(length, limit);
      sections.push(new DataInput(await this.expand(this.input.shift(length), limit)));
    }
    const [keyLengths, keys, valueLengths, values] = sections;
    for (let done = 0; done < count; done += BATCH_RECORDS) {
      yield Array.from({ length: Math.min(BATCH_RECORDS, count - done) }, () =>
        this.pair(keys.bytes(keyLengths.vint()), values.bytes(valueLengths.vint())),
      );
    }
    if (sections.some(({ remaining }) => remaining > 0)) throw new DamagedData("bad record count");
  }

  private pair(key: Buffer, value: Buffer): [unknown, unknown] {
    return [readWhole(this.readKey, key), readWhole(this.readValue, value)];
  }

  private async vint(): Promise<number> {
    await this.input.fill(LONGEST_VINT_BYTES);
    const data = new DataInput(this.input.buffered);
    const value = data.vint();
    this.input.shift(data.position);
    return value;
  }

  private async fill(length: number, limit: number): Promise<void> {
    if (length < 0 || length > this.file.size - this.input.position) {
      throw new DamagedData(`the record at byte ${this.input.position} runs past its end`);
    }
    if (length > limit) throw this.tooLarge();
    await this.input.fill(length);
  }

  private async expand(stored: Buffer, limit: number): Promise<Buffer> {
    const bytes = this.expander && stored.length > 0 ? await this.expander(stored, limit) : stored;
    if (!bytes) throw this.tooLarge();
    return bytes;
  }

  private tooLarge(): Error {
    const what = `The record in ${this.file.name}, byte ${this.input.position}`;
    return tooLarge(what, this.spec.maxRecordBytes);
  }
}

function readWhole(read: WritableReader, bytes: Buffer): unknown {
  const input = new DataInput(bytes);
  const value = read(input, 0);
  if (input.remaining > 0) throw new DamagedData("a record is longer than its class allows");
  return value;
}
