import type { Limited, TextSpec } from "../../../core/files/read-spec";
import type { Split } from "../../../core/files/split";
import type { Batches } from "../../../core/rows";
import type { FileTask } from "../file-task";
import type { OpenFile } from "../open-file";
import { tooLarge } from "../read-errors";
import { TextFile } from "./text-file";

/** The lines of a piece, without their breaks. */
export function linesOf(text: string): string[] {
  const lines = text.includes("\r") ? text.split(/\r\n?|\n/) : text.split("\n");
  if (lines[lines.length - 1] === "") lines.pop();
  return lines;
}

export async function* readLines(
  spec: TextSpec,
  split: Split,
  file: OpenFile,
  task: FileTask,
): Batches<string> {
  const source = await TextFile.open(file, spec, task);
  for await (const piece of source.pieces(split, { borrow: true })) yield linesOf(piece.text);
}

export async function* readWholeText(
  spec: TextSpec,
  split: Split,
  file: OpenFile,
  task: FileTask,
): Batches<[string, string]> {
  const source = await TextFile.open(file, spec, task);
  if (!source.isCompressed) checkSize(file, file.size, spec);
  const parts: string[] = [];
  let bytes = 0;
  for await (const piece of source.pieces(split)) {
    checkSize(file, (bytes += piece.bytes.length), spec);
    parts.push(piece.text);
  }
  yield [[file.name, parts.join("")]];
}

export async function* readWholeBinary(spec: Limited, file: OpenFile): Batches<[string, Buffer]> {
  checkSize(file, file.size, spec);
  const bytes = await file.read(0, file.size);
  // A small file may be a view of its neighbours' bytes, which a kept record would hold on to.
  yield [[file.name, bytes.length < bytes.buffer.byteLength ? Buffer.from(bytes) : bytes]];
}

function checkSize(file: OpenFile, bytes: number, { maxRecordBytes }: Limited): void {
  if (bytes > maxRecordBytes) throw tooLarge(file.name, maxRecordBytes);
}
