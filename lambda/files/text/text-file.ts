import { KindlingError } from "../../../core/errors";
import { type Compression, compressionNamedBy } from "../../../core/files/compression-names";
import type { TextSpec } from "../../../core/files/read-spec";
import type { Split } from "../../../core/files/split";
import { compressionShownBy, decompressFile } from "../compression/decompress";
import type { FileTask } from "../file-task";
import type { OpenFile } from "../open-file";
import { rejectOtherFormat, tooLarge } from "../read-errors";
import { decodeInvalidUtf8, type Detection, detectEncoding, type Encoding } from "./encodings";
import { afterBreak, cutLines, endOfLine, type Piece } from "./line-cutter";

/** Further into a file, an error gives only a byte offset, since counting lines means reading again. */
const LINES_COUNTED_WITHIN_BYTES = 16 * 2 ** 20;

export interface TextPiece extends Piece {
  readonly text: string;
}

export interface PieceOptions {
  readonly atCommas?: boolean;
  /** The caller is done with a piece's bytes when it asks for the next. */
  readonly borrow?: boolean;
}

/**
 * A text file, seen through its compression and encoding. All that is detected depends only on the
 * file's first bytes, which every split reads, so all splits agree.
 */
export class TextFile {
  readonly name: string;
  readonly encoding: Encoding;
  private skipMessage?: string;

  private constructor(
    private readonly file: OpenFile,
    private readonly spec: TextSpec,
    private readonly task: FileTask,
    private readonly compression: Compression | undefined,
    private readonly detection: Detection,
    private readonly head: Head,
  ) {
    this.name = file.name;
    this.encoding = detection.encoding;
  }

  static async open(
    file: OpenFile,
    spec: TextSpec,
    task: FileTask,
    headBytes = 1024,
  ): Promise<TextFile> {
    const raw = await file.read(0, headBytes);
    const compression = compressionShownBy(raw) ?? compressionNamedBy(file.name);
    if (/\.(snappy|lz4|lzo|br)$/i.test(file.name) && !compression) {
      rejectOtherFormat(file.name, raw);
      throw new KindlingError(
        `${file.name} is compressed in a way that text cannot be read from. Use gzip, bzip2 or zstd.`,
      );
    }
    const head = compression
      ? await headOf(decompressFile(file.name, compression, file.stream(0, headBytes)), headBytes)
      : { bytes: raw, isWhole: raw.length === file.size };
    rejectOtherFormat(file.name, head.bytes);
    const detection = detectEncoding(head.bytes, spec.encoding);
    return new TextFile(file, spec, task, compression, detection, head);
  }

  get isCompressed(): boolean {
    return this.compression !== undefined;
  }

  /** The file's first lines, of which the last may be cut short, decoded without complaint. */
  sample(): { readonly text: string; readonly isWhole: boolean } {
    const bytes = this.head.bytes.subarray(this.detection.markBytes);
    const { encoding } = this;
    let text = encoding.decode(bytes);
    for (let cut = 1; text === undefined && cut < 4 && !this.head.isWhole; cut++) {
      text = encoding.decode(bytes.subarray(0, -cut));
    }
    text ??= this.decodeByLine(bytes, (line) =>
      this.detection.assumed ? decodeInvalidUtf8(line) : "\ufffd",
    ).text;
    return { text, isWhole: this.head.isWhole };
  }

  /** The split's lines, many at a time. A compressed file is all read by its first split. */
  async *pieces(split: Split, options: PieceOptions = {}): AsyncIterable<TextPiece> {
    for await (const piece of this.rawPieces(split, options)) {
      const text = this.encoding.decode(piece.bytes);
      if (text !== undefined) yield { bytes: piece.bytes, offset: piece.offset, text };
      else yield* this.salvage(piece);
    }
  }

  /** Where a line of a piece starts in the file. */
  offsetOf(piece: Piece, line: number): number {
    let start = 0;
    for (let passed = 0; passed < line; passed++) {
      start = afterBreak(piece.bytes, endOfLine(piece.bytes, start, this.encoding), this.encoding);
    }
    return piece.offset + start;
  }

  /** Where a line of the sample starts in the file. */
  offsetOfSampleLine(line: number): number {
    const { markBytes } = this.detection;
    return this.offsetOf({ bytes: this.head.bytes.subarray(markBytes), offset: markBytes }, line);
  }

  /** How many of a piece's lines start before an offset. */
  linesBefore({ bytes, offset }: Piece, limit: number): number {
    let lines = 0;
    for (let start = 0; start < Math.min(bytes.length, limit - offset); lines++) {
      start = afterBreak(bytes, endOfLine(bytes, start, this.encoding), this.encoding);
    }
    return lines;
  }

  /** Fails the task, or with `onError: "skip"` counts the record. */
  async malformed(offset: () => number, reason: string): Promise<void> {
    const { source, onError } = this.spec;
    if (onError === "fail") {
      throw new KindlingError(
        `Malformed record in ${await this.placeOf(offset())}: ${reason}. ` +
          'To leave out such records, pass { onError: "skip" }.',
      );
    }
    this.skipMessage ??=
      `Skipped {count} malformed record(s) in ${source}, ` +
      `such as ${await this.placeOf(offset())}: ${reason}.`;
    this.task.note(`skipped ${source}`, this.skipMessage, 1);
  }

  /** Such as `/data/a.csv, line 7 (byte 120)`. */
  async placeOf(offset: number): Promise<string> {
    const byte = `byte ${offset}${this.compression ? " after decompression" : ""}`;
    if (offset > LINES_COUNTED_WITHIN_BYTES) return `${this.name}, ${byte}`;
    const before = (await headOf(this.content(0, offset), offset)).bytes;
    let line = 1;
    for (let end = endOfLine(before, 0, this.encoding); end < before.length; line++) {
      end = endOfLine(before, afterBreak(before, end, this.encoding), this.encoding);
    }
    return `${this.name}, line ${line} (${byte})`;
  }

  private async *rawPieces(split: Split, options: PieceOptions): AsyncIterable<Piece> {
    const { unitBytes } = this.encoding;
    const { markBytes } = this.detection;
    const { maxRecordBytes } = this.spec;
    if (this.compression && split.start > 0) return;
    const aligned = (offset: number): number =>
      Math.max(markBytes, Math.ceil(offset / unitBytes) * unitBytes);
    const toTheEnd = this.compression || split.end >= this.file.size;
    const start = aligned(split.start);
    yield* cutLines(
      this.content(start, Math.max(start, split.end), options.borrow),
      this.encoding,
      {
        start,
        end: toTheEnd ? Infinity : aligned(split.end),
        skipFirstLine: split.start > 0,
        atCommas: options.atCommas,
        maxLineBytes: maxRecordBytes,
        tooLong: async (offset) =>
          tooLarge(`The record in ${await this.placeOf(offset)}`, maxRecordBytes),
      },
    );
  }

  private async *content(start: number, likelyEnd: number, borrow = false): AsyncIterable<Buffer> {
    if (this.head.isWhole) return yield this.head.bytes.subarray(start);
    if (!this.compression) return yield* this.file.stream(start, likelyEnd, borrow);
    let toSkip = start;
    for await (const chunk of decompressFile(this.name, this.compression, this.file.stream())) {
      yield chunk.subarray(toSkip);
      toSkip = Math.max(0, toSkip - chunk.length);
    }
  }

  /** Goes line by line, so that the outcome does not depend on where pieces and splits were cut. */
  private async *salvage(piece: Piece): AsyncIterable<TextPiece> {
    const { bytes, offset } = piece;
    if (this.detection.assumed) {
      const { text, faults } = this.decodeByLine(bytes, decodeInvalidUtf8);
      const message =
        `{count} line(s) in ${this.spec.source} are not valid UTF-8, and were read as Windows-1252 ` +
        `(as in ${this.name}). If that is wrong, set the encoding option.`;
      this.task.note(`encoding ${this.spec.source}`, message, faults);
      return yield { bytes, offset, text };
    }
    for (let start = 0, end; start < bytes.length; start = end) {
      end = afterBreak(bytes, endOfLine(bytes, start, this.encoding), this.encoding);
      const line = { bytes: bytes.subarray(start, end), offset: offset + start };
      const text = this.encoding.decode(line.bytes);
      const reason = `it is not valid ${this.encoding.name}; check the encoding option`;
      if (text === undefined) await this.malformed(() => line.offset, reason);
      else yield { ...line, text };
    }
  }

  private decodeByLine(
    bytes: Buffer,
    fallBack: (line: Buffer) => string,
  ): { text: string; faults: number } {
    const parts: string[] = [];
    let faults = 0;
    for (let start = 0, next; start < bytes.length; start = next) {
      const end = endOfLine(bytes, start, this.encoding);
      next = afterBreak(bytes, end, this.encoding);
      const text = this.encoding.decode(bytes.subarray(start, next));
      if (text === undefined) faults++;
      const lineBreak = (): string => this.encoding.decode(bytes.subarray(end, next)) ?? "";
      parts.push(text ?? fallBack(bytes.subarray(start, end)) + lineBreak());
    }
    return { text: parts.join(""), faults };
  }
}

interface Head {
  readonly bytes: Buffer;
  readonly isWhole: boolean;
}

async function headOf(chunks: AsyncIterable<Buffer>, length: number): Promise<Head> {
  const parts: Buffer[] = [];
  let total = 0;
  for await (const chunk of chunks) {
    parts.push(chunk);
    total += chunk.length;
    if (total > length) return { bytes: Buffer.concat(parts, length), isWhole: false };
  }
  return { bytes: Buffer.concat(parts), isWhole: true };
}
