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
} from "../../../core/store/object-store";

interface HeldObject extends ObjectInfo {
  readonly bytes: Buffer;
}

/** An object store on the heap, so that a context which nobody stops leaves nothing on disk. */
export class MemoryStore implements ObjectStore {
  private readonly objects = new Map<string, HeldObject>();
  private readonly staged = new Map<string, HeldObject>();
  private versions = 0;

  constructor(
    readonly address: StoreAddress,
    private readonly requests: RequestCounts = { reads: 0, writes: 0 },
  ) {}

  async put(key: string, bytes: Uint8Array): Promise<void> {
    this.objects.set(key, this.seal(key, [bytes]));
  }

  create(key: string): ObjectWriter {
    const chunks: Buffer[] = [];
    return {
      write: async (bytes) => void chunks.push(Buffer.from(bytes)),
      close: async () => void this.objects.set(key, this.seal(key, chunks)),
      stage: async () => {
        const object = this.seal(key, chunks);
        this.staged.set(object.version, object);
        return { key, size: object.size, token: object.version };
      },
      abort: async () => void chunks.splice(0),
    };
  }

  async publish({ key, token }: StagedObject): Promise<void> {
    const object = this.staged.get(token);
    if (!object) throw new ObjectMissingError(`The data written for ${key} was discarded.`);
    this.staged.delete(token);
    this.objects.set(key, object);
  }

  async discardStaged(prefix: string): Promise<void> {
    for (const [token, { key }] of this.staged) {
      if (key.startsWith(prefix)) this.staged.delete(token);
    }
  }

  async get(key: string, { range, version, signal }: ReadOptions = {}): Promise<Buffer> {
    signal?.throwIfAborted();
    if (range?.length === 0) return Buffer.alloc(0);
    this.requests.reads++;
    const object = this.objects.get(key);
    if (!object) throw new ObjectMissingError(`${key} does not exist.`);
    if (version !== undefined && version !== object.version) {
      throw new ObjectChangedError(`${key} changed while the job was reading it.`);
    }
    return Buffer.from(object.bytes.subarray(range?.offset, range && range.offset + range.length));
  }

  async *stream(key: string, options?: ReadOptions): AsyncIterable<Buffer> {
    const bytes = await this.get(key, options);
    if (bytes.length > 0) yield bytes;
  }

  async head(key: string): Promise<ObjectInfo | undefined> {
    this.requests.reads++;
    const object = this.objects.get(key);
    return object && infoOf(object);
  }

  async *list(prefix: string): AsyncIterable<ObjectInfo> {
    this.requests.writes++;
    yield* [...this.objects.values()].filter(({ key }) => key.startsWith(prefix)).map(infoOf);
  }

  async delete(keys: readonly string[]): Promise<void> {
    for (const key of keys) this.objects.delete(key);
  }

  async deleteFolder(prefix: string): Promise<void> {
    await this.delete([...this.objects.keys()].filter((key) => key.startsWith(prefix)));
  }

  private seal(key: string, chunks: readonly Uint8Array[]): HeldObject {
    this.requests.writes++;
    const bytes = Buffer.concat(chunks);
    const version = String(++this.versions);
    return { key, bytes, size: bytes.length, version, modifiedMs: Date.now() };
  }
}

function infoOf({ key, size, version, modifiedMs }: HeldObject): ObjectInfo {
  return { key, size, version, modifiedMs };
}
