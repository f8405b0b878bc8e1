import type { OpenFile } from "../open-file";

export interface Range {
  readonly start: number;
  readonly end: number;
}

const SMALLEST_WINDOW_BYTES = 256 * 1024;
const LARGEST_WINDOW_BYTES = 8 * 2 ** 20;

/**
 * A stream for each column chunk of a row group. Small neighbours share a request, and large ones
 * are fetched a window at a time, so that all together hold about `budget` bytes.
 */
export function chunkStreams(
  file: OpenFile,
  chunks: readonly Range[],
  budget: number,
): AsyncIterable<Buffer>[] {
  const total = chunks.reduce((sum, { start, end }) => sum + end - start, 0);
  const share = total <= budget ? Infinity : Math.floor(budget / chunks.length);
  const window = Math.min(LARGEST_WINDOW_BYTES, Math.max(SMALLEST_WINDOW_BYTES, share));

  const runs = new Map<Range, { start: number; end: number; bytes?: Promise<Buffer> }>();
  let run = { start: -1, end: -1 };
  for (const chunk of chunks.toSorted((a, b) => a.start - b.start)) {
    if (chunk.end - chunk.start > window) continue;
    const joins = chunk.start === run.end && chunk.end - run.start <= LARGEST_WINDOW_BYTES;
    if (joins) run.end = chunk.end;
    else run = { ...chunk };
    runs.set(chunk, run);
  }

  return chunks.map(async function* (chunk): AsyncIterable<Buffer> {
    const shared = runs.get(chunk);
    if (shared) {
      const bytes = await (shared.bytes ??= file.read(shared.start, shared.end));
      return yield bytes.subarray(chunk.start - shared.start, chunk.end - shared.start);
    }
    for (let start = chunk.start; start < chunk.end; start += window) {
      yield await file.read(start, Math.min(chunk.end, start + window));
    }
  });
}
