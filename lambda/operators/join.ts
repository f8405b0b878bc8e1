import type { JoinType, Origin } from "../../core/plan";
import { type Input, pairColumnsOf, pairInput, type Pairs, pairsOf, toPairs } from "../input";
import { BUCKET_COUNT, Buckets, MAX_SPLITS } from "../spill/buckets";
import type { TaskRun } from "../task-run";
import { JoinTable } from "./join-table";

/** About how much more room rows take in a table than encoded. */
const EXPANSION = 3;

/**
 * A hash join that holds the right side and streams the left. If the right outgrows memory, both are
 * split into buckets by key. A bucket that is still too large, as a hot key's is, is held a piece at a
 * time, with a scan of the left for each. So no key's rows ever need to fit in memory.
 */
export function join(
  run: TaskRun,
  [left, right]: readonly Input[],
  operation: Origin & { readonly type: JoinType },
): Input {
  return pairInput(() => new Join(run, operation).whole(left, right, 0));
}

class Join {
  private readonly keepsLeft: boolean;
  private readonly keepsRight: boolean;

  constructor(
    private readonly run: TaskRun,
    private readonly operation: Origin & { readonly type: JoinType },
  ) {
    this.keepsLeft = ["left", "full", "anti"].includes(operation.type);
    this.keepsRight = ["right", "full"].includes(operation.type);
  }

  async *whole(left: Input, right: Input, level: number): AsyncIterable<Pairs> {
    const { run, operation } = this;
    let table = new JoinTable();
    let rights: Buckets | undefined;
    let lefts: Buckets | undefined;
    try {
      for await (const columns of pairColumnsOf(run, right, operation)) {
        if (rights) rights.add(toPairs(columns));
        else table.add(columns);
        if (rights || !run.mustSpill(table.bytes)) continue;
        await (rights = new Buckets(run, level)).addAll(table.replay());
        table = new JoinTable();
      }
      if (!rights) return yield* this.probe(left, table);
      rights.finish();
      await (lefts = new Buckets(run, level)).addAll(pairsOf(left, operation));
      lefts.finish();
      yield* this.buckets(lefts, rights, level);
    } finally {
      rights?.close();
      lefts?.close();
    }
  }

  private async *buckets(lefts: Buckets, rights: Buckets, level: number): AsyncIterable<Pairs> {
    for (let bucket = 0; bucket < BUCKET_COUNT; bucket++) {
      const [leftBytes, rightBytes] = [lefts.bytesIn(bucket), rights.bytesIn(bucket)];
      const pieces = Math.ceil((rightBytes * EXPANSION) / this.run.operatorBytes);
      // A split writes both sides and reads them back; pieces only read the left again.
      const scanning = pieces > 1 && pieces * leftBytes < 3 * (leftBytes + rightBytes);
      const [left, right] = [lefts.input(bucket), rights.input(bucket)];
      if (scanning || level + 1 === MAX_SPLITS) yield* this.inPieces(left, right);
      else yield* this.whole(left, right, level + 1);
    }
  }

  private async *inPieces(left: Input, right: Input): AsyncIterable<Pairs> {
    // A flag per left row, in the batches that every scan of a bucket gives alike.
    const matched: Uint8Array[] = [];
    let table = new JoinTable();
    for await (const columns of pairColumnsOf(this.run, right, this.operation)) {
      table.add(columns);
      if (!this.run.mustSpill(table.bytes)) continue;
      yield* this.probe(left, table, { matched, more: true });
      table = new JoinTable();
    }
    yield* this.probe(left, table, { matched, more: false });
  }

  private async *probe(
    left: Input,
    table: JoinTable,
    pieces?: { readonly matched: Uint8Array[]; readonly more: boolean },
  ): AsyncIterable<Pairs> {
    const isAnti = this.operation.type === "anti";
    let batch = 0;
    for await (const pairs of pairsOf(left, this.operation)) {
      const found = table.find(pairs.keys);
      if (!isAnti) {
        for (const matches of table.matches(pairs, found)) {
          yield matches;
          await this.run.breathe();
        }
      }
      if (!this.keepsLeft) continue;
      const matched = pieces
        ? (pieces.matched[batch++] ??= new Uint8Array(found.length))
        : new Uint8Array(found.length);
      for (let i = 0; i < found.length; i++) if (found[i] >= 0) matched[i] = 1;
      if (pieces?.more) continue;
      const keys = pairs.keys.filter((_, i) => matched[i] === 0);
      const alone = pairs.values.filter((_, i) => matched[i] === 0);
      if (keys.length > 0) yield { keys, values: isAnti ? alone : alone.map((one) => [one, null]) };
    }
    if (this.keepsRight) yield* table.unmatched();
  }
}
