import { brotliDecompressSync, gunzipSync } from "node:zlib";
import type { CompressionCodec, Compressors } from "hyparquet";
import { KindlingError } from "../../../core/errors";

/** hyparquet has Snappy built in. Each of the others is loaded only for a file that uses it. */
export async function decompressorsFor(
  codec: CompressionCodec,
  fileName: string,
): Promise<Compressors> {
  switch (codec) {
    case "UNCOMPRESSED":
    case "SNAPPY":
      return {};
    case "GZIP":
      return { GZIP: (page, length) => gunzipSync(page, { maxOutputLength: length + 1 }) };
    case "BROTLI":
      return {
        BROTLI: (page, length) => brotliDecompressSync(page, { maxOutputLength: length + 1 }),
      };
    case "ZSTD":
      return { ZSTD: await (await import("../compression/unzstd")).loadBlockUnzstd() };
    case "LZ4":
    case "LZ4_RAW": {
      const { decompressLz4, decompressLz4Raw } = await import("../compression/lz4");
      return { LZ4: decompressLz4, LZ4_RAW: decompressLz4Raw };
    }
    default:
      throw new KindlingError(
        `${fileName} is compressed with ${codec}, which Kindling cannot read. Write it with Snappy or zstd.`,
      );
  }
}
