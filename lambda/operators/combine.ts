import { rejectPromise } from "../../core/misuse";
import type { Aggregator, Origin } from "../../core/plan";
import { type Input, nameOf, pairInput, type Pairs, pairsOf } from "../input";
import { BUCKET_COUNT, Buckets, MAX_SPLITS } from "../spill/buckets";
import type { TaskRun } from "../task-run";
import { CombinerTable, type Folding } from "./combiner-table";
import { checkKeyFits } from "./oversized-key";

/** A map side gives up combining if, at this many keys, nearly every record has brought a new one. */
const TRIAL_KEYS = 100_000;
const MAX_NEW_KEY_SHARE = 0.9;

type Combining = Origin & { readonly aggregator: Aggregator<unknown>; readonly combined: boolean };

const foldValues = (aggregator: Aggregator<unknown>): Folding => ({
  start: aggregator.create as Folding["start"],
  merge: aggregator.mergeValue as Folding["merge"],
});

const foldCombiners = (aggregator: Aggregator<unknown>): Folding => ({
  start: (combiner) => combiner,
  merge: aggregator.mergeCombiners as Folding["merge"],
});

/** One pair per key. A table that outgrows memory is emptied into buckets, which are merged one by one. */
export function combine(run: TaskRun, input: Input, operation: Combining): Input {
  return pairInput(() => pass(run, input, operation, 0));
}

async function* pass(
  run: TaskRun,
  source: Input,
  operation: Combining,
  level: number,
): AsyncIterable<Pairs> {
  const folding = (operation.combined ? foldCombiners : foldValues)(operation.aggregator);
  let table = new CombinerTable(folding, operation);
  let buckets: Buckets | undefined;
  try {
    for await (const pairs of pairsOf(source, operation)) {
      table.add(pairs);
      checkKeyFits(run, table.heaviest.key, table.heaviest.bytes, operation);
      if (table.size === 1 || level === MAX_SPLITS || !run.mustSpill(table.bytes)) continue;
      await (buckets ??= new Buckets(run, level)).addAll(table.entries());
      table = new CombinerTable(folding, operation);
    }
    if (!buckets) return yield* table.entries();
    await buckets.addAll(table.entries());
    table = new CombinerTable(folding, operation);
    buckets.finish();
    for (let bucket = 0; bucket < BUCKET_COUNT; bucket++) {
      yield* pass(run, buckets.input(bucket), { ...operation, combined: true }, level + 1);
    }
  } finally {
    buckets?.close();
  }
}

/** Combiners for a shuffle. The reducer merges them, so a key may come more than once and nothing spills. */
export async function* combineOnMapSide(
  run: TaskRun,
  input: Input,
  aggregator: Aggregator<unknown>,
  origin: Origin,
): AsyncIterable<Pairs> {
  const folding = foldValues(aggregator);
  const operator = nameOf(origin);
  let table: CombinerTable | undefined = new CombinerTable(folding, origin);
  for await (const pairs of pairsOf(input, origin)) {
    if (!table) {
      const values = pairs.values.map((value) => rejectPromise(folding.start(value), operator));
      yield { keys: pairs.keys, values };
      continue;
    }
    table.add(pairs);
    const futile: boolean =
      table.size >= TRIAL_KEYS && table.size > table.count * MAX_NEW_KEY_SHARE;
    if (!futile && !run.mustSpill(table.bytes)) continue;
    yield* table.entries();
    table = futile ? undefined : new CombinerTable(folding, origin);
  }
  if (table) yield* table.entries();
}
