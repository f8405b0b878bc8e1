import { ByteReader, ByteWriter } from "./bytes";
import { openBlock, sealBlock } from "./block";
import type { ClassRegistry } from "./class-registry";
import { ValueDecoder } from "./value-decoder";
import { ValueEncoder } from "./value-encoder";
import type { DecodeHook, EncodeHook } from "./value-format";

export { UnsupportedValueError } from "./unsupported-value";
export type { DecodeHook, EncodeHook };

/** One value, with its cycles and shared objects, as a checksummed block. */
export function encodeValue(value: unknown, classes: ClassRegistry, hook?: EncodeHook): Buffer {
  const out = new ByteWriter();
  new ValueEncoder(out, classes, hook).encode(value);
  return sealBlock(out.view(), { count: 1 });
}

export function decodeValue(bytes: Buffer, classes: ClassRegistry, hook?: DecodeHook): unknown {
  return new ValueDecoder(new ByteReader(openBlock(bytes)), classes, hook).decode();
}
