export { decompressLz4, decompressLz4Raw } from "hyparquet-compressors";

/** Adds up a raw block's literals and matches, since Hadoop does not record its length. */
export function lz4Length(block: Uint8Array): number {
  let at = 0;
  const extended = (length: number): number => {
    for (let more = length === 15; more && at < block.length; more = block[at++] === 255) {
      length += block[at];
    }
    return length;
  };
  let total = 0;
  while (at < block.length) {
    const token = block[at++];
    const literals = extended(token >> 4);
    at += literals + 2;
    total += literals + (at <= block.length ? extended(token & 15) + 4 : 0);
  }
  return total;
}
