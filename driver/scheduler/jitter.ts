import { createHash } from "node:crypto";

/** Spreads a delay over its upper half, so that drivers that were refused together return apart. */
export type Jitter = (ms: number) => number;

export function seededJitter(seed: string): Jitter {
  let draws = 0;
  return (ms) => {
    const fraction = createHash("sha256").update(`${seed}/${draws++}`).digest().readUInt32BE();
    return ms * (0.5 + fraction / 2 ** 33);
  };
}
