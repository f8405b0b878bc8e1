import type { ReadSpec } from "../../core/files/read-spec";
import type { Split } from "../../core/files/split";
import type { Batches } from "../../core/rows";
import type { FileTask } from "./file-task";
import type { OpenFile } from "./open-file";
import { openSplits } from "./open-splits";
import { damaged, DamagedData } from "./read-errors";
import { readLines, readWholeBinary, readWholeText } from "./text/read-text";

/** The records of a partition's splits, in order. It reads little more than its caller takes. */
export async function* readSplits(captured: unknown, splits: Batches, task: FileTask): Batches {
  const spec = captured as ReadSpec;
  const readsEveryByte = spec.format !== "parquet" || spec.columns === undefined;
  for await (const batch of splits) {
    for await (const [split, file] of openSplits(batch as Split[], readsEveryByte, task)) {
      try {
        for await (const records of await readerOf(spec, split, file, task)) {
          if (records.length > 0) yield records;
        }
      } catch (error) {
        throw error instanceof DamagedData ? damaged(file.name, error.message) : error;
      }
    }
  }
}

async function readerOf(
  spec: ReadSpec,
  split: Split,
  file: OpenFile,
  task: FileTask,
): Promise<Batches> {
  switch (spec.format) {
    case "text":
      return readLines(spec, split, file, task);
    case "wholeText":
      return readWholeText(spec, split, file, task);
    case "binary":
      return readWholeBinary(spec, file);
    case "object":
      return (await import("./object/read-objects")).readObjects(spec, split, file, task);
    case "csv":
      return (await import("./csv/read-csv")).readCsv(spec, split, file, task);
    case "csv-quotes":
      return (await import("./csv/scan-csv")).scanQuotes(spec, split, file, task);
    case "csv-survey":
      return (await import("./csv/scan-csv")).surveyColumns(spec, split, file, task);
    case "json":
      return (await import("./json/read-json")).readJson(spec, split, file, task);
    case "parquet":
      return (await import("./parquet/read-parquet")).readParquet(spec, split, file, task);
    case "sequence":
      return (await import("./sequence/read-sequence")).readSequence(spec, split, file, task);
  }
}
