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
): Promise<Split[]> {
  if (splits.length === 0) return [];
  // Functions need not travel to a job that converts nothing.
  const surveySpec: ReadSpec = { ...spec, format: "csv-survey", schema: undefined };
  const surveys = (await scan(surveySpec, splits)) as FileSurvey[];
  const byFile = new Map<string, FileSurvey>();
  splits.forEach(({ file }, index) => {
    const known = byFile.get(file.name) ?? surveys[index];
    known.forEach((column, position) => (column.readings &= surveys[index][position].readings));
    byFile.set(file.name, known);
  });

  const namesakes = new Map<string, ColumnSurvey[]>();
  for (const column of [...byFile.values()].flat()) {
    const known = namesakes.get(column.name) ?? [];
    if (!known.some(({ readings }) => readings === column.readings)) known.push(column);
    namesakes.set(column.name, known);
  }
  const typingOf = (file: FileSurvey = []): FileTyping =>
    file.map((column) => {
      const others = namesakes.get(column.name) ?? [];
      return { type: typeOf(others), ...spellingOf(column, file, others) };
    });
  return splits.map((split) => ({ ...split, typing: typingOf(byFile.get(split.file.name)) }));
}

function typeOf(columns: readonly ColumnSurvey[]): InferredType {
  const allAllow = (wanted: number): boolean => columns.every(({ readings }) => readings & wanted);
  const allEmpty = columns.every(({ readings }) => readings === ANY_READING);
  if (allEmpty) return "string";
  if (allAllow(Reading.boolean)) return "boolean";
  if (allAllow(NUMBER_READINGS)) return "number";
  return allAllow(DATE_READINGS) ? "date" : "string";
}
