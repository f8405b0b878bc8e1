import { ByteReader, ByteWriter } from "./bytes";
import type { ClassRegistry } from "./class-registry";
import { ValueDecoder } from "./value-decoder";
import { ValueEncoder } from "./value-encoder";

/** A deep copy under the same rules as a shuffle. */
export function copyValue<Value>(value: Value, classes: ClassRegistry): Value {
  if (typeof value !== "object" || value === null) return value;
  const out = new ByteWriter(256);
  new ValueEncoder(out, classes).encode(value);
  return new ValueDecoder(new ByteReader(out.view()), classes).decode() as Value;
}
