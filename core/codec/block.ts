import * as zlib from "node:zlib";
import { KindlingError } from "../errors";

/**
 * The frame around all encoded data. Blocks concatenate. The header, little-endian:
 *
 *     0 "K"   1 version   2 compression   3 zero   4 partition   8 records   12 body length
 *     16 CRC-32 of the 16 bytes above    20 CRC-32 of the body as stored
 *
 * The header has a checksum of its own so that a damaged length is never believed.
 */
export const HEADER_BYTES = 24;
const MAGIC = 0x4b;
const VERSION = 1;
const MIN_BYTES_TO_COMPRESS = 256;

export enum Compression {
  None = 0,
  Deflate = 1,
  Zstd = 2,
}

interface Zstd {
  zstdCompressSync(bytes: Buffer, options: object): Buffer;
  zstdDecompressSync(bytes: Buffer, options: object): Buffer;
}

// Node has zstd from 22.15.
const zstd = "zstdCompressSync" in zlib ? (zlib as unknown as Zstd) : undefined;
const ZSTD_LEVEL_1 = { params: { 100: 1 } };
const chunkSize = 256 * 1024;

/** For blocks that only other tasks read. The driver's Node may be older than theirs. */
export const BEST_COMPRESSION = zstd ? Compression.Zstd : Compression.Deflate;

export class CorruptBlockError extends KindlingError {
  override name = "CorruptBlockError";
}

export interface BlockOptions {
  readonly count: number;
  /** The reduce partition of a shuffle block, which lets a merge task route it unopened. */
  readonly partition?: number;
  readonly compression?: Compression;
}

/** Copies the body into a new block. */
export function sealBlock(body: Buffer, options: BlockOptions): Buffer {
  let compression = options.compression ?? Compression.None;
  let stored = body.length < MIN_BYTES_TO_COMPRESS ? body : compress(body, compression);
  if (stored.length >= body.length) [stored, compression] = [body, Compression.None];
  const block = Buffer.allocUnsafe(HEADER_BYTES + stored.length);
  block.writeUInt32LE(MAGIC | (VERSION << 8) | (compression << 16), 0);
  block.writeUInt32LE(options.partition ?? 0, 4);
  block.writeUInt32LE(options.count, 8);
  block.writeUInt32LE(stored.length, 12);
  block.writeUInt32LE(zlib.crc32(block.subarray(0, 16)), 16);
  block.writeUInt32LE(zlib.crc32(stored), 20);
  block.set(stored, HEADER_BYTES);
  return block;
}

/** The length of the whole block whose header starts `bytes`. */
export function blockLength(bytes: Buffer): number {
  if (bytes.length < HEADER_BYTES) throw new CorruptBlockError("A block is cut short.");
  if (bytes[0] !== MAGIC || zlib.crc32(bytes.subarray(0, 16)) !== bytes.readUInt32LE(16)) {
    throw new CorruptBlockError("A block's header is damaged.");
  }
  if (bytes[1] > VERSION) {
    throw new KindlingError(
      `This data is in block format ${bytes[1]}: upgrade Kindling to read it.`,
    );
  }
  return HEADER_BYTES + bytes.readUInt32LE(12);
}

export const blockPartition = (block: Buffer): number => block.readUInt32LE(4);

export const blockRecords = (block: Buffer): number => block.readUInt32LE(8);

export function verifyBlock(block: Buffer): void {
  if (blockLength(block) !== block.length) throw new CorruptBlockError("A block is cut short.");
  if (zlib.crc32(block.subarray(HEADER_BYTES)) !== block.readUInt32LE(20)) {
    throw new CorruptBlockError("A block's checksum does not match its content.");
  }
}

/** Verifies a block and gives its body. */
export function openBlock(block: Buffer): Buffer {
  verifyBlock(block);
  return blockBody(block);
}

/** The body of a block that has been verified. */
export function blockBody(block: Buffer): Buffer {
  const stored = block.subarray(HEADER_BYTES);
  const compression: Compression = block[2];
  if (compression === Compression.None) return stored;
  if (compression === Compression.Deflate) return zlib.inflateRawSync(stored, { chunkSize });
  if (!zstd) throw new KindlingError("This data is compressed with zstd, which needs Node 22.15.");
  return zstd.zstdDecompressSync(stored, { chunkSize });
}

function compress(body: Buffer, compression: Compression): Buffer {
  if (compression === Compression.None) return body;
  if (compression === Compression.Zstd && zstd) return zstd.zstdCompressSync(body, ZSTD_LEVEL_1);
  return zlib.deflateRawSync(body, { level: 1 });
}
