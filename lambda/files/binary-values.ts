import { isUtf8 } from "node:buffer";
import { KindlingError } from "../../core/errors";
import type { FileTask } from "./file-task";
import { decodeInvalidUtf8 } from "./text/encodings";

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Decodes the strings of a binary format, which should be UTF-8 but are not always. */
export function stringDecoder(fileName: string, task: FileTask): (bytes: Buffer) => string {
  return (bytes) => {
    const text = bytes.toString();
    if (!text.includes("\ufffd") || isUtf8(bytes)) return text;
    const message = `{count} string(s) are not valid UTF-8, and were read as Windows-1252 (as in ${fileName}).`;
    task.note("invalid strings", message, 1);
    return decodeInvalidUtf8(bytes);
  };
}

export function int64Decoder(
  as: "bigint" | "number",
  fileName: string,
): (value: bigint) => bigint | number {
  if (as === "bigint") return (value) => value;
  return (value) => {
    if (Number.isSafeInteger(Number(value))) return Number(value);
    throw new KindlingError(
      `${fileName} holds ${value}, which a number would round. Leave out { int64: "number" }.`,
    );
  };
}

export function checkInt64(value: bigint, where: string): bigint {
  if (BigInt.asIntN(64, value) === value) return value;
  throw new KindlingError(
    `${where} holds ${value}, which does not fit in 64 bits. Convert it to a string with map.`,
  );
}
