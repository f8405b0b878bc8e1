import type { Batches } from "../rows";
import { estimateItemBytes } from "../size-estimate";
import { blockBody, type BlockOptions, blockRecords, sealBlock } from "./block";
import { blocksIn, blocksOf } from "./block-stream";
import { ByteReader, ByteWriter } from "./bytes";
import type { ClassRegistry } from "./class-registry";
import { decodeColumn } from "./column-decoder";
import { ColumnEncoder } from "./column-encoder";
import { MAX_BLOCK_RECORDS } from "./column-format";
import type { Column } from "./columns";
import { UnsupportedValueError } from "./unsupported-value";
import { ValueEncoder } from "./value-encoder";

type Placement = Omit<BlockOptions, "count">;

/** In heap bytes. Large enough to spread a block's fixed costs, small enough for the CPU's cache. */
const TARGET_BLOCK_BYTES = 512 * 1024;
const MAX_KEPT_WRITER_BYTES = 4 * 1024 * 1024;

let idleWriter: ByteWriter | undefined;

/** How many records of this size make a block. */
export function recordsPerBlock(recordBytes: number): number {
  return Math.max(1, Math.min(MAX_BLOCK_RECORDS, Math.floor(TARGET_BLOCK_BYTES / recordBytes)));
}

/** Any number of records, as blocks. No records make no bytes. */
export function encodeRecords(
  records: readonly unknown[],
  classes: ClassRegistry,
  placement: Placement = {},
): Buffer {
  const blocks: Buffer[] = [];
  const step = recordsPerBlock(estimateItemBytes(records));
  for (let start = 0; start < records.length; start += step) {
    blocks.push(encodeBlock(records.slice(start, start + step), classes, placement));
  }
  return blocks.length === 1 ? blocks[0] : Buffer.concat(blocks);
}

export function decodeRecords(bytes: Buffer, classes: ClassRegistry): unknown[] {
  return [...blocksIn(bytes)].flatMap((block) => decodeBlock(block, classes).toArray());
}

export async function* decodeRecordStream(
  chunks: AsyncIterable<Buffer>,
  classes: ClassRegistry,
): Batches {
  for await (const block of blocksOf(chunks)) yield decodeBlock(block, classes).toArray();
}

/** At most `MAX_BLOCK_RECORDS` records. */
export function encodeBlock(
  records: readonly unknown[],
  classes: ClassRegistry,
  placement: Placement = {},
): Buffer {
  try {
    return seal((encoder) => encoder.records(records), classes, records.length, placement);
  } catch (error) {
    throw locate(error, records, classes);
  }
}

/** The block that `encodeBlock` would make of `[key, value]` records. */
export function encodePairBlock(
  keys: readonly unknown[],
  values: readonly unknown[],
  classes: ClassRegistry,
  placement: Placement = {},
): Buffer {
  try {
    return seal((encoder) => encoder.pairs(keys, values), classes, keys.length, placement);
  } catch (error) {
    const records = keys.map((key, i) => [key, values[i]]);
    throw locate(error, records, classes);
  }
}

/** The block must have been verified. */
export function decodeBlock(block: Buffer, classes: ClassRegistry): Column {
  return decodeColumn(new ByteReader(blockBody(block)), blockRecords(block), classes);
}

function seal(
  write: (encoder: ColumnEncoder) => void,
  classes: ClassRegistry,
  count: number,
  placement: Placement,
): Buffer {
  const out = idleWriter ?? new ByteWriter(64 * 1024);
  idleWriter = undefined;
  out.length = 0;
  write(new ColumnEncoder(out, classes));
  if (out.length <= MAX_KEPT_WRITER_BYTES) idleWriter = out;
  return sealBlock(out.view(), { count, ...placement });
}

/** A column's error has a path within the column. This finds the path within the record. */
function locate(error: unknown, records: readonly unknown[], classes: ClassRegistry): unknown {
  if (!(error instanceof UnsupportedValueError)) return error;
  try {
    for (const record of records) new ValueEncoder(new ByteWriter(), classes).encode(record);
  } catch (found) {
    if (!(found instanceof UnsupportedValueError)) return found;
    return new UnsupportedValueError(found.what, found.path, found.value, "record");
  }
  return error;
}
