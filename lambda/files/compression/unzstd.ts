import { ZSTDDecoder } from "zstddec/stream";
import { DamagedData } from "../read-errors";

/** The part of the reference library that the package's WebAssembly exports. */
interface LibZstd {
  readonly memory: { readonly buffer: ArrayBuffer };
  malloc(bytes: number): number;
  free(pointer: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const BUFFER_BYTES = 128 * 1024;
/** `ZSTD_inBuffer` and `ZSTD_outBuffer` are each a pointer, a size and a position. */
const STRUCT_BYTES = 12;

const FAULTS: Readonly<Record<number, string>> = {
  10: "bad header",
  16: "it was written with a window of over 128 MB",
  22: "bad checksum",
  32: "it needs a dictionary",
};

let library: LibZstd | undefined;

/** The package's own wrapper ignores zstd's error codes, so it serves only to load the library. */
class Loader extends ZSTDDecoder {
  override _init(loaded: { instance: { exports: unknown } }): void {
    library = loaded.instance.exports as LibZstd;
    super._init(loaded);
  }
}

/** One stream of frames. Close it, since its memory is not collected. */
export class ZstdStream {
  private readonly context: number;
  private readonly space: number;
  private midFrame = true;

  /** Gives a function that opens streams without waiting. */
  static async load(): Promise<() => ZstdStream> {
    await new Loader().init();
    const loaded = library;
    if (!loaded) throw new Error("zstd did not load");
    return () => new ZstdStream(loaded);
  }

  private constructor(private readonly zstd: LibZstd) {
    this.context = zstd.ZSTD_createDCtx();
    this.space = zstd.malloc(2 * (STRUCT_BYTES + BUFFER_BYTES));
  }

  *push(chunk: Uint8Array): Iterable<Buffer> {
    const { zstd, space } = this;
    const inputAt = space + 2 * STRUCT_BYTES;
    const outputAt = inputAt + BUFFER_BYTES;
    // Views are made anew at each use, because they die whenever the library's memory grows.
    const structs = (): Uint32Array => new Uint32Array(zstd.memory.buffer, space, 6);
    for (let start = 0; start < chunk.length; start += BUFFER_BYTES) {
      const input = chunk.subarray(start, start + BUFFER_BYTES);
      new Uint8Array(zstd.memory.buffer).set(input, inputAt);
      // The library holds back a frame's last input byte until it has given all its output.
      for (let consumed = 0; consumed < input.length;) {
        structs().set([inputAt, input.length, consumed, outputAt, BUFFER_BYTES, 0]);
        const status = zstd.ZSTD_decompressStream(this.context, space + STRUCT_BYTES, space);
        if (status < 0) throw new DamagedData(FAULTS[-status] ?? `error ${-status}`);
        this.midFrame = status !== 0;
        consumed = structs()[2];
        const produced = structs()[5];
        if (produced > 0) yield Buffer.from(new Uint8Array(zstd.memory.buffer, outputAt, produced));
      }
    }
  }

  checkComplete(): void {
    if (this.midFrame) throw new DamagedData("it ends too soon");
  }

  close(): void {
    this.zstd.ZSTD_freeDCtx(this.context);
    this.zstd.free(this.space);
  }
}

export async function* unzstd(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
): AsyncIterable<Buffer> {
  const stream = (await ZstdStream.load())();
  try {
    for await (const chunk of chunks) yield* stream.push(chunk);
    stream.checkComplete();
  } finally {
    stream.close();
  }
}

/** For blocks that are at hand. It stops soon after `limit` bytes, which the caller must check. */
export async function loadBlockUnzstd(): Promise<(block: Uint8Array, limit: number) => Buffer> {
  const open = await ZstdStream.load();
  return (block, limit) => {
    const stream = open();
    try {
      const parts: Buffer[] = [];
      let total = 0;
      for (const part of stream.push(block)) {
        parts.push(part);
        if ((total += part.length) > limit) return Buffer.concat(parts);
      }
      stream.checkComplete();
      return Buffer.concat(parts);
    } finally {
      stream.close();
    }
  };
}
