import { ByteWriter, type ColumnSource, ParquetWriter } from "hyparquet-writer";
import { type Shape, UNKNOWN } from "../../../core/files/shape";
import type { ParquetFormat } from "../../../core/files/write-spec";
import type { Batches } from "../../../core/rows";
import { estimateItemBytes } from "../../../core/size-estimate";
import { compressorFor } from "../compression/compress";
import type { FileTask } from "../file-task";
import type { PartWriter, WriteOutcome } from "../part-writer";
import { fieldOf, type Fields, fieldsOf, widen } from "../shapes";
import { type ColumnPlan, noFields, planOfShape, planOfType } from "./column-plans";

const CODECS = { none: "UNCOMPRESSED", snappy: "SNAPPY", gzip: "GZIP", zstd: "ZSTD" } as const;
/** Encoding a row group takes its size several times over. */
const SHARE_OF_BUFFER = 1 / 4;
/** As rows on the heap. */
const LARGEST_GROUP_BYTES = 128 * 2 ** 20;

/** A file whose schema is fixed. */
class RowGroupWriter {
  private readonly bytes = new ByteWriter();
  private readonly parquet: ParquetWriter;
  private readonly columns: (readonly [name: string, plan: ColumnPlan])[];

  constructor(
    readonly shape: Shape,
    private readonly format: ParquetFormat,
    compress: (bytes: Uint8Array) => Uint8Array,
    private readonly part: PartWriter,
  ) {
    const { types, compression } = format;
    const fields = shape.kind === "struct" ? [...shape.fields] : [];
    if (fields.length === 0) throw noFields("The record");
    this.columns = fields.map(([name, inner]) => [
      name,
      Object.hasOwn(types, name) ? planOfType(name, types[name]) : planOfShape(name, inner),
    ]);
    const root = { name: "root", num_children: fields.length };
    this.parquet = new ParquetWriter({
      writer: this.bytes,
      schema: [root, ...this.columns.flatMap(([, plan]) => plan.schema)],
      codec: CODECS[compression],
      compressors: { GZIP: compress, ZSTD: compress },
    });
  }

  async write(rows: readonly Fields[]): Promise<void> {
    const columnData = this.columns.map(([name, plan]): ColumnSource => {
      const data = rows.map((row) => plan.prepare(fieldOf(row, name)));
      // The library's dictionaries take -0 for 0.
      return { name, data, encoding: holdsNegativeZero(data) ? "PLAIN" : undefined };
    });
    await this.parquet.write({ columnData, rowGroupSize: rows.length });
    await this.drain();
  }

  async finish(): Promise<void> {
    for (const [name, { schema }] of this.columns) {
      if (this.format.types[name] === "json") schema[0].converted_type = "JSON";
    }
    await this.parquet.finish();
    await this.drain();
  }

  private async drain(): Promise<void> {
    await this.part.write(this.bytes.getBytes());
    this.bytes.index = 0;
  }
}

function holdsNegativeZero(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return Object.is(value, -0);
  if (ArrayBuffer.isView(value)) return false;
  return (Array.isArray(value) ? value : Object.values(value)).some(holdsNegativeZero);
}

/** The first row group fixes the schema. After a record that outgrows it, only the shape is followed. */
export async function writeParquet(
  format: ParquetFormat,
  records: Batches,
  part: PartWriter,
  task: FileTask,
): Promise<WriteOutcome> {
  const compress = await compressorFor(
    format.compression === "snappy" ? "none" : format.compression,
  );
  const declared = Object.keys(format.types);
  const inferredPart = (row: Fields): Fields =>
    declared.length === 0
      ? row
      : { ...row, ...Object.fromEntries(declared.map((name) => [name, null])) };
  let shape = format.shape ?? UNKNOWN;
  let file: RowGroupWriter | undefined;
  let rows: Fields[] = [];
  let rowBytes = 0;

  const flush = async (): Promise<void> => {
    file ??= new RowGroupWriter(shape, format, compress, part);
    if (file.shape === shape && rows.length > 0) await file.write(rows);
    [rows, rowBytes] = [[], 0];
  };

  const path = ["record"];
  for await (const batch of records) {
    for (const record of batch) {
      const row = fieldsOf(record);
      shape = widen(shape, inferredPart(row), path);
      rows.push(row);
    }
    rowBytes += estimateItemBytes(batch) * batch.length;
    if (rowBytes >= Math.min(task.bufferBytes * SHARE_OF_BUFFER, LARGEST_GROUP_BYTES))
      await flush();
  }
  // An empty partition has no schema to write.
  if (shape === UNKNOWN) return { complete: false };
  await flush();
  if (file?.shape !== shape) return { complete: false, shape };
  await file.finish();
  return { complete: true, shape };
}
