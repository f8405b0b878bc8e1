import { setMaxListeners } from "node:events";
import type { SegmentRun } from "../../core/task";
import { storedBlocks } from "../stored-blocks";
import type { TaskRun } from "../task-run";

export const PARALLEL_FETCHES = 64;

interface Segment {
  readonly key: string;
  readonly range: { readonly offset: number; readonly length: number };
  fetched?: Promise<Buffer>;
}

/**
 * The blocks of a reducer's segments, in map order so that a rerun gives the same records in the same
 * order. Segments are fetched ahead within a window of bytes; one too large for that is streamed in its turn.
 */
export async function* fetchSegments(
  run: TaskRun,
  runs: readonly SegmentRun[],
): AsyncGenerator<Buffer, void> {
  const segments: Segment[] = runs.flatMap(({ folder, segments }) =>
    segments.map(([name, offset, length]) => ({ key: folder + name, range: { offset, length } })),
  );
  const window = run.memory.bufferBytes;
  const streams = (segment: Segment): boolean => segment.range.length > window / 4;
  const stop = new AbortController();
  const { signal } = stop;
  setMaxListeners(0, signal);
  const requests = new Set<Promise<unknown>>();
  let [next, heldBytes] = [0, 0];

  function fetchAhead(): void {
    for (; next < segments.length && requests.size < PARALLEL_FETCHES && !signal.aborted; next++) {
      const segment = segments[next];
      if (streams(segment)) continue;
      if (heldBytes + segment.range.length > window) return;
      heldBytes += segment.range.length;
      segment.fetched = run.store.get(segment.key, { range: segment.range, signal });
      // A failure is raised when the segment's turn comes.
      const request = segment.fetched
        .catch(() => undefined)
        .then(() => {
          requests.delete(request);
          fetchAhead();
        });
      requests.add(request);
    }
  }

  try {
    for (const [index, segment] of segments.entries()) {
      fetchAhead();
      next = Math.max(next, index + 1);
      const { key, range, fetched } = segment;
      const chunks = fetched ? once(fetched) : run.store.stream(key, { range, signal });
      yield* storedBlocks(key, range.length, chunks);
      if (fetched) heldBytes -= range.length;
      segment.fetched = undefined;
      run.counts.shuffleReadBytes += segment.range.length;
    }
  } finally {
    // On Lambda, unfinished work would freeze and wake up inside a later task.
    if (requests.size > 0) stop.abort();
    await Promise.all(requests);
  }
}

async function* once(chunk: Promise<Buffer>): AsyncIterable<Buffer> {
  yield await chunk;
}
