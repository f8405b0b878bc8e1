import { type Column, CompositeColumn } from "../core/codec/columns";
import { decodeBlock, encodePairBlock } from "../core/codec/records";
import { expectPair } from "../core/misuse";
import type { Origin } from "../core/plan";
import type { Batches } from "../core/rows";
import { steadyPairs, steadyRecords } from "./operators/steady-batches";
import type { TaskRun } from "./task-run";

/** A batch of pairs with no array per pair. */
export interface Pairs {
  readonly keys: unknown[];
  readonly values: unknown[];
}

export interface PairColumns {
  readonly keys: Column;
  readonly values: Column;
}

/**
 * A partition that an operator reads. Each call computes it anew. A source offers the cheaper
 * forms that it has at hand, and `pairsOf` and `pairColumnsOf` make the rest.
 *
 * Declare generators at the top of a module or as methods. V8 gives the objects of each closure's
 * generator a shape of their own, so one made per task throws away the optimised code of its readers.
 */
export interface Input {
  /** With `lazy`, no record is computed before it is asked for. */
  batches(lazy: boolean): Batches;
  /** `reader` is the operator to blame for a record that is no pair. */
  pairs?(reader: Origin): AsyncIterable<Pairs>;
  columns?(): AsyncIterable<Column>;
}

type Blocks = AsyncIterable<Buffer> | Iterable<Buffer>;

export const nameOf = (origin: Origin): string => `${origin.operator} at ${origin.callSite}`;

/** Reads verified blocks. */
export function blockInput(run: TaskRun, blocks: () => Blocks): Input {
  const columns = (): AsyncIterable<Column> => decodeAll(run, blocks());
  return {
    columns,
    batches: () => mapEach(columns(), (column) => column.toArray()),
    pairs: (reader) =>
      mapEach(columns(), (column) => {
        const pair = asPairColumns(column);
        return pair ? toPairs(pair) : split(column.toArray(), reader);
      }),
  };
}

/** An operator's output, when that is pairs. */
export function pairInput(pairs: () => AsyncIterable<Pairs>): Input {
  return { pairs, batches: () => mapEach(pairs(), zip) };
}

export async function* mapEach<From, To>(
  source: AsyncIterable<From>,
  convert: (batch: From) => To,
): AsyncIterable<To> {
  for await (const batch of source) yield convert(batch);
}

/** The batches are steady: see steady-batches.ts. */
export function pairsOf(input: Input, reader: Origin): AsyncIterable<Pairs> {
  return steadyPairs(
    input.pairs?.(reader) ?? mapEach(input.batches(false), (batch) => split(batch, reader)),
  );
}

/** For operators that store all their input. The batches are steady. */
export function recordsOf(input: Input, lazy = false): Batches {
  return steadyRecords(input.batches(lazy));
}

/** For operators that hold their input. Records that are not columns yet are packed into some. */
export async function* pairColumnsOf(
  run: TaskRun,
  input: Input,
  reader: Origin,
): AsyncGenerator<PairColumns, void> {
  if (!input.columns) {
    for await (const pairs of pairsOf(input, reader)) yield pack(run, pairs);
    return;
  }
  for await (const column of input.columns()) {
    const pair = asPairColumns(column);
    if (pair) yield pair;
    else yield pack(run, split(column.toArray(), reader));
  }
}

export function toPairs({ keys, values }: PairColumns): Pairs {
  return { keys: keys.toArray(), values: values.toArray() };
}

function asPairColumns(column: Column): PairColumns | undefined {
  if (!(column instanceof CompositeColumn) || !column.isTuple) return undefined;
  const [keys, values] = column.fields;
  return column.fields.length === 2 ? { keys, values } : undefined;
}

function pack(run: TaskRun, { keys, values }: Pairs): PairColumns {
  const block = encodePairBlock(keys, values, run.classes);
  return asPairColumns(decodeBlock(block, run.classes)) as PairColumns;
}

async function* decodeAll(run: TaskRun, blocks: Blocks): AsyncIterable<Column> {
  for await (const block of blocks) {
    yield decodeBlock(block, run.classes);
    await run.breathe();
  }
}

function split(records: readonly unknown[], reader: Origin): Pairs {
  const operator = nameOf(reader);
  const keys = new Array<unknown>(records.length);
  const values = new Array<unknown>(records.length);
  for (let i = 0; i < records.length; i++) {
    const pair = expectPair(records[i], operator);
    keys[i] = pair[0];
    values[i] = pair[1];
  }
  return { keys, values };
}

function zip({ keys, values }: Pairs): unknown[] {
  const records = new Array<unknown>(keys.length);
  for (let i = 0; i < records.length; i++) records[i] = [keys[i], values[i]];
  return records;
}
