import { type OutputFormat, PARQUET_TYPES } from "../../core/files/write-spec";
import { checkOptions, FLAG, NAMES, objectOf, oneOf, type Rules, SEPARATOR } from "./option-rules";
import type {
  CsvSaveOptions,
  ParquetSaveOptions,
  SaveOptions,
  SequenceSaveOptions,
} from "./options";

interface OptionsByFormat {
  text: SaveOptions;
  json: SaveOptions;
  object: SaveOptions;
  csv: CsvSaveOptions;
  parquet: ParquetSaveOptions;
  sequence: SequenceSaveOptions;
}

export type SaveFormat = keyof OptionsByFormat;

export type SaveRequest = {
  [Format in SaveFormat]: {
    readonly format: Format;
    readonly path: string;
    readonly options?: OptionsByFormat[Format];
  };
}[SaveFormat];

const compressedBy = (...more: string[]): Rules => ({
  overwrite: FLAG,
  compression: oneOf("none", "gzip", "zstd", ...more),
});

const CSV: Rules = { separator: SEPARATOR, header: FLAG, columns: NAMES, raw: FLAG, bom: FLAG };
const TYPES = objectOf(oneOf(...PARQUET_TYPES));

const SINKS: Readonly<Record<SaveFormat, readonly [operator: string, rules: Rules]>> = {
  text: ["saveAsTextFile", compressedBy()],
  json: ["saveAsJsonFile", compressedBy()],
  object: ["saveAsObjectFile", compressedBy()],
  csv: ["saveAsCsvFile", { ...compressedBy(), ...CSV }],
  parquet: ["saveAsParquetFile", { ...compressedBy("snappy"), types: TYPES }],
  sequence: ["saveAsSequenceFile", compressedBy("deflate")],
};

/** Checks the options and fills in the defaults. */
export function outputFormatOf(request: SaveRequest, appId: string): OutputFormat {
  const [operator, rules] = SINKS[request.format];
  checkOptions(operator, request.options ?? {}, rules);
  switch (request.format) {
    case "text":
    case "json":
      return { format: request.format, compression: request.options?.compression ?? "none" };
    case "object":
      return { format: "object", compression: request.options?.compression ?? "none", appId };
    case "csv": {
      const { compression = "none", separator = ",", columns } = request.options ?? {};
      const { header = true, raw = false, bom = false } = request.options ?? {};
      return { format: "csv", compression, separator, header, columns, raw, bom };
    }
    case "parquet": {
      const { compression = "snappy", types = {} } = request.options ?? {};
      return { format: "parquet", compression, types };
    }
    case "sequence":
      return { format: "sequence", compression: request.options?.compression ?? "none" };
  }
}
