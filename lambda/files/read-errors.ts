/* eslint-disable no-control-regex -- file signatures are made of control characters */
import { KindlingError } from "../../core/errors";

/** Thrown by code that knows what is wrong with some bytes, but not which file they are from. */
export class DamagedData extends Error {}

export function damaged(name: string, detail: string): KindlingError {
  return new KindlingError(
    `${name} is truncated or corrupt (${detail}). Fetch or write the file again.`,
  );
}

export function tooLarge(what: string, maxRecordBytes: number, hint = ""): KindlingError {
  return new KindlingError(
    `${what} is larger than the limit of ${maxRecordBytes} bytes for one record. ${hint}` +
      "To allow it, raise the maxRecordBytes option, and --memory with it.",
  );
}

const SIGNATURES: readonly (readonly [pattern: RegExp, advice: string])[] = [
  [/^PAR1[\x15\x19]/, "a Parquet file. Read it with parquetFile"],
  [/^SEQ[\x01-\x06]/, "a SequenceFile. Read it with sequenceFile"],
  [/^\x89KINDLING/, "an object file. Read it with objectFile"],
  [/^PK\x03\x04/, "a zip archive or an Excel workbook. Unpack it, or export it as CSV"],
  [/^\xd0\xcf\x11\xe0/, "an Excel workbook or other Office file. Export it as CSV"],
  [/^(\xfd7zXZ\0|7z\xbc\xaf|\x04\x22\x4d\x18)/, "an xz, 7z or lz4 file. Use gzip, bzip2 or zstd"],
  [/^.{257}ustar(\x0000| {2}\0)/s, "a tar archive. Unpack it"],
];

/** Refuses a file whose first bytes show it to be of a well-known binary format. */
export function rejectOtherFormat(name: string, head: Buffer): void {
  const start = head.toString("latin1", 0, 265);
  const advice = SIGNATURES.find(([pattern]) => pattern.test(start))?.[1];
  if (advice) throw new KindlingError(`${name} is ${advice}.`);
}
