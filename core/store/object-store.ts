import { KindlingError } from "../errors";

/** Keys of a folder store are paths below `root`, with `/` between their parts. */
export type StoreAddress =
  | { readonly kind: "folder"; readonly root: string }
  | { readonly kind: "s3"; readonly bucket: string };

export interface ObjectInfo {
  readonly key: string;
  readonly size: number;
  /** Changes whenever the content does: an ETag, or a file's size and time. */
  readonly version: string;
  readonly modifiedMs: number;
}

export interface ReadOptions {
  /** A range is clipped at the end of the object. An empty one costs no request. */
  readonly range?: { readonly offset: number; readonly length: number };
  /** Fail with `ObjectChangedError` unless the object still has this version. */
  readonly version?: string;
  /**
   * Lets `stream` overwrite a chunk once three more have been asked for. Fresh buffers cost page
   * faults and full garbage collections, which is much of the time of a quick scan.
   */
  readonly borrow?: boolean;
  readonly signal?: AbortSignal;
}

/** Written whole, but invisible until published. Plain JSON, so that a task can hand it to the driver. */
export interface StagedObject {
  readonly key: string;
  readonly size: number;
  readonly token: string;
}

/** Streams one object in bounded memory. End it with exactly one of `close`, `stage` and `abort`. */
export interface ObjectWriter {
  /** The caller may reuse `bytes` once this resolves. */
  write(bytes: Uint8Array): Promise<void>;
  close(): Promise<void>;
  stage(): Promise<StagedObject>;
  abort(): Promise<void>;
}

/** Objects appear whole or not at all. Passing faults are retried inside; what is thrown is final. */
export interface ObjectStore {
  readonly address: StoreAddress;
  put(key: string, bytes: Uint8Array): Promise<void>;
  create(key: string): ObjectWriter;
  publish(staged: StagedObject): Promise<void>;
  /** Drops every staged or half-written object under the prefix. */
  discardStaged(prefix: string): Promise<void>;
  /** One request, duplicated if it stalls. */
  get(key: string, options?: ReadOptions): Promise<Buffer>;
  /** One request, resumed if it breaks. Each chunk is the caller's to keep. */
  stream(key: string, options?: ReadOptions): AsyncIterable<Buffer>;
  head(key: string): Promise<ObjectInfo | undefined>;
  /** Every object whose key starts with the prefix, at any depth and in no set order. */
  list(prefix: string): AsyncIterable<ObjectInfo>;
  /** Absent keys count as deleted. */
  delete(keys: readonly string[]): Promise<void>;
  /** Deletes all objects under a prefix that ends in `/`. */
  deleteFolder(prefix: string): Promise<void>;
}

/** Requests by S3's price class, retries included. A folder store counts what S3 would have charged. */
export interface RequestCounts {
  /** GET and HEAD. */
  reads: number;
  /** PUT, POST, COPY and LIST. */
  writes: number;
}

/** Every store that one process reaches. */
export interface Stores {
  open(address: StoreAddress): Promise<ObjectStore>;
  /** Running totals over all of them. */
  readonly requests: Readonly<RequestCounts>;
}

export class ObjectMissingError extends KindlingError {
  override name = "ObjectMissingError";
}

export class ObjectChangedError extends KindlingError {
  override name = "ObjectChangedError";
}
