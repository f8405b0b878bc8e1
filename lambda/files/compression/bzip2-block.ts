import { DamagedData } from "../read-errors";
import { derandomise } from "./bzip2-randomised";

const LONGEST_CODE = 20;
const SYMBOLS_PER_SELECTOR = 50;

export class BitReader {
  constructor(
    private readonly bytes: Buffer,
    public position: number,
  ) {}

  /** At most 24 bits, the highest first. Past the end they are zeros. */
  peek(count: number): number {
    const { bytes } = this;
    const at = this.position >>> 3;
    const word = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
    return (word << (this.position & 7)) >>> (32 - count);
  }

  skip(count: number): void {
    this.position += count;
    if (this.position > this.bytes.length * 8) throw new DamagedData("it ends too soon");
  }

  read(count: number): number {
    const value = this.peek(count);
    this.skip(count);
    return value;
  }
}

/** A canonical Huffman code. Left-aligned, the codes of each length form one range. */
class HuffmanCode {
  private readonly rangeEnds = new Int32Array(LONGEST_CODE + 1);
  private readonly firstIndexes = new Int32Array(LONGEST_CODE + 1);
  private readonly symbols: number[] = [];

  constructor(bits: BitReader, symbolCount: number) {
    let current = bits.read(5);
    const lengths = Array.from({ length: symbolCount }, () => {
      while (bits.read(1) === 1) current += bits.read(1) === 1 ? -1 : 1;
      if (current < 1 || current > LONGEST_CODE) throw new DamagedData("bad code length");
      return current;
    });
    for (let length = 1; length <= LONGEST_CODE; length++) {
      this.firstIndexes[length] = this.symbols.length;
      lengths.forEach((own, symbol) => own === length && this.symbols.push(symbol));
      const count = this.symbols.length - this.firstIndexes[length];
      this.rangeEnds[length] = this.rangeEnds[length - 1] + (count << (LONGEST_CODE - length));
    }
  }

  decode(bits: BitReader): number {
    const code = bits.peek(LONGEST_CODE);
    for (let length = 1; length <= LONGEST_CODE; length++) {
      if (code >= this.rangeEnds[length]) continue;
      bits.skip(length);
      const rank = (code - this.rangeEnds[length - 1]) >> (LONGEST_CODE - length);
      return this.symbols[this.firstIndexes[length] + rank];
    }
    throw new DamagedData("bad code");
  }
}

/** Decodes the block after a block header, all but its runs. `space` has an entry per byte that it may hold. */
export function decodeBlock(bits: BitReader, space: Uint32Array): Uint8Array {
  const randomised = bits.read(1) === 1;
  const origin = bits.read(24);
  const length = readSortedBytes(bits, space);
  if (origin >= length) throw new DamagedData("bad block");
  const block = unsort(space.subarray(0, length), origin);
  if (randomised) derandomise(block);
  return block;
}

function readUsedBytes(bits: BitReader): Uint8Array {
  const used: number[] = [];
  const rows = bits.read(16);
  for (let row = 0; row < 16; row++) {
    if (!(rows & (0x8000 >> row))) continue;
    for (let column = 0; column < 16; column++) if (bits.read(1)) used.push(row * 16 + column);
  }
  return Uint8Array.from(used);
}

function moveToFront(list: Uint8Array, index: number): number {
  const item = list[index];
  for (let at = index; at > 0; at--) list[at] = list[at - 1];
  return (list[0] = item);
}

/** The code for each run of 50 symbols. */
function readCodes(bits: BitReader, symbolCount: number): HuffmanCode[] {
  const recent = Uint8Array.from({ length: bits.read(3) }, (_, index) => index);
  const selectors = Array.from({ length: bits.read(15) }, () => {
    let index = 0;
    while (bits.read(1) === 1) index++;
    if (index >= recent.length) throw new DamagedData("bad selector");
    return moveToFront(recent, index);
  });
  const codes = Array.from(recent, () => new HuffmanCode(bits, symbolCount));
  return selectors.map((selector) => codes[selector]);
}

/** Symbols 0 and 1 are the digits of a count of repeats, the last ends the block, and the rest pick a recent byte. */
function readSortedBytes(bits: BitReader, space: Uint32Array): number {
  const recent = readUsedBytes(bits);
  const endOfBlock = recent.length + 1;
  let [length, repeats, digit] = [0, 0, 1];
  for (const code of readCodes(bits, endOfBlock + 1)) {
    for (let left = SYMBOLS_PER_SELECTOR; left > 0; left--) {
      const symbol = code.decode(bits);
      if (symbol <= 1) {
        repeats += digit * (symbol + 1);
        digit *= 2;
        continue;
      }
      if (length + repeats > space.length) throw new DamagedData("a block is too long");
      for (; repeats > 0; repeats--) space[length++] = recent[0];
      digit = 1;
      if (symbol === endOfBlock) return length;
      space[length++] = moveToFront(recent, symbol - 1);
    }
  }
  throw new DamagedData("a block has no end");
}

/** Undoes the Burrows-Wheeler transform. Each entry keeps its byte, and gains a link to the next. */
function unsort(entries: Uint32Array, origin: number): Uint8Array {
  const { length } = entries;
  const places = new Uint32Array(257);
  for (let at = 0; at < length; at++) places[entries[at] + 1]++;
  for (let byte = 1; byte < 256; byte++) places[byte] += places[byte - 1];
  for (let at = 0; at < length; at++) entries[places[entries[at] & 255]++] |= at << 8;
  const block = new Uint8Array(length);
  for (let at = 0, entry = entries[origin]; at < length; at++) {
    entry = entries[entry >>> 8];
    block[at] = entry;
  }
  return block;
}
