// Draws depend only on the seed, the partition and a record's position, so samples repeat anywhere.
import { portable } from "../closures/recipes";
import { KindlingError } from "../errors";
import { expectPair } from "../misuse";
import { preview } from "../preview";
import type { Rows } from "../rows";
import { batchwise } from "./batchwise";
import { Random } from "./random";
import { createValueMap } from "./value-map";

function draw(
  rows: Rows<unknown>,
  random: Random,
  withReplacement: boolean,
  fractionOf: (record: unknown) => number,
): Rows<unknown> {
  return batchwise(rows, (batch) => {
    if (!withReplacement) return batch.filter((record) => random.next() < fractionOf(record));
    const drawn: unknown[] = [];
    for (const record of batch) {
      for (let left = random.poisson(fractionOf(record)); left > 0; left--) drawn.push(record);
    }
    return drawn;
  });
}

export const sample = portable(
  "sample",
  (withReplacement: boolean, fraction: number, seed: number) =>
    (index: number, rows: Rows<unknown>) =>
      draw(rows, new Random(seed, index), withReplacement, () => fraction),
);

/** With `byName`, the fractions came from an object, whose keys are all strings. */
export const sampleByKey = portable(
  "sampleByKey",
  (withReplacement: boolean, entries: [unknown, number][], byName: boolean, seed: number) =>
    (index: number, rows: Rows<unknown>) => {
      const fractions = createValueMap(entries);
      return draw(rows, new Random(seed, index), withReplacement, (record) => {
        const key = expectPair(record, "sampleByKey")[0];
        const fraction = fractions.get(byName && typeof key !== "object" ? String(key) : key);
        if (fraction !== undefined) return fraction;
        throw new KindlingError(
          `sampleByKey has no fraction for the key ${preview(key)}. Give every key one; 0 drops it.`,
        );
      });
    },
);

/** Keeps the records whose draw is in [from, to), so that disjoint spans give disjoint samples. */
export const sampleSpan = portable(
  "sampleSpan",
  (from: number, to: number, seed: number) => (index: number, rows: Rows<unknown>) => {
    const random = new Random(seed, index);
    return batchwise(rows, (batch) =>
      batch.filter(() => {
        const drawn = random.next();
        return drawn >= from && drawn < to;
      }),
    );
  },
);

/** The records at each partition's ascending positions, which may repeat. */
export const atPositions = portable(
  "atPositions",
  (positions: readonly (readonly number[])[]) => async (index: number, rows: Rows<unknown>) => {
    const wanted = positions[index];
    const found: unknown[] = [];
    let start = 0;
    for await (const batch of rows.batches()) {
      while (wanted[found.length] < start + batch.length) {
        found.push(batch[wanted[found.length] - start]);
      }
      if (found.length === wanted.length) break;
      start += batch.length;
    }
    return found;
  },
);

export interface KeySample {
  readonly records: number;
  readonly keys: unknown[];
}

/** A uniform sample of keys. It skips ahead (Li's Algorithm L), so most records cost nothing. */
export const sampleKeys = portable(
  "sampleKeys",
  (size: number, operator: string) =>
    async (index: number, rows: Rows<unknown>): Promise<KeySample[]> => {
      const random = new Random(0, index);
      const keys: unknown[] = [];
      let records = 0;
      let wanted = 0;
      let threshold = 1;
      for await (const batch of rows.batches()) {
        while (wanted < records + batch.length) {
          const place = keys.length < size ? keys.length : random.below(size);
          keys[place] = expectPair(batch[wanted++ - records], operator)[0];
          if (keys.length < size) continue;
          threshold *= (1 - random.next()) ** (1 / size);
          wanted += Math.floor(Math.log(1 - random.next()) / Math.log1p(-threshold));
        }
        records += batch.length;
      }
      return [{ records, keys }];
    },
);
