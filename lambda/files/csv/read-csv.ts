import { KindlingError } from "../../../core/errors";
import { spellingOf } from "../../../core/files/csv-typing";
import type { CsvSpec } from "../../../core/files/read-spec";
import type { Split } from "../../../core/files/split";
import { preview } from "../../../core/preview";
import type { Batches } from "../../../core/rows";
import type { FileTask } from "../file-task";
import type { OpenFile } from "../open-file";
import { recordMaker } from "../record-maker";
import { converterFor, Surveyor } from "./cell-types";
import { CsvFile, RowFault } from "./csv-file";
import type { Layout } from "./layout";

export async function* readCsv(
  spec: CsvSpec,
  split: Split,
  file: OpenFile,
  task: FileTask,
): Batches {
  const csv = await CsvFile.open(file, spec, task);
  if (!csv) return;
  const { columns, title } = csv.layout;
  if (title !== undefined && split.start === 0) {
    const message =
      `Took ${preview(title)} for a title above the header ${preview(columns)} in ${file.name}. ` +
      "To say where the header is, pass the skipLines option.";
    task.note(`title ${spec.source}`, message);
  }
  const makeRecord = recordMaker(columns);
  const converters = convertersFor(spec, split, csv.layout);
  yield* csv.rows(split, (cells) => {
    const values: unknown[] = cells;
    for (const { index, convert } of converters) {
      const value = convert(cells[index]);
      if (value instanceof RowFault) return value;
      values[index] = value;
    }
    return makeRecord(values);
  });
}

function convertersFor(
  spec: CsvSpec,
  { file, typing }: Split,
  { columns, rows, separator }: Layout,
): { index: number; convert: (cell: string) => unknown }[] {
  const { nullValues } = spec;
  const schema = new Map(Object.entries(spec.schema ?? {}));
  const missing = [...schema.keys()].find((name) => !columns.includes(name));
  if (missing !== undefined) {
    throw new KindlingError(
      `The schema names the column "${missing}", but those of ${file.name} are ${columns.join(", ")}.`,
    );
  }
  // With no survey of the whole file, its first rows show how it spells numbers and dates.
  const sample = new Surveyor(columns, nullValues);
  if (schema.size > 0 && !typing) for (const cells of rows) sample.add(cells);

  return columns.flatMap((name, index) => {
    const type = schema.get(name) ?? typing?.[index].type ?? "string";
    if (type === "string") return [];
    const shown = typing?.[index] ?? spellingOf(sample.columns[index], sample.columns);
    const decimal = spec.decimal ?? shown.decimal;
    const dateOrder = spec.dateOrder ?? shown.dateOrder;
    const rule = { name, type, decimal, dateOrder, separator, nullValues };
    return [{ index, convert: converterFor(rule) }];
  });
}
