import { KindlingError, messageOf } from "../../core/errors";
import { mergeShapes, sameShape, UNKNOWN } from "../../core/files/shape";
import type { WriteSpec, WrittenPart } from "../../core/files/write-spec";
import { preview } from "../../core/preview";
import type { App } from "../app/app";
import { openLocalOutput } from "./local-output";
import { parseLocation, withoutUrlEscapes } from "./location";
import type { OutputTerms } from "./output";
import type { FileHost, ReadPlan } from "./read-plan";
import { openS3Output } from "./s3-output";
import { outputFormatOf, type SaveRequest } from "./save-request";

export type { SaveFormat, SaveRequest } from "./save-request";

export interface SaveJob {
  /** Puts a "write" operation on the RDD, and gives each partition's record. A second call `repeats`. */
  run(spec: WriteSpec, repeats: boolean): Promise<unknown[]>;
  /** The read plans in the RDD's lineage. */
  inputs(): Promise<ReadPlan[]>;
}

/** Two saves to one folder would discard each other's parts. */
const foldersInUse = new Set<string>();

/** Runs the job, and makes its winning attempts' parts the content of a folder, or changes nothing. */
export async function save({ app }: FileHost, request: SaveRequest, job: SaveJob): Promise<void> {
  if (typeof request.path !== "string" || request.path.trim() === "") {
    throw new KindlingError(`Expected the path of an output folder, not ${preview(request.path)}.`);
  }
  const format = outputFormatOf(request, app.id);
  const location = parseLocation(withoutUrlEscapes(request.path));
  const name =
    location.kind === "local"
      ? location.path
      : `s3://${location.bucket}/${location.key.replace(/\/+$/, "")}`;
  const terms: OutputTerms = {
    overwrite: request.options?.overwrite ?? false,
    inputs: async () =>
      (await job.inputs())
        .flatMap((plan) => plan.partitions)
        .flatMap(({ splits }) => splits.map((split) => split.file.name)),
  };

  const writeAndCommit = async (): Promise<void> => {
    const { stores } = await app.storage();
    const output =
      location.kind === "local"
        ? await openLocalOutput(app, location.path, terms)
        : await openS3Output(stores, location, terms);
    try {
      const parts = await writeParts(app, job, { ...format, destination: output.destination });
      await output.commit(parts.flatMap((part) => part.file ?? []));
      warnOfEscapes(app, name, parts);
    } finally {
      await output.cleanUp().catch((error: unknown) => {
        const message = `Could not clean up after saving ${name}: ${messageOf(error)}`;
        app.emit({ kind: "warning", message });
      });
    }
  };

  if (foldersInUse.has(name)) {
    throw new KindlingError(`Another action is saving to ${name}. Await it, or use another path.`);
  }
  foldersInUse.add(name);
  try {
    await app.finishBeforeStop(writeAndCommit());
  } finally {
    foldersInUse.delete(name);
  }
}

/**
 * Tasks guess the columns from their first records, which is nearly always right and costs no extra
 * job. If they disagree, all write again with the shape that covers every record.
 */
async function writeParts(app: App, job: SaveJob, spec: WriteSpec): Promise<WrittenPart[]> {
  const run = async (spec: WriteSpec, repeats = false): Promise<WrittenPart[]> =>
    (await job.run(spec, repeats)) as WrittenPart[];
  const parts = await run(spec);
  const shapes = parts.flatMap((part) => part.shape ?? []);
  const shape = shapes.reduce((merged, next) => mergeShapes(merged, next), UNKNOWN);
  const fits = (part: WrittenPart): boolean =>
    part.shape === undefined || (part.file !== undefined && sameShape(part.shape, shape));
  if (parts.every(fits) || !needsShape(spec)) return parts;
  const cure = {
    csv: "the columns option",
    parquet: "the types option",
    sequence: "one type of key and of value",
  };
  const message =
    "The records differ in their fields or types, so the job runs again to give all parts the " +
    `same ones. To save that second run, use ${cure[spec.format]}.`;
  app.emit({ kind: "warning", message });
  const rewritten = await run({ ...spec, shape }, true);
  if (rewritten.every(fits)) return rewritten;
  throw new KindlingError(
    `The records' fields changed between two runs of the job. Cache the RDD, or use ${cure[spec.format]}.`,
  );
}

function needsShape(
  spec: WriteSpec,
): spec is WriteSpec & { format: "csv" | "parquet" | "sequence" } {
  return spec.format === "csv" || spec.format === "parquet" || spec.format === "sequence";
}

function warnOfEscapes(app: App, name: string, parts: readonly WrittenPart[]): void {
  const escaped = parts.reduce((sum, part) => sum + (part.escaped ?? 0), 0);
  if (escaped === 0) return;
  const message =
    `Escaped ${escaped} ${escaped === 1 ? "cell" : "cells"} in ${name} with a leading ', so that ` +
    "a spreadsheet will not run a formula. Pass { raw: true } to write cells as they are.";
  app.emit({ kind: "warning", message });
}
