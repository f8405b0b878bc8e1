import { type ParquetParsers, parquetSchema, type RowGroup, type SchemaTree } from "hyparquet";
import { assembleNested } from "hyparquet/src/assemble.js";
import { DEFAULT_PARSERS } from "hyparquet/src/convert.js";
import { getTreePath } from "hyparquet/src/schema.js";
import { KindlingError } from "../../../core/errors";
import { chunkStart, groupStart, readFooter } from "../../../core/files/parquet-footer";
import type { ParquetSpec } from "../../../core/files/read-spec";
import type { Split } from "../../../core/files/split";
import type { Batches } from "../../../core/rows";
import { asBuffer, stringDecoder } from "../binary-values";
import { ByteReader } from "../byte-reader";
import type { FileTask } from "../file-task";
import { parseKeepingIntegers } from "../json/parse-json";
import type { OpenFile } from "../open-file";
import { DamagedData, rejectOtherFormat } from "../read-errors";
import { recordMaker } from "../record-maker";
import { chunkStreams } from "./column-chunks";
import { ColumnCursor, decoding } from "./column-cursor";
import { asSeenByLibrary, finisherFor } from "./logical-types";
import { decompressorsFor } from "./page-codecs";

const CELLS_PER_BATCH = 8192;

export async function* readParquet(
  spec: ParquetSpec,
  split: Split,
  file: OpenFile,
  task: FileTask,
): Batches {
  const footer = await readFooter((bytes) => file.read(Math.max(0, file.size - bytes), file.size));
  if (!footer) throw await whyUnreadable(file);
  const columns = chosenColumns(
    decoding(() => parquetSchema(footer)),
    spec,
    file.name,
  );
  const names = columns.map((column) => column.element.name);
  const finishers = columns.map((column) =>
    finisherFor(column, { spec, task, fileName: file.name }),
  );
  // A few writers leave the file's count at 0.
  const counted = footer.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
  if (footer.num_rows > 0 && counted !== Number(footer.num_rows))
    throw new DamagedData("its row counts disagree");
  const makeRecord = recordMaker(names);

  const schema = parquetSchema({ schema: footer.schema.map(asSeenByLibrary) });
  const nodes = names.map((name) => getTreePath(schema, [name])[1]);
  const parsers = parsersFor(file.name, task);

  for (const group of footer.row_groups) {
    const start = groupStart(group);
    if (start >= file.size) throw new DamagedData("a row group lies past its end");
    if (start < split.start || start >= split.end) continue;
    const cursors = await openColumns(group, { schema, names, parsers }, file, spec, task);
    const mostRows = Math.ceil(CELLS_PER_BATCH / Math.max(8, cursors.length));

    for (let left = Number(group.num_rows), count; left > 0; left -= count) {
      await Promise.all(cursors.map((cursor) => cursor.fill()));
      const rows = (count = cursors.reduce(
        (least, { ready }) => Math.min(least, ready),
        Math.min(left, mostRows),
      ));
      const leaves = new Map(
        cursors.map((cursor) => [cursor.decoder.pathInSchema.join("."), cursor.take(rows)]),
      );
      yield decoding(() => {
        const cells = nodes.map((node) => {
          assembleNested(leaves, node, parsers);
          const values = leaves.get(node.element.name);
          if (!values) throw new Error(`a row group lacks the column ${node.element.name}`);
          return values;
        });
        return Array.from({ length: rows }, (_, row) =>
          makeRecord(finishers.map((finish, column) => finish(cells[column][row]))),
        );
      });
    }
    for (const cursor of cursors) cursor.checkSpent();
  }
}

async function whyUnreadable(file: OpenFile): Promise<Error> {
  const head = await file.read(0, 4096);
  const magic = head.toString("latin1", 0, 4);
  if ("PAR1".startsWith(magic)) return new DamagedData("it has no sound Parquet footer");
  rejectOtherFormat(file.name, head);
  const what = magic === "PARE" ? "encrypted, which Kindling cannot read" : "not a Parquet file";
  return new KindlingError(`${file.name} is ${what}.`);
}

function chosenColumns(
  { children }: SchemaTree,
  spec: ParquetSpec,
  fileName: string,
): SchemaTree[] {
  const named = (name: string): SchemaTree => {
    const column = children.find(({ element }) => element.name === name);
    if (column) return column;
    const names = children.map(({ element }) => element.name).join(", ");
    throw new KindlingError(`${fileName} has no column "${name}". Its columns are ${names}.`);
  };
  return spec.columns?.map(named) ?? children;
}

function parsersFor(fileName: string, task: FileTask): ParquetParsers {
  const decode = stringDecoder(fileName, task);
  return {
    ...DEFAULT_PARSERS,
    stringFromBytes: (bytes) => bytes && decode(asBuffer(bytes)),
    jsonFromBytes: (bytes) => bytes && parseKeepingIntegers(decode(asBuffer(bytes))),
    timestampFromNanoseconds: (nanos) => nanos,
  };
}

interface Selection {
  readonly schema: SchemaTree;
  readonly names: readonly string[];
  readonly parsers: ParquetParsers;
}

function openColumns(
  group: RowGroup,
  { schema, names, parsers }: Selection,
  file: OpenFile,
  spec: ParquetSpec,
  task: FileTask,
): Promise<ColumnCursor[]> {
  const chunks = group.columns
    .flatMap((chunk) => chunk.meta_data ?? [])
    .filter((chunk) => names.includes(chunk.path_in_schema[0]));
  const ranges = chunks.map((chunk) => {
    const start = chunkStart(chunk);
    const end = start + Number(chunk.total_compressed_size);
    if (!(end <= file.size)) throw new DamagedData("a column lies past its end");
    return { start, end };
  });
  const streams = chunkStreams(file, ranges, task.bufferBytes / 4);
  return Promise.all(
    chunks.map(async ({ type, codec, path_in_schema: pathInSchema }, index) => {
      const schemaPath = decoding(() => getTreePath(schema, pathInSchema));
      const { element } = schemaPath[schemaPath.length - 1];
      const compressors = await decompressorsFor(codec, file.name);
      const decoder = {
        type,
        codec,
        pathInSchema,
        schemaPath,
        element,
        parsers,
        compressors,
        utf8: false,
      };
      return new ColumnCursor(
        new ByteReader(streams[index]),
        decoder,
        file.name,
        spec.maxRecordBytes,
      );
    }),
  );
}
