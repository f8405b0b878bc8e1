import { ByteReader } from "../byte-reader";
import { DamagedData } from "../read-errors";
import { BitReader, decodeBlock } from "./bzip2-block";

// No package will do: those in JavaScript refuse the randomised blocks that Hadoop writes, and those
// in WebAssembly cannot stream.

const BLOCK_MAGIC = 0x314159265359;
const END_MAGIC = 0x177245385090;
/** 900,000 symbols of at most 20 bits, and their tables. */
const LARGEST_BLOCK_BYTES = 2_400_000;
const OUTPUT_CHUNK_BYTES = 256 * 1024;
const LONGEST_RUN = 255;

/** CRC-32 with the highest bit first, unlike zlib's. */
const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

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
  const level = /^BZh([1-9])$/.exec((await input.take(4)).toString("latin1"))?.[1];
  if (!level) throw new DamagedData("bad header");
  const space = new Uint32Array(Number(level) * 100_000);
  let memberCrc = 0;
  // Blocks follow each other with no padding, so they start at any bit.
  for (let firstBit = 0; ;) {
    await input.fill(LARGEST_BLOCK_BYTES);
    const bits = new BitReader(input.buffered, firstBit);
    const magic = bits.read(24) * 2 ** 24 + bits.read(24);
    const crc = (bits.read(16) << 16) | bits.read(16);
    if (magic === END_MAGIC && crc === memberCrc) {
      input.shift(Math.ceil(bits.position / 8));
      return;
    }
    if (magic !== BLOCK_MAGIC) throw new DamagedData("bad block header or checksum");
    const block = decodeBlock(bits, space);
    // A block can expand fifty times, so it is expanded twice rather than held while it is checked.
    if (crcOf(expandRuns(block)) !== crc) throw new DamagedData("bad checksum");
    yield* expandRuns(block);
    memberCrc = ((memberCrc << 1) | (memberCrc >>> 31)) ^ crc;
    input.shift(bits.position >>> 3);
    firstBit = bits.position & 7;
  }
}

/** Four equal bytes are followed by how many more there are. */
function* expandRuns(block: Uint8Array): Iterable<Buffer> {
  let [at, previous, run] = [0, -1, 0];
  while (at < block.length) {
    const chunk = Buffer.allocUnsafe(OUTPUT_CHUNK_BYTES);
    let filled = 0;
    while (at < block.length && filled + LONGEST_RUN <= chunk.length) {
      const byte = block[at++];
      if (run === 4) {
        for (let left = byte; left > 0; left--) chunk[filled++] = previous;
        run = 0;
      } else {
        run = byte === previous ? run + 1 : 1;
        chunk[filled++] = previous = byte;
      }
    }
    yield chunk.subarray(0, filled);
  }
}

function crcOf(chunks: Iterable<Buffer>): number {
  let crc = -1;
  for (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at++)
      crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ chunk[at]];
  }
  return ~crc;
}
