import { createGunzip, createInflate } from "node:zlib";
import { codeOf, messageOf } from "../../../core/errors";
import { DamagedData } from "../read-errors";

const OUTPUT_CHUNK_BYTES = 256 * 1024;

/** zlib works on another thread, while the task parses the chunk before. */
export async function* inflate(
  format: "gzip" | "deflate",
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
): AsyncIterable<Buffer> {
  const create = format === "gzip" ? createGunzip : createInflate;
  const stream = create({ chunkSize: OUTPUT_CHUNK_BYTES });
  const closed = new Promise<void>((resolve) => stream.once("close", resolve));
  let stopped = false;

  // zlib ends quietly at a zero byte after a member, which is how a half-written file can look.
  const feed = async (): Promise<void> => {
    let received = 0;
    for await (const chunk of chunks) {
      if (stopped) return;
      const paddingBegan = stream.bytesWritten < received;
      received += chunk.length;
      if (!paddingBegan && !stream.destroyed) {
        await new Promise<void>((resolve) => {
          stream.once("close", resolve);
          stream.write(chunk, () => (stream.off("close", resolve), resolve()));
        });
      }
      const unread = chunk.subarray(Math.max(0, chunk.length - (received - stream.bytesWritten)));
      if (!stopped && !stream.errored && unread.some((byte) => byte !== 0)) {
        throw new DamagedData("other data follows the compressed stream");
      }
    }
    if (received === 0) throw new DamagedData("the file is empty");
    if (!stream.destroyed) stream.end();
  };
  const feeding = feed();
  feeding.catch((error: Error) => stream.destroy(error));

  try {
    yield* stream;
    await feeding;
  } catch (error) {
    throw codeOf(error)?.startsWith("Z_") ? new DamagedData(messageOf(error)) : error;
  } finally {
    stopped = true;
    stream.destroy();
    await closed;
  }
}
