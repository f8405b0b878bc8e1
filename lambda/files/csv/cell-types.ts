import {
  ANY_READING,
  type ColumnSurvey,
  type ColumnType,
  DATE_READINGS,
  type DateOrder,
  NUMBER_READINGS,
  Reading,
  type Spelling,
} from "../../../core/files/csv-typing";
import { messageOf } from "../../../core/errors";
import { preview } from "../../../core/preview";
import { RowFault } from "./csv-file";
import { parseDate } from "./dates";
import { fitsNumber, looksLikeNumber, plainNumber } from "./numbers";

const BOOLEAN = /^(true|false)$/i;
const SMALL_INTEGER = /^(0|-?[1-9]\d{0,14})$/;
const WITH_UNIT = /^-?\p{Sc} ?-?\d[\d.,\s]*$|^-?\d[\d.,\s]*(\p{Sc}|%|\s\p{L}{1,3})$/u;
/** Enough to tell a column of text from one of values that a few cells spoil. */
const CELLS_COUNTED = 200;
const DECLARED_BOOLEANS = new Map([
  ...["true", "t", "yes", "y", "1"].map((word) => [word, true] as const),
  ...["false", "f", "no", "n", "0"].map((word) => [word, false] as const),
]);

/** Narrows each column's readings to those that its cells allow. */
export class Surveyor {
  readonly columns: ColumnSurvey[];

  constructor(
    names: readonly string[],
    private readonly nullValues: readonly string[],
  ) {
    this.columns = names.map((name) => ({ name, readings: ANY_READING, values: 0, texts: 0 }));
  }

  add(cells: readonly string[]): void {
    this.columns.forEach((column, index) => {
      if (column.readings === 0 && column.values + column.texts >= CELLS_COUNTED) return;
      const cell = (cells[index] ?? "").trim();
      if (cell === "" || this.nullValues.includes(cell)) return;
      column.readings &= readingsOf(cell, column.readings);
      if (column.readings === 0) column.misfit ??= cell.slice(0, 100);
      const isValue =
        column.readings !== 0 || WITH_UNIT.test(cell) || readingsOf(cell, ANY_READING);
      column[isValue ? "values" : "texts"]++;
    });
  }
}

function readingsOf(cell: string, wanted: number): number {
  if (SMALL_INTEGER.test(cell)) return NUMBER_READINGS;
  let found = wanted & Reading.boolean && BOOLEAN.test(cell) ? Reading.boolean : 0;
  if (wanted & Reading.decimalPoint && looksLikeNumber(cell, ".")) found |= Reading.decimalPoint;
  if (wanted & Reading.decimalComma && looksLikeNumber(cell, ",")) found |= Reading.decimalComma;
  if (found !== 0 || !(wanted & DATE_READINGS)) return found;
  if (parseDate(cell, "dmy") !== undefined) found |= Reading.dayFirst;
  if (parseDate(cell, "mdy") !== undefined) found |= Reading.monthFirst;
  return found;
}

export interface ColumnRule extends Spelling {
  readonly name: string;
  readonly type: Exclude<ColumnType, "string">;
  readonly separator: string;
  readonly nullValues: readonly string[];
}

/** Gives a cell's value, or a `RowFault`. */
export function converterFor(rule: ColumnRule): (cell: string) => unknown {
  const { name, type, nullValues } = rule;
  const describe = (cell: string): string => `${preview(cell)} in the column ${preview(name)}`;
  if (typeof type === "function") {
    return (cell) => {
      try {
        return type(cell);
      } catch (error) {
        return new RowFault(
          `the schema's function threw for ${describe(cell)}: ${messageOf(error)}`,
        );
      }
    };
  }
  const convert = (cell: string): unknown => {
    if (type === "boolean") return DECLARED_BOOLEANS.get(cell.toLowerCase());
    return type === "date" ? toDate(cell, rule.dateOrder) : toNumeric(cell, type, rule);
  };
  return (padded) => {
    const cell = padded.trim();
    if (cell === "" || nullValues.includes(cell)) return null;
    const value = convert(cell);
    if (value instanceof Ambiguity) return new RowFault(`${describe(cell)} ${value.advice}`, false);
    return value ?? new RowFault(`${describe(cell)} is no ${expected(rule)}`);
  };
}

class Ambiguity {
  constructor(readonly advice: string) {}
}

function expected({ type, decimal, dateOrder }: ColumnRule): string {
  if (type === "date") return dateOrder ? `date with dateOrder "${dateOrder}"` : "date";
  if (type === "boolean" || type === "bigint") return type;
  const kind = `${type === "number" ? "number" : "integer"} that a double can hold`;
  return decimal ? `${kind}, with decimal "${decimal}"` : kind;
}

function toDate(cell: string, order: DateOrder | undefined): Date | Ambiguity | undefined {
  const dayFirst = parseDate(cell, order ?? "dmy");
  const monthFirst = order ? undefined : parseDate(cell, "mdy");
  if (dayFirst !== undefined && monthFirst !== undefined && dayFirst !== monthFirst) {
    return new Ambiguity(
      'is ambiguous: the day or the month may be first. Pass { dateOrder: "dmy" } or "mdy"',
    );
  }
  const time = dayFirst ?? monthFirst;
  return time === undefined ? undefined : new Date(time);
}

function toNumeric(
  cell: string,
  type: "number" | "integer" | "bigint",
  { decimal, separator }: ColumnRule,
): number | bigint | Ambiguity | undefined {
  if (type !== "bigint" && SMALL_INTEGER.test(cell)) return Number(cell);
  const withPoint = decimal === "," ? undefined : plainNumber(cell, ".");
  const withComma = decimal === "." ? undefined : plainNumber(cell, ",");
  // Semicolons are the mark of places that write 1.234 for a thousand and more.
  const inDoubt = separator === ";" || cell.includes(",");
  if (inDoubt && withPoint && withComma && withPoint !== withComma) {
    return new Ambiguity(
      `is ambiguous: it may be ${withPoint} or ${withComma}. Pass { decimal: "." } or ","`,
    );
  }
  const plain = withPoint ?? withComma;
  if (plain === undefined) return undefined;
  if (type === "bigint") return /^-?\d+$/.test(plain) ? BigInt(plain) : undefined;
  const fits = type === "number" ? fitsNumber(plain) : Number.isSafeInteger(Number(plain));
  return fits ? Number(plain) : undefined;
}
