import type { ColumnType, Spelling } from "./csv-typing";

export const DEFAULT_MAX_RECORD_BYTES = 64 * 2 ** 20;
export const DEFAULT_MAX_DEPTH = 500;

export type JobClass = abstract new (...args: never[]) => unknown;

export interface Limited {
  readonly maxRecordBytes: number;
}

export interface TextSpec extends Limited {
  /** The paths as the user gave them, for warnings. */
  readonly source: string;
  readonly encoding?: string;
  readonly onError: "fail" | "skip";
}

export interface CsvSpec extends TextSpec, Spelling {
  readonly separator?: string;
  /** Empty when quotes mean nothing. */
  readonly quote: string;
  readonly backslashEscapes: boolean;
  readonly header: boolean;
  readonly columns?: readonly string[];
  readonly skipLines?: number;
  readonly multiline: boolean;
  readonly raggedRows: boolean;
  readonly nullValues: readonly string[];
  readonly schema?: Readonly<Record<string, ColumnType>>;
}

export interface JsonSpec extends TextSpec {
  readonly layout?: "lines" | "array";
  readonly maxDepth: number;
}

export interface ParquetSpec extends Limited {
  readonly columns?: readonly string[];
  readonly int64: "bigint" | "number";
  readonly decimals: "number" | "string";
  readonly timestamps: "date" | "nanoseconds";
}

export interface SequenceSpec extends Limited {
  readonly int64: "bigint" | "number";
}

export interface ObjectSpec extends Limited {
  readonly appId: string;
  /** The job's classes, by the names that the files use. */
  readonly classes: ReadonlyMap<string, JobClass>;
}

/** Tells a task how to turn splits into records. */
export type ReadSpec =
  | ({ readonly format: "text" | "wholeText" } & TextSpec)
  | ({ readonly format: "binary" } & Limited)
  | ({ readonly format: "csv" } & CsvSpec)
  /** Gives one `QuoteScan` per split. */
  | ({ readonly format: "csv-quotes" } & CsvSpec)
  /** Gives one `FileSurvey` per split. */
  | ({ readonly format: "csv-survey" } & CsvSpec)
  | ({ readonly format: "json" } & JsonSpec)
  | ({ readonly format: "parquet" } & ParquetSpec)
  | ({ readonly format: "sequence" } & SequenceSpec)
  | ({ readonly format: "object" } & ObjectSpec);

/** A CSV split's lines, followed from both states in which the first can begin. */
export interface QuoteScan {
  readonly fromOutside: { readonly endsInQuotes: boolean };
  readonly fromInside: {
    readonly endsInQuotes: boolean;
    /** A split that starts here begins with a record. Absent if the open record outlasts the split. */
    readonly cut?: number;
  };
}
