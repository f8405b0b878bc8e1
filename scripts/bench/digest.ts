import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Comparison } from "./catalogue";

/** Enough of an output to compare it with another after both are deleted. */
export interface Digest {
  readonly lines: number;
  /** A sum of the lines' hashes, so order does not count. For "numbers" it covers only the keys. */
  readonly hash: number;
  /** For "sorted": how many lines have a lower key than the line before. */
  readonly descents: number;
  /** For "numbers": their sum, each weighted by its key's hash, so that swapping two shows. */
  readonly weightedSum: number;
}

const [TAB, NEWLINE] = [9, 10];
const SORT_KEY_BYTES = 10;
const ROUNDING = 1e-11;

export function* partFiles(folder: string): Generator<Buffer> {
  const names = readdirSync(folder).filter((name) => name.startsWith("part-"));
  for (const name of names.sort()) yield readFileSync(join(folder, name));
}

export function digestOf(parts: Iterable<Buffer>, comparison: Comparison): Digest {
  const digest = { lines: 0, hash: 0, descents: 0, weightedSum: 0 };
  let lastKey = "";
  for (const part of parts) {
    for (let start = 0, end; start < part.length; start = end + 1) {
      end = part.indexOf(NEWLINE, start);
      if (end < 0) end = part.length;
      const keyEnd = comparison === "numbers" ? part.indexOf(TAB, start) : end;
      const hash = hashOf(part, start, keyEnd);
      digest.lines++;
      digest.hash = (digest.hash + hash) % 2 ** 52;
      if (comparison === "numbers") {
        digest.weightedSum += (1 + hash / 2 ** 32) * Number(part.toString("latin1", keyEnd, end));
      } else if (comparison === "sorted") {
        const key = part.toString("latin1", start, start + SORT_KEY_BYTES);
        if (key < lastKey) digest.descents++;
        lastKey = key;
      }
    }
  }
  return digest;
}

/** FNV-1a, with a last mix so that lines that differ in their final byte cannot cancel in a sum. */
function hashOf(bytes: Buffer, start: number, end: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
  return (hash ^ (hash >>> 13)) >>> 0;
}

/** Why an output is wrong or unlike the reference, if it is. */
export function disagreement(output: Digest, reference: Digest): string | undefined {
  if (output.lines === 0) return "it is empty";
  if (output.descents > 0) return "it is not sorted";
  if (output.lines !== reference.lines)
    return `it has ${output.lines} lines, not ${reference.lines}`;
  if (output.hash !== reference.hash) return "its lines differ";
  const gap = Math.abs(output.weightedSum - reference.weightedSum);
  return gap <= ROUNDING * reference.weightedSum ? undefined : "its numbers differ";
}
