import type { Compression } from "../../../core/files/compression-names";
import { damaged, DamagedData } from "../read-errors";

export function compressionShownBy(head: Buffer): Compression | undefined {
  const start = head.toString("hex", 0, 10);
  if (start.startsWith("1f8b08")) return "gzip";
  if (/^(28b52ffd|50(?=2a4d18))/.test(start)) return "zstd";
  return /^425a683[1-9](314159265359|177245385090)/.test(start) ? "bzip2" : undefined;
}

/** Streams in bounded memory, through concatenated members. Throws `DamagedData`. */
export async function* decompress(
  compression: Compression,
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
): AsyncIterable<Buffer> {
  switch (compression) {
    case "gzip":
    case "deflate":
      return yield* (await import("./zlib")).inflate(compression, chunks);
    case "bzip2":
      return yield* (await import("./bzip2")).bunzip(chunks);
    case "zstd":
      return yield* (await import("./unzstd")).unzstd(chunks);
  }
}

export async function* decompressFile(
  name: string,
  compression: Compression,
  chunks: AsyncIterable<Buffer>,
): AsyncIterable<Buffer> {
  try {
    yield* decompress(compression, chunks);
  } catch (error) {
    throw error instanceof DamagedData ? damaged(name, `${compression}: ${error.message}`) : error;
  }
}

/** Undefined as soon as the chunks pass the limit. */
export async function joinUpTo(
  chunks: AsyncIterable<Buffer>,
  limit: number,
): Promise<Buffer | undefined> {
  const parts: Buffer[] = [];
  let total = 0;
  for await (const chunk of chunks) {
    if ((total += chunk.length) > limit) return undefined;
    parts.push(chunk);
  }
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}
