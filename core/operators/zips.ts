import { portable } from "../closures/recipes";
import { KindlingError } from "../errors";
import { Rows } from "../rows";
import { batchwise } from "./batchwise";

export const zip = portable(
  "zip",
  () => (index: number, left: Rows<unknown>, right: Rows<unknown>) =>
    new Rows(zipBatches(index, left, right)),
);

async function* zipBatches(
  index: number,
  left: Rows<unknown>,
  right: Rows<unknown>,
): AsyncGenerator<unknown[]> {
  const unequal = (longer: string): Error =>
    new KindlingError(
      `zip needs the same number of records in each partition, but partition ${index} is longer ` +
        `in the ${longer} RDD. To pair records by position, key both with zipWithIndex and join them.`,
    );
  const rightBatches = right.batches();
  let others: unknown[] = [];
  let position = 0;
  for await (const batch of left.batches()) {
    const pairs: unknown[] = [];
    for (const record of batch) {
      if (position === others.length) {
        const next = await rightBatches.next();
        if (next.done) throw unequal("first");
        others = next.value;
        position = 0;
      }
      pairs.push([record, others[position++]]);
    }
    yield pairs;
  }
  if (position < others.length || !(await rightBatches.next()).done) throw unequal("second");
}

/** Numbers a partition's records from `starts[index]`, or else from the partition's index. */
export const numbered = portable(
  "numbered",
  (stride: number, starts?: readonly number[]) => (index: number, rows: Rows<unknown>) => {
    let next = (starts?.[index] ?? index) - stride;
    return batchwise(rows, (batch) => batch.map((record) => [record, (next += stride)]));
  },
);
