import { Zstd } from "@hpcc-js/wasm-zstd";
import type { Compressor } from "./compress";

export async function loadZstd(): Promise<Compressor> {
  const zstd = await Zstd.load();
  return (bytes) => zstd.compress(bytes);
}
