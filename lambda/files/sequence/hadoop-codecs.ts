import { gunzipSync, inflateSync } from "node:zlib";
import { codeOf, KindlingError, messageOf } from "../../../core/errors";
import { decompress, joinUpTo } from "../compression/decompress";
import { DamagedData } from "../read-errors";
import { DataInput } from "./data-input";

/** Gives undefined, in bounded memory, if the result would pass the limit. */
export type Expander = (
  block: Buffer,
  limit: number,
) => Promise<Buffer | undefined> | Buffer | undefined;

export async function expanderFor(className: string, fileName: string): Promise<Expander> {
  switch (className.replace("org.apache.hadoop.io.compress.", "")) {
    case "DefaultCodec":
    case "DeflateCodec":
      return zlibExpander(inflateSync);
    case "GzipCodec":
      return zlibExpander(gunzipSync);
    case "BZip2Codec":
      return (block, limit) => joinUpTo(decompress("bzip2", [block]), limit);
    case "ZStandardCodec":
      return (block, limit) => joinUpTo(decompress("zstd", [block]), limit);
    case "SnappyCodec": {
      const { snappyUncompress } = await import("hyparquet");
      return framedExpander(snappyLength, (chunk, length) => {
        const output = new Uint8Array(length);
        snappyUncompress(chunk, output);
        return output;
      });
    }
    case "Lz4Codec": {
      const { decompressLz4Raw, lz4Length } = await import("../compression/lz4");
      return framedExpander(lz4Length, decompressLz4Raw);
    }
    default:
      throw new KindlingError(
        `${fileName} is compressed with ${className}, which Kindling cannot read. ` +
          "Write it with DefaultCodec, gzip, bzip2, Snappy, LZ4 or zstd.",
      );
  }
}

function zlibExpander(expand: typeof inflateSync): Expander {
  return (block, limit) => {
    try {
      return expand(block, { maxOutputLength: limit });
    } catch (error) {
      if (codeOf(error) === "ERR_BUFFER_TOO_LARGE") return undefined;
      throw new DamagedData(messageOf(error));
    }
  };
}

function snappyLength(chunk: Buffer): number {
  let length = 0;
  for (let index = 0; index < 5; index++) {
    length += (chunk[index] & 127) * 128 ** index;
    if (chunk[index] < 128) break;
  }
  return length;
}

/** Hadoop frames Snappy and LZ4 itself: an expanded length, then the chunks that make it up. */
function framedExpander(
  lengthOf: (chunk: Buffer) => number,
  expand: (chunk: Buffer, length: number) => Uint8Array,
): Expander {
  return (block, limit) => {
    const input = new DataInput(block);
    const parts: Uint8Array[] = [];
    for (let total = 0; input.remaining > 0;) {
      let left = input.int();
      if (left < 0) throw new DamagedData("bad block length");
      if ((total += left) > limit) return undefined;
      while (left > 0) {
        const chunk = input.bytes(input.int());
        const length = lengthOf(chunk);
        if ((left -= length) < 0) throw new DamagedData("bad block length");
        try {
          parts.push(expand(chunk, length));
        } catch (error) {
          throw new DamagedData(messageOf(error));
        }
      }
    }
    return Buffer.concat(parts);
  };
}
