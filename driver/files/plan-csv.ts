import {
  ANY_READING,
  type ColumnSurvey,
  DATE_READINGS,
  type FileSurvey,
  type FileTyping,
  type InferredType,
  NUMBER_READINGS,
  Reading,
  spellingOf,
} from "../../core/files/csv-typing";
import type { CsvSpec, QuoteScan, ReadSpec } from "../../core/files/read-spec";
import { isWholeFile, type Split } from "../../core/files/split";
import { preview } from "../../core/preview";

/** Runs a job that gives one record for each split. */
export type Scanner = (spec: ReadSpec, splits: readonly Split[]) => Promise<unknown[]>;

/**
 * Moves each border that lies inside a quoted field to the end of that record. No split can tell
 * whether it starts inside one, so each is scanned both ways at once, and the answers are chained.
 */
export async function cutAtRecords(
  spec: CsvSpec,
  splits: readonly Split[],
  scan: Scanner,
): Promise<readonly Split[]> {
  const partial = splits.filter((split) => !isWholeFile(split));
  if (partial.length === 0 || !spec.multiline || spec.quote === "") return splits;
  const scans = (await scan({ ...spec, format: "csv-quotes" }, partial)) as QuoteScan[];
  const scanOf = new Map(partial.map((split, index) => [split, scans[index]]));

  const starts: Split[] = [];
  let inQuotes = false;
  for (const split of splits) {
    const found = scanOf.get(split);
    if (found && inQuotes && split.start > 0) {
      const { cut, endsInQuotes } = found.fromInside;
      if (cut !== undefined) starts.push({ ...split, start: cut });
      inQuotes = endsInQuotes;
    } else {
      starts.push(split);
      inQuotes = found?.fromOutside.endsInQuotes ?? false;
    }
  }
  return starts.map((split, index) => ({
    ...split,
    end: starts[index + 1]?.start || split.file.size,
  }));
}

/** A column has one type in all files, so that keys match. How it is spelled may differ by file. */
export async function withInferredTypes(
  spec: CsvSpec,
  splits: readonly Split[],
  scan: Scanner,
  warn: (message: string) => void,
): Promise<Split[]> {
  if (splits.length === 0) return [];
  // Functions need not travel to a job that converts nothing.
  const surveySpec: ReadSpec = { ...spec, format: "csv-survey", schema: undefined };
  const surveys = (await scan(surveySpec, splits)) as FileSurvey[];
  const byFile = new Map<string, FileSurvey>();
  splits.forEach(({ file }, index) => {
    const known = byFile.get(file.name);
    byFile.set(
      file.name,
      known?.map((column, at) => merged(column, surveys[index][at])) ?? surveys[index],
    );
  });

  // Columns of one name and the same readings count as one, which keeps these lists short.
  const namesakes = new Map<string, Map<number, ColumnSurvey>>();
  for (const column of [...byFile.values()].flat()) {
    const known = namesakes.get(column.name) ?? new Map<number, ColumnSurvey>();
    const alike = known.get(column.readings);
    namesakes.set(column.name, known.set(column.readings, alike ? merged(alike, column) : column));
  }
  const namesakesOf = (name: string): ColumnSurvey[] => [...(namesakes.get(name)?.values() ?? [])];
  for (const name of namesakes.keys()) {
    const warning = Object.hasOwn(spec.schema ?? {}, name)
      ? undefined
      : nearMiss(namesakesOf(name), spec);
    if (warning) warn(warning);
  }

  const typingOf = (file: FileSurvey = []): FileTyping =>
    file.map((column) => {
      const others = namesakesOf(column.name);
      return { type: typeOf(others), ...spellingOf(column, file, others) };
    });
  return splits.map((split) => ({ ...split, typing: typingOf(byFile.get(split.file.name)) }));
}

function merged(a: ColumnSurvey, b: ColumnSurvey): ColumnSurvey {
  const [values, texts] = [a.values + b.values, a.texts + b.texts];
  return {
    name: a.name,
    readings: a.readings & b.readings,
    values,
    texts,
    misfit: a.misfit ?? b.misfit,
  };
}

/** Explains a column that stays text though most of its cells are values. Ids are meant to stay so. */
function nearMiss(columns: readonly ColumnSurvey[], { source }: CsvSpec): string | undefined {
  const { name, values, texts, misfit } = columns.reduce(merged);
  if (typeOf(columns) !== "string" || values <= texts || /^\+?\d+$/.test(misfit ?? ""))
    return undefined;
  const cause =
    misfit === undefined ? "its cells are spelled in several ways" : `of ${preview(misfit)}`;
  return (
    `The column ${preview(name)} of ${source} stays text because ${cause}. ` +
    "To convert it, use the nullValues or schema option."
  );
}

function typeOf(columns: readonly ColumnSurvey[]): InferredType {
  const allAllow = (wanted: number): boolean => columns.every(({ readings }) => readings & wanted);
  const allEmpty = columns.every(({ readings }) => readings === ANY_READING);
  if (allEmpty) return "string";
  if (allAllow(Reading.boolean)) return "boolean";
  if (allAllow(NUMBER_READINGS)) return "number";
  return allAllow(DATE_READINGS) ? "date" : "string";
}
