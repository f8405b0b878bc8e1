import { type ColumnMetaData, type FileMetaData, parquetMetadata, type RowGroup } from "hyparquet";

const USUAL_FOOTER_BYTES = 64 * 1024;
const LARGEST_FOOTER_BYTES = 64 * 2 ** 20;
/** The footer's length, and `PAR1`. */
const ENDING_BYTES = 8;

/** Undefined unless the file ends in a sound footer. */
export async function readFooter(
  readTail: (bytes: number) => Promise<Buffer>,
): Promise<FileMetaData | undefined> {
  let tail = await readTail(USUAL_FOOTER_BYTES);
  if (tail.length < ENDING_BYTES || tail.toString("latin1", tail.length - 4) !== "PAR1") {
    return undefined;
  }
  const length = tail.readUInt32LE(tail.length - ENDING_BYTES) + ENDING_BYTES;
  if (length > LARGEST_FOOTER_BYTES) return undefined;
  if (length > tail.length) tail = await readTail(length);
  try {
    return parquetMetadata(new Uint8Array(tail).buffer, { geoparquet: false });
  } catch {
    return undefined;
  }
}

export function chunkStart({ dictionary_page_offset, data_page_offset }: ColumnMetaData): number {
  // Writers leave 0 in whichever offset they do not use.
  const offsets = [dictionary_page_offset, data_page_offset].map(Number).filter((at) => at > 0);
  return offsets.length > 0 ? Math.min(...offsets) : 0;
}

/** A row group belongs to the split that holds this offset. */
export function groupStart(group: RowGroup): number {
  const first = group.columns[0]?.meta_data;
  return first ? chunkStart(first) : 0;
}
