import type { FileSurvey } from "../../../core/files/csv-typing";
import type { CsvSpec, QuoteScan } from "../../../core/files/read-spec";
import type { Split } from "../../../core/files/split";
import type { Batches } from "../../../core/rows";
import type { FileTask } from "../file-task";
import type { OpenFile } from "../open-file";
import { Surveyor } from "./cell-types";
import { CsvFile } from "./csv-file";
import { RowParser } from "./row-parser";

/** The job that reads the rows gives the warnings. */
const quiet = (task: FileTask): FileTask => ({
  stores: task.stores,
  classes: task.classes,
  partition: task.partition,
  attempt: task.attempt,
  bufferBytes: task.bufferBytes,
  countInput: (bytes) => task.countInput(bytes),
  note: () => undefined,
});

export async function* scanQuotes(
  spec: CsvSpec,
  split: Split,
  file: OpenFile,
  task: FileTask,
): Batches<QuoteScan> {
  const csv = await CsvFile.open(file, spec, quiet(task));
  let [fromOutside, fromInside] = [false, true];
  let cut: number | undefined;
  if (csv) {
    const parser = new RowParser(csv.layout);
    const endsInQuotes = (line: string, startsInQuotes: boolean): boolean => {
      parser.reset(startsInQuotes);
      return parser.parse(line) === undefined;
    };
    for await (const { piece, lines, first } of csv.dataLines(split)) {
      if (!piece.text.includes(spec.quote)) continue;
      for (let index = first; index < lines.length; index++) {
        if (!lines[index].includes(spec.quote)) continue;
        const converged: boolean = fromInside === fromOutside;
        fromOutside = endsInQuotes(lines[index], fromOutside);
        fromInside = converged ? fromOutside : endsInQuotes(lines[index], fromInside);
        // A split starts after the first line break that it sees, so the cut goes on the break itself.
        if (!fromInside) cut ??= csv.text.offsetOf(piece, index + 1) - csv.text.encoding.unitBytes;
      }
    }
  }
  yield [
    { fromOutside: { endsInQuotes: fromOutside }, fromInside: { endsInQuotes: fromInside, cut } },
  ];
}

export async function* surveyColumns(
  spec: CsvSpec,
  split: Split,
  file: OpenFile,
  task: FileTask,
): Batches<FileSurvey> {
  const csv = await CsvFile.open(file, spec, quiet(task));
  const surveyor = new Surveyor(csv?.layout.columns ?? [], spec.nullValues);
  for await (const rows of csv?.rows(split, (cells) => cells) ?? []) {
    for (const cells of rows) surveyor.add(cells);
  }
  yield [surveyor.columns];
}
