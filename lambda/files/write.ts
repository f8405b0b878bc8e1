import type { WriteSpec, WrittenPart } from "../../core/files/write-spec";
import type { Batches } from "../../core/rows";
import type { FileTask } from "./file-task";
import { toJson } from "./json/to-json";
import { PartWriter, type WriteOutcome } from "./part-writer";
import { toText, writeLines } from "./text/write-text";

/** Writes a part file that no reader can see until the driver commits it. */
export async function writePartition(
  captured: unknown,
  records: Batches,
  task: FileTask,
): Promise<WrittenPart> {
  const spec = captured as WriteSpec;
  const isText = spec.format === "text" || spec.format === "json" || spec.format === "csv";
  // The other formats compress their own blocks, so that they can still be split.
  const part = await PartWriter.open(spec.destination, isText ? spec.compression : "none", task);
  try {
    const { complete, ...report } = await writeRecords(spec, records, part, task);
    if (complete) return { ...report, file: await part.finish() };
    await part.abort();
    return report;
  } catch (error) {
    await part.abort().catch(() => undefined);
    throw error;
  }
}

async function writeRecords(
  spec: WriteSpec,
  records: Batches,
  part: PartWriter,
  task: FileTask,
): Promise<WriteOutcome> {
  switch (spec.format) {
    case "text":
    case "json":
      await writeLines(records, part, spec.format === "text" ? toText : toJson);
      return { complete: true };
    case "object":
      await (await import("./object/write-objects")).writeObjects(spec, records, part, task);
      return { complete: true };
    case "csv":
      return (await import("./csv/write-csv")).writeCsv(spec, records, part);
    case "parquet":
      return (await import("./parquet/write-parquet")).writeParquet(spec, records, part, task);
    case "sequence":
      return (await import("./sequence/write-sequence")).writeSequence(spec, records, part);
  }
}
