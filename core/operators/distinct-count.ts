// HyperLogLog over 32-bit hashes: each register holds the longest run of leading zeros seen, plus 1.
import { portable } from "../closures/recipes";
import { hashKey, mix } from "../keys/hash";
import type { Rows } from "../rows";

export const sketch = portable(
  "sketch",
  (precision: number) => async (_index: number, rows: Rows<unknown>) => {
    const registers = new Uint8Array(2 ** precision);
    for await (const batch of rows.batches()) {
      for (const record of batch) {
        // An integer is its own hash, and 0 mixes to 0, which would look like a huge count.
        const hash = mix(hashKey(record) ^ 0x9e3779b9);
        const register = hash >>> (32 - precision);
        const rank = Math.min(Math.clz32(hash << precision), 32 - precision) + 1;
        if (rank > registers[register]) registers[register] = rank;
      }
    }
    return [registers];
  },
);

/** Ertl's estimator (arXiv 1702.01284), which needs no tables of bias at either end of the range. */
export function estimateDistinct(registers: Uint8Array): number {
  const size = registers.length;
  const bits = 32 - Math.log2(size);
  const ranks = new Array<number>(bits + 2).fill(0);
  for (const rank of registers) ranks[rank]++;
  if (ranks[0] === size) return 0;

  let weight = size * saturatedShare(1 - ranks[bits + 1] / size);
  for (let rank = bits; rank >= 1; rank--) weight = (weight + ranks[rank]) / 2;
  weight += size * emptyShare(ranks[0] / size);
  return Math.round((size * size) / (2 * Math.LN2 * weight));
}

function emptyShare(share: number): number {
  let total = share;
  for (let term = 1; term < 64; term++) total += share ** (2 ** term) * 2 ** (term - 1);
  return total;
}

function saturatedShare(share: number): number {
  let total = 1 - share;
  for (let term = 1; term < 64; term++) total -= (1 - share ** (2 ** -term)) ** 2 * 2 ** -term;
  return total / 3;
}
