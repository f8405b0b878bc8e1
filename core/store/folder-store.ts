import {
  type BigIntStats,
  closeSync,
  fstatSync,
  openSync,
  readdirSync,
  renameSync,
  statSync,
  unlinkSync,
} from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { codeOf } from "../errors";
import { explainFileError, isAbsent, readAt } from "./file-io";
import { FolderWriter, publishedName, stagedPath } from "./folder-writer";
import {
  ObjectChangedError,
  type ObjectInfo,
  ObjectMissingError,
  type ObjectStore,
  type ObjectWriter,
  type ReadOptions,
  type RequestCounts,
  type StagedObject,
  type StoreAddress,
} from "./object-store";
import { partBytesFor } from "./part-size";

/** Small enough to be read without the thread pool, and to stay in the processor's cache. */
const CHUNK_BYTES = 256 * 1024;
/** Small enough to be read with no trip to the thread pool, and to stay in the processor's cache. */
const LENT_CHUNK_BYTES = 256 * 1024;
const LENT_CHUNKS = 4;
const KEYS_PER_LISTING = 1000;

interface FoundFile {
  readonly folder: string;
  readonly name: string;
  readonly stats: BigIntStats;
}

/** An object store over a folder. It follows symbolic links, and sees only regular files. */
export class FolderStore implements ObjectStore {
  readonly address: StoreAddress;

  constructor(
    private readonly root: string,
    private readonly requests: RequestCounts = { reads: 0, writes: 0 },
    private readonly partBytes: number = partBytesFor(),
  ) {
    this.address = { kind: "folder", root };
  }

  async put(key: string, bytes: Uint8Array): Promise<void> {
    const writer = this.create(key);
    await writer.write(bytes);
    await writer.close();
  }

  create(key: string): ObjectWriter {
    return new FolderWriter(key, this.pathOf(key), this.requests, this.partBytes);
  }

  async publish({ key, token }: StagedObject): Promise<void> {
    this.requests.writes++;
    const path = this.pathOf(key);
    try {
      renameSync(stagedPath(path, token), path);
    } catch (error) {
      if (!isAbsent(error)) throw explainFileError(error, "write", path);
      throw new ObjectMissingError(`The data written for ${path} was deleted before its commit.`);
    }
  }

  async discardStaged(prefix: string): Promise<void> {
    for (const { folder, name } of this.filesUnder(prefix)) {
      if (publishedName(name) !== undefined) this.unlink(folder + name);
    }
  }

  async get(key: string, options: ReadOptions = {}): Promise<Buffer> {
    let whole: Buffer = Buffer.alloc(0);
    for await (const chunk of this.read(key, options, Infinity)) whole = chunk;
    return whole;
  }

  stream(key: string, options: ReadOptions = {}): AsyncIterable<Buffer> {
    return this.read(key, options, options.borrow ? LENT_CHUNK_BYTES : CHUNK_BYTES);
  }

  async head(key: string): Promise<ObjectInfo | undefined> {
    this.requests.reads++;
    const stats = this.stat(key);
    return stats?.isFile() ? describe(key, stats) : undefined;
  }

  async *list(prefix: string): AsyncIterable<ObjectInfo> {
    this.requests.writes++;
    let count = 0;
    for (const { folder, name, stats } of this.filesUnder(prefix)) {
      if (publishedName(name) !== undefined) continue;
      if (count > 0 && count % KEYS_PER_LISTING === 0) this.requests.writes++;
      count++;
      yield describe(folder + name, stats);
    }
  }

  async delete(keys: readonly string[]): Promise<void> {
    for (const key of keys) this.unlink(key);
  }

  async deleteFolder(prefix: string): Promise<void> {
    if (!prefix.endsWith("/") || prefix === "/") throw new Error(`"${prefix}" names no folder`);
    if (!this.stat(prefix)?.isDirectory()) return;
    const path = this.pathOf(prefix.slice(0, -1));
    await rm(path, { recursive: true, force: true, maxRetries: 3 }).catch((error: unknown) => {
      throw explainFileError(error, "delete", path);
    });
  }

  private async *read(
    key: string,
    options: ReadOptions,
    chunkBytes: number,
  ): AsyncIterable<Buffer> {
    const { range, version, signal } = options;
    signal?.throwIfAborted();
    if (range?.length === 0) return;
    this.requests.reads++;
    const path = this.pathOf(key);
    const fd = openToRead(path);
    try {
      const stats = fstatSync(fd, { bigint: true });
      if (!stats.isFile()) throw new ObjectMissingError(`${path} is not a file.`);
      if (version !== undefined && versionOf(stats) !== version) throw changed(path);
      const end = Math.min(Number(stats.size), range ? range.offset + range.length : Infinity);
      const lent: Buffer[] = [];
      for (let offset = range?.offset ?? 0; offset < end; offset += chunkBytes) {
        const length = Math.min(chunkBytes, end - offset);
        const chunk = await readAt(
          fd,
          offset,
          length,
          lent.length === LENT_CHUNKS ? lent.shift() : undefined,
        );
        if (options.borrow) lent.push(chunk);
        signal?.throwIfAborted();
        // Unlike an object in S3, a file can be rewritten in place under its reader.
        const rewritten =
          version !== undefined && versionOf(fstatSync(fd, { bigint: true })) !== version;
        if (rewritten || chunk.length < length) throw changed(path);
        yield chunk;
      }
    } finally {
      closeSync(fd);
    }
  }

  /** Staged files count under the name that they will have. */
  private *filesUnder(prefix: string): Iterable<FoundFile> {
    const folder = prefix.slice(0, prefix.lastIndexOf("/") + 1);
    const stats = this.stat(folder);
    if (stats?.isDirectory()) yield* this.walk(folder, prefix.slice(folder.length), [stats]);
  }

  private *walk(folder: string, start: string, above: BigIntStats[]): Iterable<FoundFile> {
    for (const name of this.namesIn(folder)) {
      if (!(publishedName(name) ?? name).startsWith(start)) continue;
      const stats = this.stat(folder + name);
      if (stats?.isFile()) yield { folder, name, stats };
      if (!stats?.isDirectory()) continue;
      const linksBack = above.some(({ dev, ino }) => dev === stats.dev && ino === stats.ino);
      if (!linksBack) yield* this.walk(`${folder}${name}/`, "", [...above, stats]);
    }
  }

  private namesIn(folder: string): string[] {
    try {
      return readdirSync(this.pathOf(folder));
    } catch (error) {
      if (isAbsent(error)) return [];
      throw explainFileError(error, "list", this.pathOf(folder));
    }
  }

  private stat(key: string): BigIntStats | undefined {
    try {
      return statSync(this.pathOf(key), { bigint: true, throwIfNoEntry: false });
    } catch (error) {
      // A name that is too long, such as a comma list tried as one path, names nothing.
      if (isAbsent(error) || ["ELOOP", "ENAMETOOLONG"].includes(codeOf(error) ?? ""))
        return undefined;
      throw explainFileError(error, "read", this.pathOf(key));
    }
  }

  private unlink(key: string): void {
    try {
      unlinkSync(this.pathOf(key));
    } catch (error) {
      if (!isAbsent(error)) throw explainFileError(error, "delete", this.pathOf(key));
    }
  }

  private pathOf(key: string): string {
    return join(this.root, key);
  }
}

function openToRead(path: string): number {
  try {
    return openSync(path, "r");
  } catch (error) {
    if (isAbsent(error)) throw new ObjectMissingError(`${path} does not exist.`);
    throw explainFileError(error, "read", path);
  }
}

function changed(path: string): ObjectChangedError {
  return new ObjectChangedError(
    `${path} changed while the job was reading it. Run the job again once nothing writes to it.`,
  );
}

function versionOf(stats: BigIntStats): string {
  return `${stats.size}-${stats.mtimeNs}-${stats.ino}`;
}

function describe(key: string, stats: BigIntStats): ObjectInfo {
  const modifiedMs = Number(stats.mtimeMs);
  return { key, size: Number(stats.size), version: versionOf(stats), modifiedMs };
}
