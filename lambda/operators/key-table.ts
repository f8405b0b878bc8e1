import { keysEqual } from "../../core/keys/equality";
import { hashKey } from "../../core/keys/hash";
import { estimateItemBytes } from "../../core/size-estimate";

/** From this length V8 keeps a substring as a view of its source. */
const MIN_SLICE_LENGTH = 13;
const GOLDEN_RATIO = 0x9e3779b1;

/** Numbers distinct keys from 0 in the order met, comparing by value. Open addressing, at most half full. */
export class KeyTable {
  readonly keys: unknown[] = [];
  /** A hash, then the key's number plus one; side by side, so that a probe is one cache miss. */
  private slots = new Int32Array(2 * 64);
  private shift = 32 - 6;

  get size(): number {
    return this.keys.length;
  }

  get bytes(): number {
    return this.slots.byteLength * 1.5 + this.keys.length * estimateItemBytes(this.keys);
  }

  /** The key's number, which is `size - 1` if the key is new. */
  add(key: unknown): number {
    const hash = hashKey(key);
    const slot = this.probe(key, hash);
    const { slots } = this;
    if (slots[slot + 1] !== 0) return slots[slot + 1] - 1;
    const size = this.keys.push(detach(key));
    slots[slot] = hash;
    slots[slot + 1] = size;
    if (size * 4 > slots.length) this.grow();
    return size - 1;
  }

  /** The key's number, or -1. */
  find(key: unknown): number {
    return this.slots[this.probe(key, hashKey(key)) + 1] - 1;
  }

  private probe(key: unknown, hash: number): number {
    const { slots, keys } = this;
    const mask = slots.length - 1;
    // The top bits of a product, because the keys of one partition agree in their low bits.
    for (
      let slot = (Math.imul(hash, GOLDEN_RATIO) >>> this.shift) << 1;
      ;
      slot = (slot + 2) & mask
    ) {
      const entry = slots[slot + 1];
      if (entry === 0 || (slots[slot] === hash && keysEqual(keys[entry - 1], key))) return slot;
    }
  }

  private grow(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(old.length * 2));
    const shift = --this.shift;
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = (Math.imul(old[from], GOLDEN_RATIO) >>> shift) << 1;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
  }
}

/** A key that does not keep alive the block or the piece of a file that it was sliced from. */
function detach(key: unknown): unknown {
  if (typeof key === "string") {
    return key.length < MIN_SLICE_LENGTH ? key : [key.slice(0, 1), key.slice(1)].join("");
  }
  return Array.isArray(key) && key.some(isSlice) ? key.map(detach) : key;
}

const isSlice = (part: unknown): boolean =>
  typeof part === "string" && part.length >= MIN_SLICE_LENGTH;
