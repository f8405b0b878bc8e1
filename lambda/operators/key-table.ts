import { keysEqual } from "../../core/keys/equality";
import { hashKey } from "../../core/keys/hash";
import { estimateItemBytes } from "../../core/size-estimate";
import { detach } from "../memory/detach";

const GOLDEN_RATIO = 0x9e3779b1;
/** A table of more keys outgrows the processor's cache. */
const CACHED_KEYS = 40_000;

/** The top bits of a product, because the keys of one partition agree in their low bits. */
const homeSlot = (hash: number, shift: number): number =>
  (Math.imul(hash, GOLDEN_RATIO) >>> shift) << 1;

const isInt32 = (key: unknown): boolean => typeof key === "number" && (key | 0) === key;

/** Numbers distinct keys from 0 in the order met, comparing by value. Open addressing, at most half full. */
export class KeyTable {
  readonly keys: unknown[] = [];
  /** A hash, then the key's number plus one; side by side, so that a probe is one cache miss. */
  private slots = new Int32Array(2 * 64);
  private shift = 32 - 6;
  /** No two such keys have the same hash, so they need no comparing. */
  private onlyInt32 = true;
  /** Keeps the optimiser from dropping `prefetch`'s reads. */
  protected prefetched = 0;

  get size(): number {
    return this.keys.length;
  }

  get bytes(): number {
    return this.slots.byteLength * 1.5 + this.keys.length * estimateItemBytes(this.keys);
  }

  /** Each key's number, given now if the key is new. */
  add(keys: readonly unknown[]): Int32Array {
    const hashes = this.prefetch(keys);
    const numbers = hashes ?? new Int32Array(keys.length);
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i];
      const hash = hashes ? hashes[i] : hashKey(key);
      const slot = this.probe(key, hash);
      const entry = this.slots[slot + 1];
      numbers[i] = entry === 0 ? this.insert(key, hash, slot) : entry - 1;
    }
    return numbers;
  }

  /** Each key's number, or -1. */
  find(keys: readonly unknown[]): Int32Array {
    const hashes = this.prefetch(keys);
    const numbers = hashes ?? new Int32Array(keys.length);
    for (let i = 0; i < keys.length; i++) {
      numbers[i] = this.slots[this.probe(keys[i], hashes ? hashes[i] : hashKey(keys[i])) + 1] - 1;
    }
    return numbers;
  }

  /**
   * For a large table, gives the keys' hashes and reads their slots. Cache misses overlap in a loop
   * that does nothing else, and the probes then find their data at hand.
   */
  private prefetch(wanted: readonly unknown[]): Int32Array | undefined {
    if (this.size <= CACHED_KEYS) return undefined;
    const { slots, shift, keys } = this;
    const hashes = new Int32Array(wanted.length);
    for (let i = 0; i < wanted.length; i++) hashes[i] = hashKey(wanted[i]);
    let sum = 0;
    for (let i = 0; i < hashes.length; i++) sum ^= slots[homeSlot(hashes[i], shift)];
    for (let i = 0; i < hashes.length && !this.onlyInt32; i++) {
      const slot = homeSlot(hashes[i], shift);
      if (slots[slot] === hashes[i] && typeof keys[slots[slot + 1] - 1] === "string") sum++;
    }
    this.prefetched = sum;
    return hashes;
  }

  private probe(key: unknown, hash: number): number {
    const { slots, keys } = this;
    const mask = slots.length - 1;
    const hashDecides = this.onlyInt32 && isInt32(key);
    for (let slot = homeSlot(hash, this.shift); ; slot = (slot + 2) & mask) {
      const entry = slots[slot + 1];
      if (entry === 0) return slot;
      if (slots[slot] === hash && (hashDecides || keysEqual(keys[entry - 1], key))) return slot;
    }
  }

  private insert(key: unknown, hash: number, slot: number): number {
    const size = this.keys.push(detach(key));
    this.onlyInt32 &&= isInt32(key);
    this.slots[slot] = hash;
    this.slots[slot + 1] = size;
    if (size * 4 > this.slots.length) this.grow();
    return size - 1;
  }

  private grow(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(old.length * 2));
    const shift = --this.shift;
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = homeSlot(old[from], shift);
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
  }
}
