import { crc32 } from "node:zlib";
import type { DecodedArray, PageHeader } from "hyparquet";
import { parquetHeader, readPage } from "hyparquet/src/column.js";
import { convert } from "hyparquet/src/convert.js";
import { KindlingError, messageOf } from "../../../core/errors";
import type { ByteReader } from "../byte-reader";
import { DamagedData, tooLarge } from "../read-errors";

export type ColumnDecoder = Parameters<typeof readPage>[2];

const USUAL_HEADER_BYTES = 1024;
const LARGEST_HEADER_BYTES = 16 * 2 ** 20;

/** Makes hyparquet's complaints about bad bytes errors that name the file. */
export function decoding<Result>(decode: () => Result): Result {
  try {
    return decode();
  } catch (error) {
    throw error instanceof KindlingError ? error : new DamagedData(messageOf(error));
  }
}

/** Reads one column of a row group a page at a time, since a whole one may not fit in memory. */
export class ColumnCursor {
  private dictionary?: DecodedArray;
  private rows: DecodedArray = [];
  private position = 0;
  private ended = false;
  private readonly repeats: boolean;

  constructor(
    private readonly input: ByteReader,
    readonly decoder: ColumnDecoder,
    private readonly fileName: string,
    private readonly maxPageBytes: number,
  ) {
    this.repeats = decoder.schemaPath
      .slice(1)
      .some((node) => node.element.repetition_type === "REPEATED");
  }

  /** A list may go on in the next page, so the last row is not yet ready. */
  get ready(): number {
    return this.rows.length - this.position - (this.repeats && !this.ended ? 1 : 0);
  }

  async fill(): Promise<void> {
    while (this.ready <= 0) {
      if (this.ended) throw new DamagedData(`the column ${this.name} has too few rows`);
      if (await this.input.fill(1)) await this.readPage();
      else this.ended = true;
    }
  }

  take(count: number): DecodedArray {
    return this.rows.slice(this.position, (this.position += count));
  }

  /** Call it once the row group's rows are all taken. */
  checkSpent(): void {
    if (this.position < this.rows.length)
      throw new DamagedData(`the column ${this.name} has too many rows`);
  }

  private get name(): string {
    return this.decoder.pathInSchema.join(".");
  }

  private async readPage(): Promise<void> {
    const header = await this.readHeader();
    if (Math.max(header.uncompressed_page_size, header.compressed_page_size) > this.maxPageBytes) {
      throw tooLarge(`A page of the column ${this.name} in ${this.fileName}`, this.maxPageBytes);
    }
    const page = await this.input.take(header.compressed_page_size);
    if (header.crc !== undefined && crc32(page) !== header.crc >>> 0) {
      throw new DamagedData(`a page of the column ${this.name} fails its checksum`);
    }
    const values = (header.data_page_header ?? header.data_page_header_v2)?.num_values;
    if (header.type !== "DICTIONARY_PAGE" && !values) return;

    const unfinished = this.repeats ? this.rows.slice(this.position) : undefined;
    const reader = { view: new DataView(page.buffer, page.byteOffset, page.length), offset: 0 };
    decoding(() => {
      const { data = [] } = readPage(reader, header, this.decoder, this.dictionary, unfinished, 0);
      if (header.type === "DICTIONARY_PAGE") this.dictionary = convert(data, this.decoder);
      else [this.rows, this.position] = [data, 0];
    });
  }

  /** Nothing says how long a header is, and its statistics can be long. */
  private async readHeader(): Promise<PageHeader> {
    for (let wanted = USUAL_HEADER_BYTES; ; wanted *= 8) {
      const mayBeLonger = (await this.input.fill(wanted)) && wanted < LARGEST_HEADER_BYTES;
      const bytes = this.input.buffered;
      const reader = {
        view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
        offset: 0,
      };
      try {
        const header = parquetHeader(reader);
        const sizes = [header.compressed_page_size, header.uncompressed_page_size];
        const sound = sizes.every((size) => Number.isInteger(size) && size >= 0);
        if (sound && (reader.offset < bytes.length || !mayBeLonger)) {
          this.input.shift(reader.offset);
          return header;
        }
      } catch {
        // It runs past what is buffered, or is damaged: more bytes will tell.
      }
      if (!mayBeLonger) throw new DamagedData(`bad page header in the column ${this.name}`);
    }
  }
}
