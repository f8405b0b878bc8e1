import { deflateSync, gzipSync } from "node:zlib";

export type Compressor = (bytes: Uint8Array) => Uint8Array;

/** Each call makes a whole member or frame. Those of gzip and zstd can be joined into one file. */
export async function compressorFor(
  compression: "none" | "gzip" | "deflate" | "zstd",
): Promise<Compressor> {
  switch (compression) {
    case "none":
      return (bytes) => bytes;
    case "gzip":
      return (bytes) => gzipSync(bytes);
    case "deflate":
      return (bytes) => deflateSync(bytes);
    case "zstd":
      return (await import("./zstd")).loadZstd();
  }
}
