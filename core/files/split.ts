import type { StoreAddress } from "../store/object-store";
import type { FileTyping } from "./csv-typing";

/** A file as it was when the driver listed it. */
export interface InputFile {
  /** What the user calls it: an absolute path or an `s3://` address. */
  readonly name: string;
  readonly size: number;
  readonly store: StoreAddress;
  readonly key: string;
  /** Where the file starts in its object. Small local files are uploaded many to an object. */
  readonly offset: number;
  /** Absent for an uploaded copy, which cannot change. */
  readonly version?: string;
}

/** A byte range of a file. Each format says which records belong to it, such that none is in two. */
export interface Split {
  readonly file: InputFile;
  readonly start: number;
  readonly end: number;
  /** Set when the file's columns were surveyed. */
  readonly typing?: FileTyping;
}

export function isWholeFile({ file, start, end }: Split): boolean {
  return start === 0 && end === file.size;
}
