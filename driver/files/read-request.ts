import { canonicalEncoding } from "../../core/files/encoding-names";
import { DEFAULT_MAX_DEPTH, DEFAULT_MAX_RECORD_BYTES } from "../../core/files/read-spec";
import type { ReadSpec } from "../../core/files/read-spec";
import {
  checkOptions,
  FLAG,
  matching,
  NAMES,
  objectOf,
  oneOf,
  type Rules,
  SEPARATOR,
  wholeNumber,
} from "./option-rules";
import type {
  CsvReadOptions,
  JsonReadOptions,
  ObjectReadOptions,
  ParquetReadOptions,
  Paths,
} from "./options";

export type ReadFormat =
  "text" | "wholeText" | "binary" | "csv" | "json" | "parquet" | "sequence" | "object";

export type AnyReadOptions = CsvReadOptions &
  JsonReadOptions &
  ParquetReadOptions &
  ObjectReadOptions;

export interface ReadRequest {
  readonly format: ReadFormat;
  readonly paths: Paths;
  /** A number stands for `minPartitions`. */
  readonly options?: AnyReadOptions | number;
  /** Gives back the partitions that this app saved, as a checkpoint needs. */
  readonly partitionPerFile?: boolean;
}

const ANY: Rules = {
  minPartitions: wholeNumber(1),
  splitBytes: wholeNumber(1),
  maxRecordBytes: wholeNumber(1, 2 ** 31 - 1),
};

const TEXT: Rules = {
  ...ANY,
  encoding: {
    expected: 'the name of an encoding, such as "utf-8", "windows-1250" or "shift_jis"',
    accepts: (value) => typeof value === "string" && canonicalEncoding(value) !== undefined,
  },
  onError: oneOf("fail", "skip"),
};

const CSV_TYPE = oneOf("string", "number", "integer", "bigint", "boolean", "date");

const CSV: Rules = {
  ...TEXT,
  separator: SEPARATOR,
  quote: matching(/^[^\s,;|]?$/, 'one character, or "" for none'),
  backslashEscapes: FLAG,
  header: FLAG,
  columns: NAMES,
  skipLines: wholeNumber(0),
  multiline: FLAG,
  raggedRows: FLAG,
  inferTypes: FLAG,
  schema: objectOf({
    expected: `${CSV_TYPE.expected} or functions`,
    accepts: (value) => typeof value === "function" || CSV_TYPE.accepts(value),
  }),
  nullValues: NAMES,
  decimal: oneOf(".", ","),
  dateOrder: oneOf("dmy", "mdy"),
};

const INT64 = oneOf("bigint", "number");
const PARQUET: Rules = {
  ...ANY,
  columns: NAMES,
  int64: INT64,
  decimals: oneOf("number", "string"),
  timestamps: oneOf("date", "nanoseconds"),
};
const CLASSES = objectOf({ expected: "classes", accepts: (value) => typeof value === "function" });

const SOURCES: Readonly<Record<ReadFormat, readonly [operator: string, rules: Rules]>> = {
  text: ["textFile", TEXT],
  wholeText: ["wholeTextFiles", TEXT],
  binary: ["binaryFiles", ANY],
  csv: ["csvFile", CSV],
  json: ["jsonFile", { ...TEXT, layout: oneOf("lines", "array"), maxDepth: wholeNumber(1) }],
  parquet: ["parquetFile", PARQUET],
  sequence: ["sequenceFile", { ...ANY, int64: INT64 }],
  object: ["objectFile", { ...ANY, classes: CLASSES }],
};

export function checkedOptions({ format, options = {} }: ReadRequest): AnyReadOptions {
  const given = typeof options === "number" ? { minPartitions: options } : options;
  const [operator, rules] = SOURCES[format];
  checkOptions(operator, given, rules);
  return given;
}

/** Fills in the defaults. */
export function specFor(
  format: ReadFormat,
  options: AnyReadOptions,
  source: string,
  appId: string,
): ReadSpec & { readonly format: ReadFormat } {
  const { maxRecordBytes = DEFAULT_MAX_RECORD_BYTES, onError = "fail", int64 = "bigint" } = options;
  const encoding = options.encoding && canonicalEncoding(options.encoding);
  const text = { source, encoding, onError, maxRecordBytes };
  switch (format) {
    case "text":
    case "wholeText":
      return { format, ...text };
    case "binary":
      return { format, maxRecordBytes };
    case "csv": {
      const { quote = '"', header = true, multiline = true, raggedRows = false } = options;
      const { separator, columns, skipLines, schema, nullValues = [] } = options;
      const layout = { separator, quote, header, columns, skipLines, multiline, raggedRows };
      const { decimal, dateOrder, backslashEscapes = false } = options;
      return {
        format,
        ...text,
        ...layout,
        backslashEscapes,
        schema,
        nullValues,
        decimal,
        dateOrder,
      };
    }
    case "json": {
      const { layout, maxDepth = DEFAULT_MAX_DEPTH } = options;
      return { format, ...text, layout, maxDepth };
    }
    case "parquet": {
      const { columns, decimals = "number", timestamps = "date" } = options;
      return { format, maxRecordBytes, int64, columns, decimals, timestamps };
    }
    case "sequence":
      return { format, maxRecordBytes, int64 };
    case "object":
      return { format, maxRecordBytes, appId, classes: new Map() };
  }
}
