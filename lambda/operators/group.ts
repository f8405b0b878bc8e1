import type { Origin } from "../../core/plan";
import { type Input, pairColumnsOf, pairInput, type Pairs, toPairs } from "../input";
import { BUCKET_COUNT, Buckets, MAX_SPLITS } from "../spill/buckets";
import type { TaskRun } from "../task-run";
import { KeyTable } from "./key-table";
import { KeyedRows } from "./keyed-rows";
import { checkKeyFits } from "./oversized-key";

const BATCH_BYTES = 256 * 1024;
const EMPTY_GROUP_BYTES = 128;

type Grouping = Origin & { readonly kind: "group" | "cogroup" };

/** The values of each key, per input. Inputs that outgrow memory are split into buckets by key. */
export function group(run: TaskRun, inputs: readonly Input[], operation: Grouping): Input {
  return pairInput(() => pass(run, inputs, operation, 0));
}

async function* pass(
  run: TaskRun,
  sources: readonly Input[],
  operation: Grouping,
  level: number,
): AsyncIterable<Pairs> {
  let groups: Groups | undefined = new Groups(run, sources.length, operation);
  const buckets: Buckets[] = [];
  try {
    for (const [side, source] of sources.entries()) {
      for await (const columns of pairColumnsOf(run, source, operation)) {
        if (!groups) {
          buckets[side].add(toPairs(columns));
          continue;
        }
        groups.sides[side].add(columns);
        if (groups.table.size === 1 || level === MAX_SPLITS) groups.checkFits();
        else if (run.mustSpill(groups.bytes)) {
          for (const rows of groups.sides) {
            buckets.push(new Buckets(run, level));
            await buckets[buckets.length - 1].addAll(rows.replay());
            buckets[buckets.length - 1].finish();
          }
          groups = undefined;
        }
      }
      buckets[side]?.finish();
    }
    if (groups) return yield* groups.entries();
    for (let bucket = 0; bucket < BUCKET_COUNT; bucket++) {
      const parts = buckets.map((side) => side.input(bucket));
      yield* pass(run, parts, operation, level + 1);
    }
  } finally {
    for (const side of buckets) side.close();
  }
}

class Groups {
  readonly table = new KeyTable();
  readonly sides: readonly KeyedRows[];

  constructor(
    private readonly run: TaskRun,
    sideCount: number,
    private readonly operation: Grouping,
  ) {
    this.sides = Array.from({ length: sideCount }, () => new KeyedRows(this.table));
  }

  get bytes(): number {
    return this.sides.reduce((sum, side) => sum + side.bytes, this.table.bytes);
  }

  /** For when all that is held belongs to one key. */
  checkFits(): void {
    const bytes = this.sides.reduce((sum, side) => sum + side.values.count * side.valueBytes, 0);
    checkKeyFits(this.run, this.table.keys[0], bytes, this.operation);
  }

  *entries(): Generator<Pairs, void> {
    const sides = this.sides.map((side) => ({
      ...side.byKey(),
      rows: side.values,
      valueBytes: side.valueBytes,
    }));
    let batch: Pairs = { keys: [], values: [] };
    let batchBytes = 0;
    for (let number = 0; number < this.table.size; number++) {
      const key = this.table.keys[number];
      let bytes = EMPTY_GROUP_BYTES;
      for (const { starts, valueBytes } of sides) {
        bytes += (starts[number + 1] - starts[number]) * valueBytes;
      }
      checkKeyFits(this.run, key, bytes, this.operation);
      const lists = sides.map(({ starts, addresses, rows }) => {
        const list = new Array<unknown>(starts[number + 1] - starts[number]);
        for (let i = 0; i < list.length; i++) list[i] = rows.get(addresses[starts[number] + i]);
        return list;
      });
      batch.keys.push(key);
      batch.values.push(this.operation.kind === "group" ? lists[0] : lists);
      if ((batchBytes += bytes) < BATCH_BYTES) continue;
      yield batch;
      batch = { keys: [], values: [] };
      batchBytes = 0;
    }
    if (batch.keys.length > 0) yield batch;
  }
}
