const SAMPLES = 4;
const MAX_DEPTH = 6;
const MAX_VISITS = 400;
const MAX_FIELDS = 64;

let visits = 0;

/**
 * About how much heap a value holds, from a few of the items of each collection, in bounded time.
 * The answer depends on the value alone, so a rerun cuts its blocks and spills at the same records.
 */
export function estimateBytes(value: unknown): number {
  visits = 0;
  return sizeOf(value, 0);
}

/** The mean size of a few evenly spaced items. */
export function estimateItemBytes(items: readonly unknown[]): number {
  visits = 0;
  return meanSize(items, 0);
}

function sizeOf(value: unknown, depth: number): number {
  if (typeof value === "string") return 32 + value.length;
  if (typeof value !== "object" || value === null) return 16;
  if (depth > MAX_DEPTH || ++visits > MAX_VISITS) return 64;
  if (Array.isArray(value)) return 56 + value.length * meanSize(value, depth + 1);
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return 112 + value.byteLength;
  if (value instanceof Map || value instanceof Set) {
    const first: unknown[] = [];
    for (const item of value) if (first.push(item) === SAMPLES) break;
    return 200 + value.size * (24 + meanSize(first, depth + 1));
  }
  const fields: unknown[] = Object.values(value);
  if (fields.length > MAX_FIELDS) return fields.length * (64 + meanSize(fields, depth + 1));
  return fields.reduce((sum: number, field) => sum + sizeOf(field, depth + 1), 56);
}

function meanSize(items: readonly unknown[], depth: number): number {
  // A short array is likely a tuple, whose items are not alike.
  const count = items.length <= 2 * SAMPLES ? items.length : SAMPLES;
  let sum = 0;
  for (let i = 0; i < count; i++)
    sum += sizeOf(items[Math.floor((i * items.length) / count)], depth);
  return count === 0 ? 0 : sum / count;
}
