import { CorruptBlockError } from "../core/codec/block";
import { blocksOf } from "../core/codec/block-stream";
import { ObjectMissingError } from "../core/store/object-store";

/** A shuffle or cache object cannot be read, so the scheduler must compute it again. */
export class LostBlockError extends Error {
  constructor(
    readonly key: string,
    reason: string,
  ) {
    super(`${key}: ${reason}`);
  }
}

/** The verified blocks in `length` bytes of the object `key`. */
export async function* storedBlocks(
  key: string,
  length: number,
  chunks: AsyncIterable<Buffer>,
): AsyncGenerator<Buffer, void> {
  let received = 0;
  try {
    for await (const block of blocksOf(chunks)) {
      received += block.length;
      yield block;
    }
  } catch (error) {
    if (error instanceof ObjectMissingError)
      throw new LostBlockError(key, "The object is missing.");
    throw error instanceof CorruptBlockError ? new LostBlockError(key, error.message) : error;
  }
  if (received !== length) throw new LostBlockError(key, `It has ${received} of ${length} bytes.`);
}
