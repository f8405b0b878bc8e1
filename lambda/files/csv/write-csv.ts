import { isUint8Array } from "node:util/types";
import { KindlingError } from "../../../core/errors";
import { type Shape, UNKNOWN } from "../../../core/files/shape";
import type { CsvFormat } from "../../../core/files/write-spec";
import { preview } from "../../../core/preview";
import type { Batches } from "../../../core/rows";
import { toJson } from "../json/to-json";
import type { PartWriter, WriteOutcome } from "../part-writer";
import { fieldOf, fieldsOf } from "../shapes";
import { toText, writeLines } from "../text/write-text";

const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠][^])/;
const NUMBER = /^\s*[+-]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?%?\s*$/;
/** Every likely separator is quoted, so that a reader which guesses wrong cuts no cell in two. */
const NEEDS_QUOTES = /[",;\t|\r\n]|^\s|\s$/;

class RowFormatter {
  escaped = 0;

  constructor(private readonly format: CsvFormat) {}

  row(values: readonly unknown[]): string {
    const { separator } = this.format;
    let row = "";
    for (let index = 0; index < values.length; index++) {
      row += index === 0 ? this.cell(values[index]) : separator + this.cell(values[index]);
    }
    // A row of nothing but separators would be read as no row.
    return row.length === Math.max(0, values.length - 1) ? `""${row}` : row;
  }

  private cell(value: unknown): string {
    if (value === null || value === undefined) return "";
    let text = Array.isArray(value) ? toJson(value) : textOf(value);
    if (typeof value !== "number" && !this.format.raw && FORMULA.test(text) && !NUMBER.test(text)) {
      this.escaped++;
      text = `'${text}`;
    }
    const plain = text !== "" && !NEEDS_QUOTES.test(text) && !text.includes(this.format.separator);
    return plain ? text : `"${text.replaceAll('"', '""')}"`;
  }
}

function textOf(value: unknown): string {
  if (typeof value !== "object") return toText(value);
  return isUint8Array(value) ? Buffer.from(value).toString("base64") : toText(value);
}

export async function writeCsv(
  format: CsvFormat,
  records: Batches,
  part: PartWriter,
): Promise<WriteOutcome> {
  const formatter = new RowFormatter(format);
  const names = new Set(format.shape?.kind === "struct" ? format.shape.fields.keys() : []);
  let columns = format.columns ?? (format.shape && [...names]);
  const outgrown = (): boolean => !format.columns && names.size > (columns?.length ?? 0);
  const begin = async (header: readonly string[]): Promise<void> => {
    if (format.bom) await part.writeText("\ufeff");
    if (format.header) await part.writeText(`${formatter.row(header)}\n`);
  };

  async function* rows(): Batches<readonly unknown[]> {
    for await (const batch of records) {
      const given = format.columns;
      if (given) {
        yield batch.map((record) => cellsNamed(given, record));
        continue;
      }
      const rows = batch.map(fieldsOf);
      for (const row of rows) for (const name of Object.keys(row)) names.add(name);
      if (!columns) await begin((columns = [...names]));
      const header = columns;
      if (!outgrown()) yield rows.map((row) => header.map((name) => fieldOf(row, name)));
    }
  }

  if (columns) await begin(columns);
  await writeLines(rows(), part, (cells) => formatter.row(cells));
  const fields = new Map([...names].map((name): [string, Shape] => [name, UNKNOWN]));
  const shape: Shape | undefined =
    columns && !format.columns ? { kind: "struct", fields } : undefined;
  return { complete: !outgrown(), shape, escaped: formatter.escaped };
}

function cellsNamed(columns: readonly string[], record: unknown): readonly unknown[] {
  if (Array.isArray(record) && record.length === columns.length) return record;
  const fields = fieldsOf(record);
  if (fields === record) return columns.map((name) => fieldOf(fields, name));
  if (columns.length === 1 && !Array.isArray(record)) return [record];
  throw new KindlingError(
    `The record ${preview(record)} does not have one cell for each of the columns ${columns.join(", ")}.`,
  );
}
