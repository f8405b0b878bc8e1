import { type InputFile, isWholeFile, type Split } from "../../core/files/split";

const MB = 2 ** 20;
/** As in Hadoop, a file's last split may be a tenth larger, which saves a task for a sliver. */
const SLACK = 1.1;
/** Opening a file takes about as long as reading this much of one. */
const OPENING_COST_BYTES = 32 * 1024;
/** So few splits each get a partition, as in Spark. */
const FEW_SPLITS = 16;

export interface Sizing {
  readonly minPartitions: number;
  readonly splitBytes: number;
}

export const totalBytes = (files: readonly InputFile[]): number =>
  files.reduce((sum, file) => sum + file.size, 0);

/**
 * On Lambda, a second of a function's bandwidth, which dwarfs the cost of starting it. An input that
 * fills an account's functions several times over gets larger splits, since a shuffle's requests grow
 * faster than its partitions.
 */
export function defaultSplitBytes(inputBytes: number, onLambda: boolean): number {
  if (!onLambda) return 32 * MB;
  return inputBytes > 4000 * 64 * MB ? 128 * MB : 64 * MB;
}

/** Hadoop's rule: no split is larger than this, so that there are enough of them. */
export function evenShare(files: readonly InputFile[], sizing: Sizing): number {
  return Math.floor(totalBytes(files) / sizing.minPartitions);
}

export function cutFile(file: InputFile, splitSize: number): Split[] {
  const splits: Split[] = [];
  let start = 0;
  for (; (file.size - start) / splitSize > SLACK; start += splitSize) {
    splits.push({ file, start, end: start + splitSize });
  }
  if (start < file.size || start === 0) splits.push({ file, start, end: file.size });
  return splits;
}

/** Puts neighbouring small files in one partition, keeping their order. */
export function packSplits(splits: readonly Split[], sizing: Sizing): Split[][] {
  if (splits.length <= Math.max(FEW_SPLITS, sizing.minPartitions)) {
    return splits.map((split) => [split]);
  }
  const costOf = ({ start, end }: Split): number => end - start + OPENING_COST_BYTES;
  let remaining = splits.reduce((sum, split) => sum + costOf(split), 0);
  const partitions: Split[][] = [];
  let room = 0;
  splits.forEach((split, index) => {
    const cost = costOf(split);
    const stillWanted = sizing.minPartitions - partitions.length;
    if (cost / 2 > room || splits.length - index <= stillWanted) {
      room = Math.min(sizing.splitBytes, remaining / Math.max(1, stillWanted));
      partitions.push([]);
    }
    partitions[partitions.length - 1].push(split);
    room -= cost;
    remaining -= cost;
  });
  return partitions;
}

export function labelOf(splits: readonly Split[]): string {
  const [{ file, start, end }] = splits;
  const first = isWholeFile(splits[0]) ? file.name : `${file.name}, bytes ${start}-${end}`;
  return splits.length === 1 ? first : `${first} and ${splits.length - 1} more`;
}
