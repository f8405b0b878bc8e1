import type { Origin } from "../../core/plan";
import {
  type Input,
  mapEach,
  type PairColumns,
  pairColumnsOf,
  pairInput,
  type Pairs,
} from "../input";
import { SortedRuns } from "../spill/sorted-runs";
import type { TaskRun } from "../task-run";
import { BatchSizer } from "./batch-sizer";
import { ColumnRows } from "./column-rows";
import { PrefixSort, SORT_BYTES_PER_ROW } from "./prefix-sort";

type Sorting = Origin & { readonly ascending: boolean; readonly emit: "pairs" | "values" };

/** A stable sort by key. Input that outgrows memory is spilled as sorted runs, which are then merged. */
export function sort(run: TaskRun, input: Input, operation: Sorting): Input {
  const pairs = (): AsyncIterable<Pairs> => sorted(run, input, operation);
  if (operation.emit === "pairs") return pairInput(pairs);
  return { batches: () => mapEach(pairs(), ({ values }) => values) };
}

async function* sorted(run: TaskRun, input: Input, operation: Sorting): AsyncIterable<Pairs> {
  const { ascending } = operation;
  let buffer = new SortBuffer(ascending);
  let runs: SortedRuns | undefined;
  try {
    for await (const columns of pairColumnsOf(run, input, operation)) {
      buffer.add(columns);
      if (!run.mustSpill(buffer.bytes)) continue;
      await (runs ??= new SortedRuns(run, ascending)).add(buffer.sorted());
      buffer = new SortBuffer(ascending);
    }
    if (runs) {
      await runs.add(buffer.sorted());
      buffer = new SortBuffer(ascending);
    }
    for (const pairs of runs ? await runs.merged() : buffer.sorted()) {
      yield pairs;
      await run.breathe();
    }
  } finally {
    runs?.close();
  }
}

class SortBuffer {
  private readonly keys = new ColumnRows();
  private readonly values = new ColumnRows();

  constructor(private readonly ascending: boolean) {}

  get bytes(): number {
    return this.keys.bytes + this.values.bytes + this.keys.count * SORT_BYTES_PER_ROW;
  }

  add(columns: PairColumns): void {
    this.keys.add(columns.keys);
    this.values.add(columns.values);
  }

  *sorted(): Generator<Pairs, void> {
    const addresses = this.order();
    const sizer = new BatchSizer();
    for (let start = 0; start < addresses.length;) {
      const batch = addresses.subarray(start, start + sizer.limit);
      const pairs = { keys: this.keys.gather(batch), values: this.values.gather(batch) };
      sizer.learn(pairs.keys, pairs.values);
      start += batch.length;
      yield pairs;
    }
  }

  private order(): Int32Array {
    const { keys } = this;
    const addresses = new Int32Array(keys.count);
    let at = 0;
    keys.columns.forEach(({ length }, column) => {
      for (let row = 0; row < length; row++) addresses[at++] = ColumnRows.address(column, row);
    });
    new PrefixSort(addresses, (address) => keys.get(address), this.ascending).sort();
    return addresses;
  }
}
