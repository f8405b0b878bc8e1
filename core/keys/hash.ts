import { isBuiltInPrototype, kindOf, ObjectKind } from "../codec/object-kind";
import { describeUnsupported } from "../codec/unsupported-value";
import { KindlingError } from "../errors";
import { bytesOf } from "./equality";

const MAX_DEPTH = 200;
const FNV_OFFSET = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;

const double = new Float64Array(1);
const doubleWords = new Int32Array(double.buffer);

/** A well-mixed 32-bit hash. Keys that `keysEqual` hash alike, in every process and release. */
export function hashKey(key: unknown): number {
  if (typeof key === "string") return hashString(key);
  if (typeof key === "number") return hashNumber(key);
  return hashValue(key, 0);
}

/** As in Spark, an integer `k` goes to partition `k mod n`, and null to partition 0. */
export function hashPartition(key: unknown, numPartitions: number): number {
  if (typeof key === "number" && Number.isInteger(key)) {
    const remainder = key % numPartitions;
    return (remainder < 0 ? remainder + numPartitions : remainder) | 0;
  }
  if (typeof key === "bigint")
    return hashPartition(Number(key % BigInt(numPartitions)), numPartitions);
  return key === null ? 0 : (hashKey(key) & 0x7fffffff) % numPartitions;
}

/** The last step of MurmurHash3, which spreads every bit. Seeded samples need it never to change. */
export function mix(word: number): number {
  let hash = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

function hashString(text: string): number {
  let hash = FNV_OFFSET;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), FNV_PRIME);
  return mix(hash);
}

function hashNumber(number: number): number {
  if ((number | 0) === number) return mix(number | 0);
  if (number !== number) return 1;
  double[0] = number;
  return mix(doubleWords[0] ^ mix(doubleWords[1]));
}

function hashValue(key: unknown, depth: number): number {
  if (typeof key === "string") return hashString(key);
  if (typeof key === "number") return hashNumber(key);
  if (typeof key === "object" && key !== null) {
    if (depth > MAX_DEPTH) {
      throw new KindlingError(
        `A key has a cycle, or nests more than ${MAX_DEPTH} deep. Use an id from it as the key.`,
      );
    }
    if (!Array.isArray(key)) return hashObject(key, depth + 1);
    let hash = key.length;
    for (let i = 0; i < key.length; i++) {
      hash = (Math.imul(hash, FNV_PRIME) + hashValue(key[i], depth + 1)) | 0;
    }
    return mix(hash);
  }
  if (typeof key === "symbol" || typeof key === "function") throw notAKey(key);
  return ~hashString(String(key));
}

// Sums are used where order does not count.
function hashObject(key: object, depth: number): number {
  let hash = 0;
  const kind = kindOf(key);
  switch (kind) {
    case ObjectKind.Record:
    case ObjectKind.Error: {
      const names = Object.keys(key) as (keyof object)[];
      if (names.length === 0 && keepsStateHidden(key)) throw notAKey(key);
      for (const name of names) {
        hash = (hash + mix(hashString(name) + Math.imul(hashValue(key[name], depth), 31))) | 0;
      }
      return mix(hash);
    }
    case ObjectKind.Date:
      return hashNumber((key as Date).getTime());
    case ObjectKind.RegExp:
      return hashString((key as RegExp).source);
    case ObjectKind.Map:
    case ObjectKind.Set:
      for (const member of key as Set<unknown>) hash = (hash + hashValue(member, depth)) | 0;
      return mix(hash);
    case ObjectKind.Buffer:
    case ObjectKind.View:
    case ObjectKind.ArrayBuffer:
      hash = FNV_OFFSET;
      for (const byte of bytesOf(key)) hash = Math.imul(hash ^ byte, FNV_PRIME);
      return mix(hash);
    default:
      throw notAKey(key);
  }
}

/** Platform objects such as URL have no fields to tell them apart, and all have a tag. */
function keepsStateHidden(key: object): boolean {
  const prototype = Object.getPrototypeOf(key) as object | null;
  return prototype !== null && !isBuiltInPrototype(prototype) && Symbol.toStringTag in key;
}

function notAKey(key: unknown): KindlingError {
  return new KindlingError(
    `Cannot use ${describeUnsupported(key)} as a key, because it cannot be compared by value. ` +
      `Use a string, a number, or an array or object of those.`,
  );
}
