import { KindlingError } from "../../../core/errors";
import type { OpenFile } from "../open-file";
import { DamagedData, rejectOtherFormat } from "../read-errors";
import { DataInput, intBytes, textBytes } from "./data-input";

const VERSION = 6;
export const SYNC_BYTES = 16;
/** In place of a record's length, this says that the sync marker follows. */
export const SYNC_ESCAPE = -1;
const HEADER_SIZES = [4096, 2 ** 20];

export interface SequenceHeader {
  readonly keyClass: string;
  readonly valueClass: string;
  readonly codec?: string;
  readonly inBlocks: boolean;
  readonly sync: Buffer;
}

export const markerOf = ({ sync }: SequenceHeader): Buffer =>
  Buffer.concat([intBytes(SYNC_ESCAPE), sync]);

export function headerBytes({
  keyClass,
  valueClass,
  codec,
  inBlocks,
  sync,
}: SequenceHeader): Buffer {
  return Buffer.concat([
    Buffer.from("SEQ"),
    Buffer.of(VERSION),
    textBytes(keyClass),
    textBytes(valueClass),
    Buffer.of(codec ? 1 : 0, inBlocks ? 1 : 0),
    ...(codec ? [textBytes(codec)] : []),
    intBytes(0),
    sync,
  ]);
}

export async function readHeader(
  file: OpenFile,
): Promise<SequenceHeader & { readonly length: number }> {
  for (const size of HEADER_SIZES) {
    try {
      return parseHeader(file.name, await file.read(0, size));
    } catch (error) {
      if (!(error instanceof DamagedData)) throw error;
    }
  }
  throw new DamagedData("bad header");
}

function parseHeader(name: string, bytes: Buffer): SequenceHeader & { readonly length: number } {
  if (!"SEQ".startsWith(bytes.toString("latin1", 0, 3))) {
    rejectOtherFormat(name, bytes);
    throw new KindlingError(`${name} is not a SequenceFile.`);
  }
  const input = new DataInput(bytes);
  const version = input.bytes(4)[3];
  if (version !== VERSION) {
    throw new KindlingError(
      `${name} is a SequenceFile of version ${version}. Kindling reads version ${VERSION}.`,
    );
  }
  const [keyClass, valueClass] = [input.text().toString(), input.text().toString()];
  const [compressed, inBlocks] = [input.byte() !== 0, input.byte() !== 0];
  const codec = compressed ? input.text().toString() : undefined;
  for (let metadataTexts = input.int() * 2; metadataTexts > 0; metadataTexts--) input.text();
  const sync = input.bytes(SYNC_BYTES);
  return { keyClass, valueClass, codec, inBlocks, sync, length: input.position };
}
