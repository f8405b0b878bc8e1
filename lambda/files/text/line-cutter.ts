import type { Encoding } from "./encodings";

const LF = 10;
const CR = 13;
const COMMA = 44;
/** Strings of this size die young, and a batch of their lines stays in the processor's cache. */
const WINDOW_BYTES = 64 * 1024;

/** Whole lines, with their line breaks. */
export interface Piece {
  readonly bytes: Buffer;
  /** Where the bytes are in the file, after any decompression. */
  readonly offset: number;
}

export interface CutRange {
  /** The offset of the first chunk, on a whole code unit. */
  readonly start: number;
  /** Stop after the first line break that is found by looking from here. */
  readonly end: number;
  /** Leave out everything up to and including the first line break. */
  readonly skipFirstLine: boolean;
  /** Also cut after commas, for JSON that is all on one line. */
  readonly atCommas?: boolean;
  readonly maxLineBytes: number;
  tooLong(offset: number): Promise<Error>;
}

/** The end of the line that `from` is in, before its break. */
export function endOfLine(bytes: Buffer, from: number, encoding: Encoding): number {
  for (let index = from; index + encoding.unitBytes <= bytes.length; index += encoding.unitBytes) {
    const unit = encoding.unitAt(bytes, index);
    if (unit === LF || unit === CR) return index;
  }
  return bytes.length;
}

/** The start of the next line, given the end of one. */
export function afterBreak(bytes: Buffer, end: number, encoding: Encoding): number {
  const next = end + encoding.unitBytes;
  const isCrLf =
    next + encoding.unitBytes <= bytes.length &&
    encoding.unitAt(bytes, end) === CR &&
    encoding.unitAt(bytes, next) === LF;
  return Math.min(bytes.length, isCrLf ? next + encoding.unitBytes : next);
}

function afterLastBreak(window: Buffer, encoding: Encoding, atCommas: boolean): number {
  const { unitBytes } = encoding;
  if (!atCommas && !window.includes(LF) && !window.includes(CR)) return 0;
  for (let end = window.length - (window.length % unitBytes); end > 0; end -= unitBytes) {
    const unit = encoding.unitAt(window, end - unitBytes);
    if (unit === LF || unit === CR || (atCommas && unit === COMMA)) return end;
  }
  return 0;
}

/** Re-cuts chunks into small ones, dividing no code unit and no CRLF. */
async function* windowsOf(
  chunks: AsyncIterable<Buffer>,
  encoding: Encoding,
  windowBytes: number,
): AsyncIterable<Buffer> {
  const { unitBytes } = encoding;
  let held: Buffer | undefined;
  for await (const received of chunks) {
    const chunk = held ? Buffer.concat([held, received]) : received;
    let usable = chunk.length - (chunk.length % unitBytes);
    if (usable > 0 && encoding.unitAt(chunk, usable - unitBytes) === CR) usable -= unitBytes;
    held = usable < chunk.length ? chunk.subarray(usable) : undefined;
    for (let start = 0, end; start < usable; start = end) {
      end = Math.min(usable, start + windowBytes);
      if (end < usable) end = afterBreak(chunk, end - unitBytes, encoding);
      yield chunk.subarray(start, end);
    }
  }
  if (held) yield held;
}

/**
 * Cuts a stream into pieces of whole lines. A split runs from the first line break at or after its
 * start to the first at or after its end, so neighbours agree on their border without meeting.
 */
export async function* cutLines(
  chunks: AsyncIterable<Buffer>,
  encoding: Encoding,
  range: CutRange,
): AsyncIterable<Piece> {
  const { maxLineBytes, atCommas = false } = range;
  // No line within one window can then pass the limit.
  const windowBytes = Math.min(WINDOW_BYTES, Math.max(1, maxLineBytes >> 2) * 4);
  let skipping = range.skipFirstLine;
  let position = range.start;
  let partial: Buffer[] = [];
  let partialBytes = 0;

  for await (const window of windowsOf(chunks, encoding, windowBytes)) {
    const offset = position;
    position += window.length;
    let from = 0;
    if (skipping) {
      const lineEnd = endOfLine(window, 0, encoding);
      if (offset + lineEnd >= range.end) return;
      if (lineEnd === window.length) continue;
      from = afterBreak(window, lineEnd, encoding);
      if (offset + from > range.end) return;
      skipping = false;
    }

    let to = Math.max(from, afterLastBreak(window, encoding, atCommas));
    const isLast = to > from && offset + to > range.end;
    if (isLast) {
      const lineEnd = endOfLine(window, Math.max(from, range.end - offset), encoding);
      to = afterBreak(window, lineEnd, encoding);
    }
    if (partialBytes + window.length > maxLineBytes && !(atCommas && to > 0)) {
      const lineBytes = partialBytes + endOfLine(window, from, encoding) - from;
      if (lineBytes > maxLineBytes) throw await range.tooLong(offset + from - partialBytes);
    }
    if (to > from) {
      const lines = window.subarray(from, to);
      const piece = { bytes: joined(partial, lines), offset: offset + from - partialBytes };
      partial = [];
      partialBytes = 0;
      yield piece;
    }
    if (isLast) return;
    // Chunks may be borrowed, so a line that goes on past the next window is copied.
    if (partial.length > 0) partial.push(Buffer.from(partial.pop() as Buffer));
    if (to < window.length) partial.push(window.subarray(to));
    partialBytes += window.length - to;
  }
  if (partialBytes > 0) yield { bytes: Buffer.concat(partial), offset: position - partialBytes };
}

/** Neighbours in one chunk need no copy. */
function joined(parts: readonly Buffer[], last: Buffer): Buffer {
  if (parts.length === 0) return last;
  const [first] = parts;
  const adjacent =
    parts.length === 1 &&
    first.buffer === last.buffer &&
    first.byteOffset + first.length === last.byteOffset;
  if (!adjacent) return Buffer.concat([...parts, last]);
  return Buffer.from(first.buffer, first.byteOffset, first.length + last.length);
}
