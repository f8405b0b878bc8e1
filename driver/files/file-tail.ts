import type { InputFile } from "../../core/files/split";
import type { Stores } from "../../core/store/object-store";

export const TAILS_AT_ONCE = 32;

/** The last bytes of a file, where object files and Parquet describe themselves. */
export async function readTail(stores: Stores, file: InputFile, bytes: number): Promise<Buffer> {
  const length = Math.min(bytes, file.size);
  const range = { offset: file.offset + file.size - length, length };
  return (await stores.open(file.store)).get(file.key, { range, version: file.version });
}
