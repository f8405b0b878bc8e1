/** The ways in which a CSV cell can be read, as bits. A column can be read in those that all its cells share. */
export const Reading = {
  boolean: 1,
  decimalPoint: 2,
  decimalComma: 4,
  dayFirst: 8,
  monthFirst: 16,
} as const;

export const ANY_READING = 31;
export const NUMBER_READINGS = Reading.decimalPoint | Reading.decimalComma;
export const DATE_READINGS = Reading.dayFirst | Reading.monthFirst;

export type DecimalMark = "." | ",";
export type DateOrder = "dmy" | "mdy";
export type InferredType = "string" | "number" | "boolean" | "date";
export type ColumnType = InferredType | "integer" | "bigint" | ((cell: string) => unknown);

export interface ColumnSurvey {
  readonly name: string;
  readings: number;
  /** Roughly how many cells hold a value, perhaps with a unit, and how many plain text. */
  values: number;
  texts: number;
  /** The first cell that left the column with no reading. */
  misfit?: string;
}

/** By column position. */
export type FileSurvey = readonly ColumnSurvey[];

/** How a column's cells are spelled. What is absent is unknown, so a cell that needs it is an error. */
export interface Spelling {
  readonly decimal?: DecimalMark;
  readonly dateOrder?: DateOrder;
}

export interface ColumnTyping extends Spelling {
  readonly type: InferredType;
}

/** By column position. */
export type FileTyping = readonly ColumnTyping[];

function decimalShownBy(columns: readonly ColumnSurvey[]): DecimalMark | undefined {
  const shown = new Set(columns.map(({ readings }) => readings & NUMBER_READINGS));
  if (shown.has(Reading.decimalPoint) === shown.has(Reading.decimalComma)) return undefined;
  return shown.has(Reading.decimalPoint) ? "." : ",";
}

function dateOrderShownBy(columns: readonly ColumnSurvey[]): DateOrder | undefined {
  const shown = new Set(columns.map(({ readings }) => readings & DATE_READINGS));
  if (shown.has(Reading.dayFirst) === shown.has(Reading.monthFirst)) return undefined;
  return shown.has(Reading.dayFirst) ? "dmy" : "mdy";
}

/** Takes the column's own evidence first, then its file's, then that of its namesakes in other files. */
export function spellingOf(
  column: ColumnSurvey,
  file: FileSurvey,
  namesakes: readonly ColumnSurvey[] = [],
): Spelling {
  const witnesses = [[column], file, namesakes];
  return {
    decimal: witnesses.map(decimalShownBy).find(Boolean),
    dateOrder: witnesses.map(dateOrderShownBy).find(Boolean),
  };
}
