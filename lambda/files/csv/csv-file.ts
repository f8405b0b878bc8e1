import { KindlingError } from "../../../core/errors";
import type { CsvSpec } from "../../../core/files/read-spec";
import type { Split } from "../../../core/files/split";
import { preview } from "../../../core/preview";
import type { FileTask } from "../file-task";
import type { OpenFile } from "../open-file";
import { tooLarge } from "../read-errors";
import { linesOf } from "../text/read-text";
import { TextFile, type TextPiece } from "../text/text-file";
import { detectLayout, type Layout } from "./layout";
import { isEmptyRow, RowParser } from "./row-parser";

const SAMPLE_BYTES = 64 * 1024;
const LARGEST_SAMPLE_BYTES = 16 * 2 ** 20;

export interface DataLines {
  readonly piece: TextPiece;
  readonly lines: readonly string[];
  /** The index of the first line below the header. */
  readonly first: number;
}

/** A row with a cell for each column becomes a record, or a reason why it is malformed. */
export type RowReader<Row> = (cells: string[]) => Row | RowFault;

export class RowFault {
  /** A fault that is the file's rather than the row's cannot be skipped. */
  constructor(
    readonly reason: string,
    readonly skippable = true,
  ) {}
}

/** A CSV file whose layout is known. */
export class CsvFile {
  private constructor(
    readonly text: TextFile,
    readonly layout: Layout,
    private readonly spec: CsvSpec,
  ) {}

  /** Undefined if the file has no rows, not even a header. */
  static async open(file: OpenFile, spec: CsvSpec, task: FileTask): Promise<CsvFile | undefined> {
    for (let bytes = SAMPLE_BYTES; bytes <= LARGEST_SAMPLE_BYTES; bytes *= 16) {
      const text = await TextFile.open(file, spec, task, bytes);
      const sample = text.sample();
      const lines = linesOf(sample.text);
      if (!sample.isWhole) lines.pop();
      const layout = detectLayout(lines, spec);
      if (layout) return new CsvFile(text, layout, spec);
      if (!sample.isWhole) continue;
      const rest = lines.slice(spec.skipLines).join("");
      if (spec.quote === "" || !rest.includes(spec.quote) || /^"sep=."$/i.test(rest))
        return undefined;
      break;
    }
    throw new KindlingError(
      `The first row of ${file.name} has a quote that is never closed, or is over ` +
        `${LARGEST_SAMPLE_BYTES} bytes long. If quotes are plain text here, pass { quote: "" }.`,
    );
  }

  async *dataLines(split: Split): AsyncIterable<DataLines> {
    const dataStart = this.text.offsetOfSampleLine(this.layout.linesAbove);
    for await (const piece of this.text.pieces(split)) {
      yield { piece, lines: linesOf(piece.text), first: this.text.linesBefore(piece, dataStart) };
    }
  }

  /** The split must start and end between records. */
  async *rows<Row>(split: Split, read: RowReader<Row>): AsyncIterable<Row[]> {
    const { spec } = this;
    const parser = new RowParser(this.layout);
    let open: { offset: () => number; length: number; lines: number } | undefined;

    for await (const { piece, lines, first } of this.dataLines(split)) {
      const rows: Row[] = [];
      let breaks: readonly string[] | undefined;
      for (let index = first; index < lines.length; index++) {
        const line = lines[index];
        const cells = parser.parse(line);
        if (!cells && spec.multiline) {
          breaks ??= piece.text.match(/\r\n?|\n/g) ?? [];
          parser.addBreak(breaks[index] ?? "");
          open ??= { offset: this.offsetOf(piece, index), length: 0, lines: 0 };
          open.lines++;
          open.length += line.length + 1;
          if (open.length > spec.maxRecordBytes) throw await this.runaway(open.offset());
          continue;
        }
        const began = open;
        open = undefined;
        if (cells && isEmptyRow(cells, line, spec.quote)) continue;
        const row = this.faultOf(cells, parser) ?? read(cells ?? []);
        if (!(row instanceof RowFault)) rows.push(row);
        else await this.reject(row, began?.offset ?? this.offsetOf(piece, index), began?.lines);
      }
      yield rows;
    }
    if (!open) return;
    // Skipping a quote that swallowed the rest of the file would count many rows as one.
    await this.reject(new RowFault(UNCLOSED, open.lines === 1), open.offset);
  }

  private offsetOf(piece: TextPiece, line: number): () => number {
    return () => this.text.offsetOf(piece, line);
  }

  /** Also pads or trims the row to the number of columns, where that loses nothing. */
  private faultOf(cells: string[] | undefined, parser: RowParser): RowFault | undefined {
    if (!cells) {
      parser.reset(false);
      return new RowFault("a quote is not closed on its line");
    }
    if (parser.fault) return new RowFault(parser.fault);
    const { columns, separator } = this.layout;
    while (cells.length > columns.length && cells[cells.length - 1].trim() === "") cells.pop();
    while (cells.length < columns.length && this.spec.raggedRows) cells.push("");
    if (cells.length === columns.length) return undefined;
    const cure =
      cells.length < columns.length ? "raggedRows option" : "separator and skipLines options";
    return new RowFault(
      `it has ${cells.length} field(s) between ${JSON.stringify(separator)}, where the columns ` +
        `are the ${columns.length} of ${preview(columns)} (see the ${cure})`,
    );
  }

  private async reject(fault: RowFault, offset: () => number, moreLines = 0): Promise<void> {
    const reason = fault.reason + (moreLines ? `; it spans ${moreLines + 1} lines` : "");
    if (fault.skippable) return this.text.malformed(offset, reason);
    throw new KindlingError(`Cannot read ${await this.text.placeOf(offset())}: ${reason}.`);
  }

  private async runaway(offset: number): Promise<Error> {
    const what = `The record in ${await this.text.placeOf(offset)}`;
    return tooLarge(what, this.spec.maxRecordBytes, "It may hold a quote that is never closed. ");
  }
}

const UNCLOSED =
  "a quote is never closed (if no field spans lines, { multiline: false } confines the fault to its row)";
