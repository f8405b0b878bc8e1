import { groupStart, readFooter } from "../../core/files/parquet-footer";
import type { InputFile, Split } from "../../core/files/split";
import type { Stores } from "../../core/store/object-store";
import { readTail, TAILS_AT_ONCE } from "./file-tail";
import { inParallel } from "./in-parallel";

/** Reads the footers of large files only. A damaged file is left whole, for its task to report. */
export async function cutAtRowGroups(
  stores: Stores,
  files: readonly InputFile[],
  splitSize: number,
): Promise<Split[]> {
  const splitsByFile = await inParallel(files, TAILS_AT_ONCE, async (file) => {
    const isLarge = file.size > splitSize;
    const footer = isLarge ? await readFooter((bytes) => readTail(stores, file, bytes)) : undefined;
    const starts = (footer?.row_groups ?? []).map(groupStart).sort((a, b) => a - b);
    const cuts = [0];
    let previous = starts[0];
    starts.forEach((start, index) => {
      const middle = (start + (starts[index + 1] ?? file.size)) / 2;
      if (start > previous && middle - previous > splitSize) cuts.push((previous = start));
    });
    return cuts.map((start, index) => ({ file, start, end: cuts[index + 1] ?? file.size }));
  });
  return splitsByFile.flat();
}
