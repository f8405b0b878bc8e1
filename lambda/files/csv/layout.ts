import type { CsvSpec } from "../../../core/files/read-spec";
import { isEmptyRow, type Quoting, RowParser } from "./row-parser";

/** In order of preference, since a comma or bar in every line may be no more than text. */
const SEPARATORS = ["\t", ";", ",", "|"];
const ROWS_COMPARED = 200;
const MOST_TITLE_ROWS = 12;

export interface Layout extends Quoting {
  readonly columns: readonly string[];
  /** How many lines come before the first row of data. */
  readonly linesAbove: number;
  /** The first line that was taken for a title. */
  readonly title?: string;
  /** The rows of data in the sample. */
  readonly rows: readonly (readonly string[])[];
}

interface Row {
  readonly cells: string[];
  readonly faulty: boolean;
  readonly afterEmptyRow: boolean;
  readonly firstLine: number;
  readonly nextLine: number;
}

/** Works out a file's separator and header from its first lines. Undefined if they hold no row. */
export function detectLayout(lines: readonly string[], spec: CsvSpec): Layout | undefined {
  const declared = /^"?sep=(.)"?[,;\t ]*$/i.exec(lines[0] ?? "")?.[1];
  const firstLine = Math.max(spec.skipLines ?? 0, declared ? 1 : 0);
  const rowsBy = (separator: string, limit: number): Row[] =>
    rowsOf(lines, firstLine, { ...spec, separator, spaced: false }, limit);
  const separator = spec.separator ?? declared ?? detectSeparator(rowsBy);
  const top = rowsBy(separator, ROWS_COMPARED);
  if (top.length === 0) return undefined;
  const index = spec.header && spec.skipLines === undefined ? headerIndex(top) : 0;
  const spaced = spec.header && isSpaced(lines, top.slice(index), separator);

  const { quote, backslashEscapes } = spec;
  const quoting = { separator, quote, backslashEscapes, spaced };
  const rows = rowsOf(lines, firstLine, quoting, Infinity);
  const cellsOf = (data: readonly Row[]): string[][] => data.map((row) => row.cells);
  if (!spec.header) {
    const columns = spec.columns ?? uniqueNames(rows[0].cells.map(() => ""));
    return { ...quoting, columns, linesAbove: firstLine, rows: cellsOf(rows) };
  }
  const data = cellsOf(rows.slice(index + 1));
  return {
    ...quoting,
    columns: spec.columns ?? uniqueNames(withoutUnusedColumns(rows[index].cells, data)),
    linesAbove: rows[index].nextLine,
    title: index > 0 ? lines[rows[0].firstLine] : undefined,
    rows: data,
  };
}

function rowsOf(lines: readonly string[], start: number, quoting: Quoting, limit: number): Row[] {
  const parser = new RowParser(quoting);
  const rows: Row[] = [];
  let afterEmptyRow = false;
  for (let line = start, firstLine = start; line < lines.length && rows.length < limit; line++) {
    const cells = parser.parse(lines[line]);
    if (!cells) {
      parser.addBreak("\n");
      continue;
    }
    const empty = isEmptyRow(cells, lines[line], quoting.quote);
    const faulty = parser.fault !== undefined;
    if (!empty) rows.push({ cells, faulty, afterEmptyRow, firstLine, nextLine: line + 1 });
    afterEmptyRow = empty;
    firstLine = line + 1;
  }
  return rows;
}

/** The commonest number of cells, among rows that have several. */
function usualWidth(rows: readonly Row[]): { width: number; count: number } {
  const counts = new Map<number, number>();
  for (const { cells, faulty } of rows) {
    if (cells.length > 1 && !faulty) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  }
  const [width, count] = [...counts].reduce((a, b) => (b[1] > a[1] ? b : a), [1, 0]);
  return { width, count };
}

function detectSeparator(rowsBy: (separator: string, limit: number) => Row[]): string {
  let best = { separator: ",", score: 0 };
  for (const separator of SEPARATORS) {
    const rows = rowsBy(separator, ROWS_COMPARED);
    const { count } = usualWidth(rows);
    const splitsHeader = count > 0 && rows[headerIndex(rows)].cells.length > 1;
    const splitsMost = count > 1 && count * 2 > rows.length;
    const score = splitsHeader ? count + rows.length : splitsMost && separator !== "|" ? count : 0;
    if (score > best.score) best = { separator, score };
  }
  return best.separator === "," && isColumnOfDecimals(rowsBy(";", ROWS_COMPARED))
    ? ";"
    : best.separator;
}

function isColumnOfDecimals(rows: readonly Row[]): boolean {
  if (rows.length < 2 || rows.some(({ cells, faulty }) => faulty || cells.length > 1)) return false;
  const [header, ...data] = rows.map(({ cells }) => cells[0]);
  return !header.includes(",") && data.every((cell) => /^-?[\d.]+(,\d+)?$/.test(cell));
}

/** Whether every separator is followed by a space, as when a table is typed. */
function isSpaced(lines: readonly string[], rows: readonly Row[], separator: string): boolean {
  const laterCells = ({ firstLine, nextLine }: Row): string[] =>
    lines
      .slice(firstLine, nextLine)
      .join("")
      .replace(/"[^"]*"/g, "")
      .split(separator)
      .slice(1);
  const unquoted = (row: Row): string[] => laterCells(row).filter((cell) => cell !== "");
  return (
    unquoted(rows[0]).length > 0 && rows.flatMap(unquoted).every((cell) => cell.startsWith(" "))
  );
}

const filled = (row: Row): string[] => row.cells.filter((cell) => cell.trim() !== "");
const isFigure = (cell: string): boolean => /^[\s\p{Sc}+-]*\d[\d\s.,:/%TZ\p{Sc}-]*$/u.test(cell);
const isYear = (cell: string): boolean => /^\s*(19|20)\d\d\s*$/.test(cell);

/** Passes over a title only on good evidence, because a wrong guess would lose a row. */
function headerIndex(rows: readonly Row[]): number {
  const { width } = usualWidth(rows);
  const isSparse = (row: Row): boolean =>
    row.cells.length < width || filled(row).length * 2 <= width || row.cells.at(-1)?.trim() === "";
  const top = rows.slice(0, MOST_TITLE_ROWS + 1);
  const firstFull = top.findIndex((row) => !isSparse(row));
  const reachable = firstFull < 0 ? top : top.slice(0, firstFull + 1);
  const isWide = (row: Row): boolean => row.cells.length === width && filled(row).length > 1;
  const afterGap = reachable.findIndex((row, at) => at > 0 && row.afterEmptyRow && isWide(row));
  const candidates = [afterGap, reachable.findIndex(isWide), firstFull];
  return candidates.find((index) => isHeader(rows, index)) ?? 0;
}

function isHeader(rows: readonly Row[], index: number): boolean {
  if (index <= 0) return false;
  const [above, row, data] = [rows.slice(0, index), rows[index], rows.slice(index + 1)];
  const names = filled(row);
  if (names.every(isFigure) || names.some((name) => isFigure(name) && !isYear(name))) return false;
  const matching = data.filter(({ cells }) => cells.length === row.cells.length);
  if (matching.length * 2 <= data.length) return false;
  // Rows above it that fill as many cells are a header and data that merely end in an empty cell.
  if (above.some((other) => filled(other).length >= names.length && !row.afterEmptyRow))
    return false;

  const headsFigures = row.cells.some(
    (name, column) =>
      !isFigure(name) && name !== "" && matching.every(({ cells }) => isFigure(cells[column])),
  );
  const onlyCaptions = above.every((other) => filled(other).length === 1);
  const couldBeHeader = above[0].cells.length === 2 && row.cells.length === 2;
  const headerAbove = above.some(
    (other) => other.cells.length === row.cells.length && filled(other).length * 2 > names.length,
  );
  if (headerAbove) return headsFigures && row.afterEmptyRow;
  return headsFigures || row.afterEmptyRow || (onlyCaptions && !couldBeHeader);
}

/** Drops the nameless, empty columns that come of a separator at the end of every line. */
function withoutUnusedColumns(header: string[], data: readonly (readonly string[])[]): string[] {
  let width = header.length;
  const unused = (cells: readonly string[]): boolean => (cells[width - 1] ?? "").trim() === "";
  while (width > 1 && unused(header) && data.every(unused)) width--;
  return header.slice(0, width);
}

function uniqueNames(header: readonly string[]): string[] {
  const wanted = header.map((cell, index) => cell.trim() || `_c${index}`);
  const taken = new Set(wanted);
  const uses = new Map<string, number>();
  return wanted.map((name) => {
    let use = (uses.get(name) ?? 0) + 1;
    while (use > 1 && taken.has(`${name}_${use}`)) use++;
    uses.set(name, use);
    if (use > 1) taken.add(`${name}_${use}`);
    return use === 1 ? name : `${name}_${use}`;
  });
}
