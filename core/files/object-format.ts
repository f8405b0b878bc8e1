/**
 * The object file, version 1. Numbers are little-endian.
 *
 *     header   MAGIC, version (1 byte), compression (1 byte), a random marker (16 bytes)
 *     frames   the marker, a length (4 bytes), that many bytes of codec blocks
 *     trailer  the marker, a zero length, class names as JSON, their length (4 bytes), MAGIC
 *
 * A split finds its first frame by the marker. The trailer proves that the file is whole, and tells
 * the driver which classes to send.
 */
export const MAGIC = Buffer.from("\x89KINDLING", "latin1");
export const VERSION = 1;
export const COMPRESSIONS = ["none", "gzip", "zstd"] as const;
export const MARKER_BYTES = 16;
export const HEADER_BYTES = MAGIC.length + 2 + MARKER_BYTES;
export const FOOTER_BYTES = 4 + MAGIC.length;

/** How blocks refer to a class. The app that wrote them can tell apart two classes of one name. */
export type ClassReference = readonly [name: string, appId: string, referenceInApp: string];

export function lengthBytes(length: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(length);
  return bytes;
}

/** How many bytes at the end of a file hold its class names. Undefined if it has no trailer. */
export function tailLength(tail: Buffer): number | undefined {
  if (tail.length < FOOTER_BYTES || !tail.subarray(-MAGIC.length).equals(MAGIC)) return undefined;
  return tail.readUInt32LE(tail.length - FOOTER_BYTES) + FOOTER_BYTES;
}

export function classNamesIn(tail: Buffer): string[] | undefined {
  const length = tailLength(tail);
  if (length === undefined || length > tail.length) return undefined;
  try {
    const names: unknown = JSON.parse(tail.subarray(-length, -FOOTER_BYTES).toString());
    return Array.isArray(names) ? names.map(String) : undefined;
  } catch {
    return undefined;
  }
}
