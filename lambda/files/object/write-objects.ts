import { randomBytes } from "node:crypto";
import { blocksIn } from "../../../core/codec/block-stream";
import type { ClassRegistry } from "../../../core/codec/class-registry";
import { encodeRecords } from "../../../core/codec/records";
import {
  type ClassReference,
  COMPRESSIONS,
  lengthBytes,
  MAGIC,
  MARKER_BYTES,
  VERSION,
} from "../../../core/files/object-format";
import type { StreamCompression } from "../../../core/files/write-spec";
import type { Batches } from "../../../core/rows";
import { compressorFor } from "../compression/compress";
import type { FileTask } from "../file-task";
import type { PartWriter } from "../part-writer";

export async function writeObjects(
  { compression, appId }: { readonly compression: StreamCompression; readonly appId: string },
  records: Batches,
  part: PartWriter,
  task: FileTask,
): Promise<void> {
  const compress = await compressorFor(compression);
  const marker = randomBytes(MARKER_BYTES);
  const names = new Set<string>();
  const classes: ClassRegistry = {
    prototypeFor: (reference) => task.classes.prototypeFor(reference),
    referenceTo(prototype) {
      const referenceInApp = task.classes.referenceTo(prototype);
      if (referenceInApp === undefined) return undefined;
      const { name } = prototype.constructor;
      names.add(name);
      return JSON.stringify([name, appId, referenceInApp] satisfies ClassReference);
    },
  };

  const settings = Buffer.of(VERSION, COMPRESSIONS.indexOf(compression));
  await part.write(Buffer.concat([MAGIC, settings, marker]));
  for await (const batch of records) {
    for (const block of blocksIn(encodeRecords(batch, classes))) {
      const frame = compress(block);
      await part.write(Buffer.concat([marker, lengthBytes(frame.length)]));
      await part.write(frame);
    }
  }
  const list = Buffer.from(JSON.stringify([...names]));
  await part.write(Buffer.concat([marker, lengthBytes(0), list, lengthBytes(list.length), MAGIC]));
}
