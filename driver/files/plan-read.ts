import { compressionNamedBy } from "../../core/files/compression-names";
import type { ReadSpec } from "../../core/files/read-spec";
import type { InputFile, Split } from "../../core/files/split";
import { listInputs } from "./list-inputs";
import {
  cutFile,
  defaultSplitBytes,
  totalBytes,
  evenShare,
  packSplits,
  type Sizing,
} from "./partitioning";
import { cutAtRecords, type Scanner, withInferredTypes } from "./plan-csv";
import { classesForFiles } from "./plan-objects";
import { type FileHost, planOf, type ReadPlan } from "./read-plan";
import { checkedOptions, type ReadRequest, specFor } from "./read-request";
import { uploadLocalFiles } from "./upload";

export type { FileHost, ReadPlan } from "./read-plan";
export type { ReadFormat, ReadRequest } from "./read-request";

const SMALL_CSV_BYTES = 4 * 2 ** 20;

const whole = (file: InputFile): Split => ({ file, start: 0, end: file.size });

/** Lists the input, pins each file to its present version, and deals it into partitions. */
export async function planRead(host: FileHost, request: ReadRequest): Promise<ReadPlan> {
  const { app } = host;
  const warn = (message: string): void => app.emit({ kind: "warning", message });
  const options = checkedOptions(request);
  const { stores } = await app.storage();
  const listed = await listInputs(stores, request.paths);
  const source = nameOf([request.paths].flat());
  if (listed.length === 0 && !request.partitionPerFile) {
    warn(`${source} holds no files, so its RDD is empty.`);
  }
  const files = app.tasksShareDisk ? listed : await uploadLocalFiles(app, listed);
  const spec = specFor(request.format, options, source, app.id);
  if (request.partitionPerFile) {
    // What this app could write, it can read.
    return planOf(
      { ...spec, maxRecordBytes: Infinity },
      files.map((file) => [whole(file)]),
    );
  }

  const sizing: Sizing = {
    minPartitions: options.minPartitions ?? Math.min(app.defaultParallelism, 2),
    splitBytes: options.splitBytes ?? defaultSplitBytes(totalBytes(files), !app.tasksShareDisk),
  };
  // A CSV file that is cut costs a scan, which a small one is not worth unless the user asked for it.
  const leastSplit = spec.format === "csv" && !options.minPartitions ? SMALL_CSV_BYTES : 1;
  const splitSize = Math.min(sizing.splitBytes, Math.max(leastSplit, evenShare(files, sizing)));
  const cut = (file: InputFile): Split[] =>
    compressionNamedBy(file.name) ? [whole(file)] : cutFile(file, splitSize);
  const plan = (spec: ReadSpec, splits: readonly Split[]): ReadPlan =>
    planOf(spec, packSplits(splits, sizing));

  switch (spec.format) {
    case "text":
    case "json":
    case "sequence":
      return plan(spec, files.flatMap(cut));
    case "wholeText":
    case "binary":
      return plan(spec, files.map(whole));
    case "csv": {
      const scan: Scanner = async (spec, splits) => (await host.runRead(plan(spec, splits))).flat();
      const splits = await cutAtRecords(spec, files.flatMap(cut), scan);
      return plan(
        spec,
        options.inferTypes ? await withInferredTypes(spec, splits, scan, warn) : splits,
      );
    }
    case "parquet": {
      const { cutAtRowGroups } = await import("./plan-parquet");
      return plan(spec, await cutAtRowGroups(stores, files, splitSize));
    }
    case "object": {
      const classes = await classesForFiles(app, listed, options.classes);
      return plan({ ...spec, classes }, files.flatMap(cut));
    }
  }
}

function nameOf(paths: readonly string[]): string {
  return paths.length === 1 ? paths[0] : `${paths[0]} and ${paths.length - 1} more`;
}
