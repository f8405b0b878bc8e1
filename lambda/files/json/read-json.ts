import { KindlingError, messageOf } from "../../../core/errors";
import type { JsonSpec } from "../../../core/files/read-spec";
import type { Split } from "../../../core/files/split";
import type { Batches } from "../../../core/rows";
import type { FileTask } from "../file-task";
import type { OpenFile } from "../open-file";
import { DamagedData, tooLarge } from "../read-errors";
import { linesOf } from "../text/read-text";
import { TextFile, type TextPiece } from "../text/text-file";
import { mayHoldLongInteger, nestsDeeperThan, parseKeepingIntegers } from "./parse-json";
import { ValueScanner } from "./value-scanner";

const SAMPLE_BYTES = 64 * 1024;
const NAMED_AS_LINES = /\.(jsonl|ndjson|jsonlines)(\.\w+)?$|\/part-(\w-)?\d{5}[^/]*$/i;

/** "indented" is one value after another, each over many lines, as jq prints them. */
type Layout = "lines" | "array" | "indented";

export async function* readJson(
  spec: JsonSpec,
  split: Split,
  file: OpenFile,
  task: FileTask,
): Batches {
  const source = await TextFile.open(file, spec, task, SAMPLE_BYTES);
  const layout = spec.layout ?? detectLayout(source.sample().text, file.name);
  if (layout === "lines") yield* readLines(source, spec, split);
  // Nothing marks where a value starts in the other layouts, so the first split reads them all.
  else if (split.start === 0) yield* readValues(source, spec, { ...split, end: file.size }, layout);
}

function detectLayout(sample: string, name: string): Layout {
  const [top = "", second] = linesOf(sample.trimStart()).filter((line) => line.trim() !== "");
  const first = top.trim();
  const goesOn = /^\{.*[,[{]$/s.test(first) && /^[\s"]/.test(second ?? "");
  if (first === "{" || goesOn) return "indented";
  if (!first.startsWith("[")) return "lines";
  // A lone line of `["a", 1]` is one record in a part file, and two anywhere else.
  if (first !== "[" && NAMED_AS_LINES.test(name)) return "lines";
  const closes = new ValueScanner(false, Infinity).scan(first, 0).kind === "value";
  return closes && second !== undefined ? "lines" : "array";
}

async function* readLines(source: TextFile, spec: JsonSpec, split: Split): Batches {
  for await (const piece of source.pieces(split)) {
    const parse = mayHoldLongInteger(piece.text) ? parseKeepingIntegers : JSON.parse;
    const lines = linesOf(piece.text);
    const values: unknown[] = [];
    for (let index = 0; index < lines.length; index++) {
      // Trimming also removes the byte-order marks of files that were joined.
      const line = lines[index].trim();
      if (line === "") continue;
      if (nestsDeeperThan(line, spec.maxDepth)) {
        throw tooDeep(await source.placeOf(source.offsetOf(piece, index)), spec);
      }
      try {
        values.push(parse(line));
      } catch (error) {
        await source.malformed(() => source.offsetOf(piece, index), notJson(error));
      }
    }
    yield values;
  }
}

async function* readValues(
  source: TextFile,
  spec: JsonSpec,
  split: Split,
  layout: Layout,
): Batches {
  const scanner = new ValueScanner(layout === "array", spec.maxDepth);
  let phase: "before" | "inside" | "after" = layout === "array" ? "before" : "inside";
  let partial = "";
  let count = 0;
  let start = (): number => 0;

  for await (const piece of source.pieces(split, { atCommas: true })) {
    const { text } = piece;
    const parse = mayHoldLongInteger(text) ? parseKeepingIntegers : JSON.parse;
    const values: unknown[] = [];
    for (let at = 0; at < text.length;) {
      if (partial === "") {
        if ((at = afterSpace(text, at)) === text.length) break;
        start = offsetFinder(source, piece, at);
      }
      if (phase !== "inside") {
        if (phase === "after" || text[at++] !== "[")
          throw notOneArray(await source.placeOf(start()));
        phase = "inside";
        continue;
      }
      const stop = scanner.scan(text, at);
      if (stop.kind === "too-deep") throw tooDeep(await source.placeOf(start()), spec);
      const json = partial + text.slice(at, stop.kind === "value" ? stop.end : undefined);
      if (json.length > spec.maxRecordBytes) {
        throw tooLarge(`The record in ${await source.placeOf(start())}`, spec.maxRecordBytes);
      }
      if (stop.kind === "more") {
        partial = json;
        break;
      }
      if (layout === "array" && text[stop.end] === "]") phase = "after";
      try {
        // The array may be empty, or end in a spare comma.
        if (json !== "" || phase !== "after")
          values.push((partial ? parseKeepingIntegers : parse)(json));
      } catch (error) {
        await source.malformed(start, `value ${count + 1}: ${notJson(error)}`);
      }
      [partial, at, count] = ["", stop.next, count + 1];
    }
    yield values;
  }
  if (partial !== "" || (layout === "array" && phase === "inside")) {
    const place = await source.placeOf(start());
    throw new DamagedData(`the JSON is never closed, after the value in ${place}`);
  }
}

function afterSpace(text: string, at: number): number {
  while (at < text.length && text.charCodeAt(at) <= 32) at++;
  return at;
}

function offsetFinder(source: TextFile, piece: TextPiece, index: number): () => number {
  return () => {
    const lines = piece.text.slice(0, index).split(/\r\n?|\n/);
    const before = lines[lines.length - 1];
    const { name, unitBytes } = source.encoding;
    const isUtf8 = name === "utf-8" && Buffer.byteLength(piece.text) === piece.bytes.length;
    const column = isUtf8 ? Buffer.byteLength(before) : before.length * unitBytes;
    return source.offsetOf(piece, lines.length - 1) + column;
  };
}

function notJson(error: unknown): string {
  return `it is not JSON (${messageOf(error)})`;
}

function notOneArray(place: string): KindlingError {
  return new KindlingError(
    `There is text outside the top-level JSON array in ${place}. ` +
      'If the file has a value on each line, pass { layout: "lines" }.',
  );
}

function tooDeep(place: string, { maxDepth }: JsonSpec): KindlingError {
  return new KindlingError(
    `The record in ${place} nests more than ${maxDepth} levels deep. To allow it, raise the maxDepth option.`,
  );
}
