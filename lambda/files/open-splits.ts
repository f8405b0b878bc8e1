import { isWholeFile, type Split } from "../../core/files/split";
import type { FileTask } from "./file-task";
import { OpenFile, unwatched } from "./open-file";

/** Fetching this much costs no more than a second request would. */
const TINY_FILE_BYTES = 64 * 1024;
const LARGEST_FETCH_BYTES = 4 * 2 ** 20;
const MOST_FETCHES_AHEAD = 16;
const MOST_BYTES_AHEAD = 16 * 2 ** 20;

/** Splits whose files one request fetches: a small file, or its neighbours too in an uploaded pack. */
interface Run {
  readonly splits: Split[];
  /** Absent for one split of a file that is read in ranges. */
  bytes?: number;
}

/** Opens each split's file in turn. Small files are fetched whole, and ahead, to hide their latency. */
export async function* openSplits(
  splits: readonly Split[],
  readsEveryByte: boolean,
  task: FileTask,
): AsyncIterable<readonly [Split, OpenFile]> {
  const runs = inRuns(splits, readsEveryByte ? LARGEST_FETCH_BYTES : TINY_FILE_BYTES);
  const fetch = async ({ splits, bytes }: Run): Promise<Buffer | undefined> =>
    bytes === undefined
      ? undefined
      : new OpenFile({ ...splits[0].file, size: bytes }, task).read(0, bytes);
  const ahead: Promise<Buffer | undefined>[] = [];
  let bytesAhead = 0;

  for (const [index, run] of runs.entries()) {
    // It starts gently, since `take` may want only the first file.
    const reach = Math.min(MOST_FETCHES_AHEAD, 2 * (index + 1));
    for (const upcoming of runs.slice(index + ahead.length, index + reach)) {
      if (bytesAhead >= MOST_BYTES_AHEAD) break;
      bytesAhead += upcoming.bytes ?? 0;
      ahead.push(unwatched(fetch(upcoming)));
    }
    const content = await ahead.shift();
    bytesAhead -= run.bytes ?? 0;
    for (const split of run.splits) {
      const start = split.file.offset - run.splits[0].file.offset;
      yield [
        split,
        new OpenFile(split.file, task, content?.subarray(start, start + split.file.size)),
      ];
    }
  }
}

function inRuns(splits: readonly Split[], wholeFileBytes: number): Run[] {
  const runs: Run[] = [];
  for (const split of splits) {
    const { key, offset, size, version } = split.file;
    const isSmall = size <= (isWholeFile(split) ? wholeFileBytes : TINY_FILE_BYTES);
    const run = runs.at(-1);
    const first = run?.splits[0].file;
    const inSamePack = isSmall && version === undefined && first?.key === key;
    if (
      inSamePack &&
      run?.bytes === offset - first.offset &&
      run.bytes + size <= LARGEST_FETCH_BYTES
    ) {
      run.splits.push(split);
      run.bytes += size;
    } else {
      runs.push({ splits: [split], bytes: isSmall ? size : undefined });
    }
  }
  return runs;
}
