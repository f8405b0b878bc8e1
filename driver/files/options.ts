import type { ParquetType } from "../../core/files/write-spec";

/** A file, folder or glob, local or `s3://`; or several, in an array or between commas. */
export type Paths = string | readonly string[];

export interface ReadOptions {
  /** Cut the input into at least this many partitions, where it can be cut. Default: 2. */
  readonly minPartitions?: number;
  /** The most input for one task. Default: 32 MB, or 64 MB on Lambda. */
  readonly splitBytes?: number;
  /** A longer line, row or whole file is an error. Default: 64 MB. */
  readonly maxRecordBytes?: number;
}

export interface TextReadOptions extends ReadOptions {
  /**
   * Such as "utf-8", "latin1" or "shift_jis". A byte-order mark wins over it. By default UTF-16 is
   * detected, and lines that are not UTF-8 are read as Windows-1252 with a warning.
   */
  readonly encoding?: string;
  /** "skip" leaves out malformed records, and warns how many. Default: "fail". */
  readonly onError?: "fail" | "skip";
}

interface CsvTypes {
  string: string;
  number: number | null;
  integer: number | null;
  bigint: bigint | null;
  boolean: boolean | null;
  date: Date | null;
}

/** For each named column, a type or a function that converts its cells. */
export type CsvSchema = Readonly<Record<string, keyof CsvTypes | ((cell: string) => unknown)>>;

export interface CsvReadOptions extends TextReadOptions {
  /** One character. By default a comma, semicolon, tab or bar is detected in each file. */
  readonly separator?: string;
  /** The character round quoted fields, or "" if quotes are plain text. Default: `"`. */
  readonly quote?: string;
  /** True reads `\"` in a quoted field as a quote, which is how Spark writes one by default. */
  readonly backslashEscapes?: boolean;
  /** With false, the first row is data, and columns are `_c0`, `_c1`… unless `columns` names them. */
  readonly header?: boolean;
  /** Names for the columns, in place of the header's. */
  readonly columns?: readonly string[];
  /** How many lines lie above the header. By default a title is detected. */
  readonly skipLines?: number;
  /** False promises that no field holds a line break, which saves a pass over large files. */
  readonly multiline?: boolean;
  /** True gives a row that is too short empty cells, where it would be malformed. */
  readonly raggedRows?: boolean;
  /** Convert columns of numbers, booleans and dates. It costs one more pass over the input. */
  readonly inferTypes?: boolean;
  /** Convert the named columns. The others stay strings, unless `inferTypes` is set. */
  readonly schema?: CsvSchema;
  /** Cells that become null in a converted column, besides empty ones, such as "NA". */
  readonly nullValues?: readonly string[];
  /** The decimal mark, for files that do not show it. */
  readonly decimal?: "." | ",";
  /** Whether 01/02/2024 is in February ("dmy") or January ("mdy"), for files that do not show it. */
  readonly dateOrder?: "dmy" | "mdy";
}

type Converted<Type> = Type extends keyof CsvTypes
  ? CsvTypes[Type]
  : Type extends (cell: string) => infer Value
    ? Value
    : never;

type Unnamed<Options> = Options extends { readonly inferTypes: true }
  ? Record<string, string | number | boolean | Date | null>
  : Record<string, string>;

/** The rows that `csvFile` gives with these options. */
export type CsvRow<Options> = Options extends { readonly schema: infer Schema }
  ? { -readonly [Name in keyof Schema]: Converted<Schema[Name]> } & Unnamed<Options>
  : Unnamed<Options>;

export interface JsonReadOptions extends TextReadOptions {
  /** A value per line, or per element of a top-level array. By default it is detected in each file. */
  readonly layout?: "lines" | "array";
  /** A value that nests deeper is an error. Default: 500. */
  readonly maxDepth?: number;
}

export interface SequenceReadOptions extends ReadOptions {
  /** How 64-bit integers arrive. With "number", one that would be rounded is an error. Default: "bigint". */
  readonly int64?: "bigint" | "number";
}

export interface ParquetReadOptions extends SequenceReadOptions {
  /** Fetch only these top-level columns. */
  readonly columns?: readonly string[];
  /** With "number", a decimal that would be rounded is an error. Default: "number". */
  readonly decimals?: "number" | "string";
  /** A date holds milliseconds; "nanoseconds" gives an exact bigint since 1970. Default: "date". */
  readonly timestamps?: "date" | "nanoseconds";
}

export interface ObjectReadOptions extends ReadOptions {
  /** The class for each saved class name, where the job has none or several of that name. */
  readonly classes?: Readonly<Record<string, abstract new (...args: never[]) => unknown>>;
}

export interface SaveOptions {
  /** Replace an earlier output, once the new one is complete. */
  readonly overwrite?: boolean;
  /** Default: "none". */
  readonly compression?: "none" | "gzip" | "zstd";
}

export type TextSaveOptions = SaveOptions;

export interface CsvSaveOptions extends SaveOptions {
  /** One character. Default: a comma. */
  readonly separator?: string;
  /** With false, no part starts with a row of column names. */
  readonly header?: boolean;
  /** The properties to write, in order, or names for the cells of arrays. Default: all properties. */
  readonly columns?: readonly string[];
  /** Write cells such as `=A1` as they are, though a spreadsheet would run them. */
  readonly raw?: boolean;
  /** Start each part with a byte-order mark, which Excel needs to recognise UTF-8. */
  readonly bom?: boolean;
}

export interface ParquetSaveOptions extends Omit<SaveOptions, "compression"> {
  /** Default: "snappy". */
  readonly compression?: "none" | "snappy" | "gzip" | "zstd";
  /** Types for top-level columns. The others follow their values: a number is a double. */
  readonly types?: Readonly<Record<string, ParquetType>>;
}

export interface SequenceSaveOptions extends Omit<SaveOptions, "compression"> {
  /** "deflate" is Hadoop's DefaultCodec. Default: "none". */
  readonly compression?: "none" | "deflate" | "gzip" | "zstd";
}
