import { compareKeys } from "../../core/keys/order";

/** Ranges shorter than this go straight to comparisons. */
const MIN_RADIX_ROWS = 48;
const UNITS_PER_PREFIX = 8;
const WHOLE_KEY = -1;

/** Rows that tie on all before the given element of an array key, and the given unit of that string. */
interface Range {
  readonly start: number;
  readonly end: number;
  readonly field: number;
  readonly offset: number;
}

const double = new Float64Array(1);
const doubleWords = new Int32Array(double.buffer);

/** Bytes that sorting takes for each row, its address included. */
export const SORT_BYTES_PER_ROW = 24;

/**
 * Sorts row addresses stably in the order of `compareKeys`, while comparing few keys: it radix-sorts on
 * 64 bits taken from each key, then does the same on the next 64 for rows that tie.
 */
export class PrefixSort {
  private readonly high: Int32Array;
  private readonly low: Int32Array;
  private readonly spare: readonly Int32Array[];

  constructor(
    private readonly addresses: Int32Array,
    private readonly keyAt: (address: number) => unknown,
    private readonly ascending: boolean,
  ) {
    const words = (): Int32Array => new Int32Array(addresses.length);
    this.high = words();
    this.low = words();
    this.spare = [words(), words(), words()];
  }

  sort(): void {
    const end = this.addresses.length;
    if (end < 2) return;
    const field = Array.isArray(this.keyAt(this.addresses[0])) ? 0 : WHOLE_KEY;
    const ranges: Range[] = [{ start: 0, end, field, offset: 0 }];
    for (let range = ranges.pop(); range; range = ranges.pop()) {
      const next = range.end - range.start < MIN_RADIX_ROWS ? undefined : this.takePrefixes(range);
      if (!next) {
        this.compareAll(range.start, range.end);
        continue;
      }
      this.radixSort(range.start, range.end);
      if (next !== "done") this.findTies(range, next, ranges);
    }
  }

  /** Returns where ties differ next, or undefined if these keys have no prefixes that keep their order. */
  private takePrefixes(range: Range): Pick<Range, "field" | "offset"> | "done" | undefined {
    const { start, end, field, offset } = range;
    const flip = this.ascending ? 0 : -1;
    let [type, wide, longer, endsInNul] = ["", false, false, false];
    for (let i = start; i < end; i++) {
      const key = this.keyAt(this.addresses[i]);
      if (field !== WHOLE_KEY && !Array.isArray(key)) return undefined;
      const part = field === WHOLE_KEY ? key : (key as unknown[])[field];
      const partType = part instanceof Date ? "date" : typeof part;
      if (i === start) type = partType;
      else if (partType !== type) return undefined;
      let [high, low] = [0, 0];
      if (typeof part === "string") {
        const stop = Math.min(part.length, offset + UNITS_PER_PREFIX);
        for (let at = offset; at < stop; at++) {
          const unit = part.charCodeAt(at);
          const shift = 24 - 8 * ((at - offset) & 3);
          if (at - offset < 4) high |= Math.min(unit, 0xff) << shift;
          else low |= Math.min(unit, 0xff) << shift;
          // All wider units share one byte, so nothing after the first may count.
          if (unit >= 0xff) {
            wide = true;
            break;
          }
          if (unit === 0) endsInNul = true;
        }
        if (part.length > stop) longer = true;
      } else if (typeof part === "number" || part instanceof Date) {
        const number = Number(part);
        // Adding 0 turns -0 into 0. With the sign flipped, and negatives inverted, bits sort as values do.
        double[0] = number + 0;
        const negative = doubleWords[1] >> 31;
        high = number !== number ? -1 : doubleWords[1] ^ (negative | (1 << 31));
        low = number !== number ? -1 : doubleWords[0] ^ negative;
      } else return undefined;
      this.high[i] = high ^ flip;
      this.low[i] = low ^ flip;
    }
    // Past the end of a key there is nothing to take, so its ties go to comparisons.
    if (wide || endsInNul) return { field: Infinity, offset: 0 };
    if (longer) return { field, offset: offset + UNITS_PER_PREFIX };
    return field === WHOLE_KEY ? "done" : { field: field + 1, offset: 0 };
  }

  /** Least significant digit first, skipping digits on which all rows agree. */
  private radixSort(start: number, end: number): void {
    const bits = end - start > 4096 ? 11 : 8;
    const mask = (1 << bits) - 1;
    const places = new Int32Array(mask + 1);
    const own = [this.low, this.high, this.addresses];
    let [from, to]: (readonly Int32Array[])[] = [own, this.spare];
    for (const word of [0, 1]) {
      for (let shift = 0; shift < 32; shift += bits) {
        const digits = from[word];
        places.fill(0);
        for (let i = start; i < end; i++) places[(digits[i] >>> shift) & mask]++;
        if (places[(digits[start] >>> shift) & mask] === end - start) continue;
        for (let digit = 0, place = start; digit <= mask; digit++) {
          const count = places[digit];
          places[digit] = place;
          place += count;
        }
        const [fromLow, fromHigh, fromAddress] = from;
        const [toLow, toHigh, toAddress] = to;
        for (let i = start; i < end; i++) {
          const place = places[(digits[i] >>> shift) & mask]++;
          toLow[place] = fromLow[i];
          toHigh[place] = fromHigh[i];
          toAddress[place] = fromAddress[i];
        }
        [from, to] = [to, from];
      }
    }
    if (from !== own) own.forEach((words, i) => words.set(from[i].subarray(start, end), start));
  }

  private findTies(range: Range, next: Pick<Range, "field" | "offset">, ranges: Range[]): void {
    const { high, low } = this;
    for (let start = range.start, end = start + 1; start < range.end; start = end++) {
      while (end < range.end && low[end] === low[start] && high[end] === high[start]) end++;
      if (end - start >= MIN_RADIX_ROWS) ranges.push({ start, end, ...next });
      else if (end - start > 1) this.compareAll(start, end);
    }
  }

  private compareAll(start: number, end: number): void {
    const { addresses, keyAt } = this;
    const sign = this.ascending ? 1 : -1;
    const compare = (a: number, b: number): number =>
      sign * compareKeys(keyAt(a), keyAt(b)) || a - b;
    if (end - start > 4) return void addresses.subarray(start, end).sort(compare);
    for (let i = start + 1; i < end; i++) {
      const address = addresses[i];
      let at = i;
      for (; at > start && compare(addresses[at - 1], address) > 0; at--)
        addresses[at] = addresses[at - 1];
      addresses[at] = address;
    }
  }
}
