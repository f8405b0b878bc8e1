import type { StagedObject, StoreAddress } from "../store/object-store";
import type { Shape } from "./shape";

export interface Destination {
  readonly store: StoreAddress;
  /** A key prefix that ends in `/`. */
  readonly folder: string;
  /**
   * True for the output folder itself, where a part is staged under its final key. Otherwise the
   * folder is the driver's own, and each attempt writes under a key that no other uses.
   */
  readonly visible: boolean;
}

export type StreamCompression = "none" | "gzip" | "zstd";

/** Absent, each task takes the shape of its first records, and the driver checks that all agree. */
export interface Shaped {
  readonly shape?: Shape;
}

export interface CsvFormat extends Shaped {
  readonly format: "csv";
  readonly compression: StreamCompression;
  readonly separator: string;
  readonly header: boolean;
  readonly columns?: readonly string[];
  readonly raw: boolean;
  readonly bom: boolean;
}

export const PARQUET_TYPES = [
  "string",
  "boolean",
  "int32",
  "int64",
  "float",
  "double",
  "date",
  "timestamp",
  "binary",
  "json",
] as const;

export type ParquetType = (typeof PARQUET_TYPES)[number];

export interface ParquetFormat extends Shaped {
  readonly format: "parquet";
  readonly compression: StreamCompression | "snappy";
  readonly types: Readonly<Record<string, ParquetType>>;
}

export interface SequenceFormat extends Shaped {
  readonly format: "sequence";
  readonly compression: StreamCompression | "deflate";
}

export type OutputFormat =
  | { readonly format: "text"; readonly compression: StreamCompression }
  | { readonly format: "json"; readonly compression: StreamCompression }
  | { readonly format: "object"; readonly compression: StreamCompression; readonly appId: string }
  | CsvFormat
  | ParquetFormat
  | SequenceFormat;

/** Tells a task how to turn its records into a part file. */
export type WriteSpec = OutputFormat & { readonly destination: Destination };

/** What a reader needs to know of a part, once a task has written it. */
export interface PartFile {
  /** Such as `part-00003.gz`. */
  readonly name: string;
  readonly object: StagedObject;
}

/** A task's answer to a `WriteSpec`. */
export interface WrittenPart {
  /** Absent if later records outgrew the shape that the file began with, or if it had none to take. */
  readonly file?: PartFile;
  /** What covers all the task's records, in formats that need a shape. */
  readonly shape?: Shape;
  /** Cells that were escaped so that a spreadsheet does not run them. */
  readonly escaped?: number;
}
