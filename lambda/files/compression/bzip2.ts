import { decodeBlock } from "@openpgp/seek-bzip";
import { messageOf } from "../../../core/errors";
import { ByteReader } from "../byte-reader";
import { DamagedData } from "../read-errors";

const BLOCK_MAGIC = 0x314159265359;
const END_MAGIC = 0x177245385090;
const MAGIC_BITS = 48;
const CRC_BITS = 32;
/** 900,000 symbols of at most 20 bits, and their tables. */
const LARGEST_BLOCK_BYTES = 2_400_000;
const OUTPUT_CHUNK_BYTES = 256 * 1024;

/** The library cannot wait for input, so it is handed one fully buffered block at a time. */
export async function* bunzip(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
): AsyncIterable<Buffer> {
  const input = new ByteReader(chunks);
  try {
    do yield* readMember(input);
    while (await input.fill(1));
  } finally {
    await input.close();
  }
}

async function* readMember(input: ByteReader): AsyncIterable<Buffer> {
  const header = await input.take(4);
  if (!/^BZh[1-9]$/.test(header.toString("latin1"))) throw new DamagedData("bad header");
  let memberCrc = 0;
  // Blocks follow each other with no padding, so they start at any bit.
  for (let bit = 0; ;) {
    await input.fill(LARGEST_BLOCK_BYTES);
    const bytes = input.buffered;
    const crc = bitsAt(bytes, bit + MAGIC_BITS, CRC_BITS);
    if (bitsAt(bytes, bit, MAGIC_BITS) === END_MAGIC) {
      if (crc !== memberCrc) throw new DamagedData("bad checksum");
      input.shift(Math.ceil((bit + MAGIC_BITS + CRC_BITS) / 8));
      return;
    }
    memberCrc = (((memberCrc << 1) | (memberCrc >>> 31)) ^ crc) >>> 0;
    const { output, bytesRead } = readBlock(header, bytes, bit);
    const next = nextMagic(bytes, bytesRead);
    input.shift(next >> 3);
    bit = next & 7;
    yield* output;
  }
}

function readBlock(
  header: Buffer,
  bytes: Buffer,
  bit: number,
): { output: Buffer[]; bytesRead: number } {
  let position = 0;
  const source = {
    read: (into: Uint8Array): number => header.copy(into),
    seek: (to: number): void => void (position = to),
    readByte(): number {
      if (position >= bytes.length) throw new Error("it ends too soon");
      return bytes[position++];
    },
  };
  const output: Buffer[] = [];
  let chunk = Buffer.allocUnsafe(OUTPUT_CHUNK_BYTES);
  let filled = 0;
  const writeByte = (byte: number): void => {
    if (filled === chunk.length) {
      output.push(chunk);
      chunk = Buffer.allocUnsafe(OUTPUT_CHUNK_BYTES);
      filled = 0;
    }
    chunk[filled++] = byte;
  };
  try {
    decodeBlock(source, bit, { writeByte });
  } catch (error) {
    throw new DamagedData(messageOf(error));
  }
  return { output: [...output, chunk.subarray(0, filled)], bytesRead: position };
}

/** The block ended somewhere in the last byte read. Neither magic number overlaps itself or the other so closely. */
function nextMagic(bytes: Buffer, bytesRead: number): number {
  for (let bit = bytesRead * 8 - 7; bit <= bytesRead * 8; bit++) {
    const magic = bitsAt(bytes, bit, MAGIC_BITS);
    if (magic === BLOCK_MAGIC || magic === END_MAGIC) return bit;
  }
  throw new DamagedData("bad block header");
}

function bitsAt(bytes: Buffer, start: number, count: number): number {
  if (start + count > bytes.length * 8) throw new DamagedData("it ends too soon");
  let value = 0;
  for (let bit = start; bit < start + count; bit++) {
    value = value * 2 + ((bytes[bit >> 3] >> (7 - (bit & 7))) & 1);
  }
  return value;
}
