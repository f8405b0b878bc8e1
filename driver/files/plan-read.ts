import { compressionNamedBy } from "../../core/files/compression-names";
import type { InputFile, Split } from "../../core/files/split";
import { listInputs } from "./list-inputs";
import { cutFile, packSplits, type Sizing, splitSizeFor } from "./partitioning";
import { classesForFiles } from "./plan-objects";
import { type FileHost, planOf, type ReadPlan } from "./read-plan";
import { checkedOptions, type ReadRequest, specFor } from "./read-request";
import { uploadLocalFiles } from "./upload";

export type { FileHost, ReadPlan } from "./read-plan";
export type { ReadFormat, ReadRequest } from "./read-request";

const LOCAL_SPLIT_BYTES = 32 * 2 ** 20;
/** About a second of a function's bandwidth, which dwarfs the cost of starting it. */
const LAMBDA_SPLIT_BYTES = 64 * 2 ** 20;

const whole = (file: InputFile): Split => ({ file, start: 0, end: file.size });

/** Lists the input, pins each file to its present version, and deals it into partitions. */
export async function planRead(host: FileHost, request: ReadRequest): Promise<ReadPlan> {
  const { app } = host;
  const options = checkedOptions(request);
  const { stores } = await app.storage();
  const listed = await listInputs(stores, request.paths);
  const source = nameOf([request.paths].flat());
  if (listed.length === 0 && !request.partitionPerFile) {
    app.emit({ kind: "warning", message: `${source} holds no files, so its RDD is empty.` });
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
    splitBytes: options.splitBytes ?? (app.tasksShareDisk ? LOCAL_SPLIT_BYTES : LAMBDA_SPLIT_BYTES),
  };
  const splitSize = splitSizeFor(files, sizing);
  const cut = (file: InputFile): Split[] =>
    compressionNamedBy(file.name) ? [whole(file)] : cutFile(file, splitSize);

  switch (spec.format) {
    case "wholeText":
    case "binary":
      return planOf(spec, packSplits(files.map(whole), sizing));
    case "object": {
      const classes = await classesForFiles(app, listed, options.classes);
      return planOf({ ...spec, classes }, packSplits(files.flatMap(cut), sizing));
    }
    default:
      return planOf(spec, packSplits(files.flatMap(cut), sizing));
  }
}

function nameOf(paths: readonly string[]): string {
  return paths.length === 1 ? paths[0] : `${paths[0]} and ${paths.length - 1} more`;
}
