import type { Column } from "../../core/codec/columns";
import { decodeBlock } from "../../core/codec/records";
import type { Batches } from "../../core/rows";
import { type Input, recordsOf } from "../input";
import { Scatter } from "../spill/scatter";
import type { Spool } from "../spill/spool";
import type { TaskRun } from "../task-run";
import { BatchSizer } from "./batch-sizer";

/** Every left record with every right one. The right is computed once, and read again for each left record. */
export async function* cartesian(
  run: TaskRun,
  [left, right]: readonly Input[],
  lazy: boolean,
): Batches {
  const scatter = new Scatter(run, 1);
  try {
    for await (const batch of recordsOf(right)) scatter.addRecords(batch);
    const rights = rereadable(run, scatter.flush());
    const sizer = new BatchSizer(lazy);
    for await (const batch of left.batches(lazy)) {
      for (const pairs of product(batch, rights, sizer)) {
        yield pairs;
        await run.breathe();
      }
    }
  } finally {
    scatter.spool.close();
  }
}

function rereadable(run: TaskRun, spool: Spool): Iterable<Column> {
  const columns = { [Symbol.iterator]: () => columnsOf(run, spool) };
  return spool.bytes <= run.memory.bufferBytes ? [...columns] : columns;
}

function* columnsOf(run: TaskRun, spool: Spool): Generator<Column, void> {
  for (const block of spool.blocks(0)) yield decodeBlock(block, run.classes);
}

function* product(
  lefts: readonly unknown[],
  rights: Iterable<Column>,
  sizer: BatchSizer,
): Generator<unknown[], void> {
  let pairs: unknown[] = [];
  for (const left of lefts) {
    for (const column of rights) {
      for (let row = 0; row < column.length; row++) {
        if (pairs.push([left, column.get(row)]) < sizer.limit) continue;
        sizer.learn(pairs);
        yield pairs;
        pairs = [];
      }
    }
  }
  if (pairs.length > 0) yield pairs;
}
