import { Zstd } from "@hpcc-js/wasm-zstd";
import xxhash from "xxhash-wasm";
import type { Compressor } from "./compress";

const DESCRIPTOR_OFFSET = 4;
const HAS_CHECKSUM = 0b100;

/** The library cannot write a frame's checksum, so it is added here (RFC 8878, section 3.1.1). */
export async function loadZstd(): Promise<Compressor> {
  const [zstd, hasher] = await Promise.all([Zstd.load(), xxhash()]);
  return (bytes) => {
    const frame = Buffer.concat([zstd.compress(bytes), Buffer.alloc(4)]);
    frame[DESCRIPTOR_OFFSET] |= HAS_CHECKSUM;
    frame.writeUInt32LE(Number(BigInt.asUintN(32, hasher.h64Raw(bytes))), frame.length - 4);
    return frame;
  };
}
