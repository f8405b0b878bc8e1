import { isDate } from "node:util/types";
import type { Batches } from "../../../core/rows";
import { toJson } from "../json/to-json";
import type { PartWriter } from "../part-writer";

const TEXT_AT_ONCE = 64 * 1024;

/** Writes a line for each record. */
export async function writeLines<Item>(
  records: Batches<Item>,
  part: PartWriter,
  format: (record: Item) => string,
): Promise<void> {
  for await (const batch of records) {
    // Text is not kept past its batch: it may be slices that keep far more of the input alive.
    let text = "";
    for (const record of batch) {
      text += format(record) + "\n";
      if (text.length < TEXT_AT_ONCE) continue;
      await part.writeText(text);
      text = "";
    }
    await part.writeText(text);
  }
}

/** As `String` does, but JSON where that would give `[object Object]` or flatten what is nested. */
export function toText(record: unknown): string {
  if (typeof record === "string") return record;
  if (typeof record !== "object" || record === null) return String(record);
  if (Array.isArray(record))
    return record.every(hasOwnText) ? record.map(toText).join(",") : toJson(record);
  if (isDate(record)) return Number.isNaN(record.getTime()) ? String(record) : record.toISOString();
  return hasOwnText(record) ? String(record) : toJson(record);
}

function hasOwnText(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return true;
  if (Array.isArray(value) || typeof value.toString !== "function") return false;
  return !/^\[object \w+\]$/.test(String(value));
}
