import { blockLength, CorruptBlockError, HEADER_BYTES, verifyBlock } from "./block";

/** The verified blocks that make up a buffer. */
export function* blocksIn(bytes: Buffer): Generator<Buffer, void> {
  for (let rest = bytes; rest.length > 0;) {
    const block = rest.subarray(0, blockLength(rest));
    verifyBlock(block);
    rest = rest.subarray(block.length);
    yield block;
  }
}

/** The verified blocks of a stream, wherever its chunks are cut. */
export async function* blocksOf(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  const queue: Buffer[] = [];
  let queued = 0;

  /** The first `count` bytes, copied only if they span chunks. */
  const peek = (count: number): Buffer =>
    queue[0].length >= count ? queue[0].subarray(0, count) : Buffer.concat(queue, count);

  const drop = (count: number): void => {
    queued -= count;
    let left = count;
    while (left > 0 && queue[0].length <= left) left -= (queue.shift() as Buffer).length;
    if (left > 0) queue[0] = queue[0].subarray(left);
  };

  for await (const chunk of chunks) {
    queue.push(chunk);
    queued += chunk.length;
    while (queued >= HEADER_BYTES) {
      const length = blockLength(peek(HEADER_BYTES));
      if (queued < length) break;
      const block = peek(length);
      drop(length);
      verifyBlock(block);
      yield block;
    }
  }
  if (queued > 0) throw new CorruptBlockError("A block is cut short.");
}
