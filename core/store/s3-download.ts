import { Readable } from "node:stream";
import { GetObjectCommand } from "@aws-sdk/client-s3";
import { KindlingError } from "../errors";
import type { ReadOptions } from "./object-store";
import { SILENCE_LIMIT_MS, stalled, type S3Bucket } from "./s3-bucket";
import { readFailure } from "./s3-errors";
import { StallTimer } from "./s3-stall-timer";

const DUPLICATE_AFTER_MS = 2_000;

interface Reply {
  readonly body: Readable;
  readonly length: number;
  readonly version?: string;
}

/** One read of an object or range. A broken body resumes where it stopped, on the same version. */
export class S3Download implements AsyncIterable<Buffer> {
  private length: number | undefined;
  private received = 0;
  private version: string | undefined;

  constructor(
    private readonly bucket: S3Bucket,
    private readonly key: string,
    private readonly options: ReadOptions,
    private readonly onProgress: () => void = () => {},
  ) {
    this.version = options.version;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    const { range, signal } = this.options;
    if (range?.length === 0) return;
    for (let tries = 1; this.received !== this.length; tries++) {
      const reply = await this.requestRest();
      const before = this.received;
      this.length ??= reply.length;
      this.version ??= reply.version;
      try {
        yield* this.readBody(reply.body);
      } catch (error) {
        signal?.throwIfAborted();
        if (this.received > before) tries = 1;
        const target = { access: "read", key: this.key, signal } as const;
        await this.bucket.backOff(tries, readFailure(error), target);
      }
    }
  }

  /** Fills one buffer, so that a large object is never in memory twice. */
  async toBuffer(): Promise<Buffer> {
    let whole: Buffer | undefined;
    for await (const chunk of this) {
      if (chunk.length === this.length) whole = chunk;
      else
        chunk.copy((whole ??= Buffer.allocUnsafe(this.length ?? 0)), this.received - chunk.length);
    }
    return whole ?? Buffer.alloc(0);
  }

  private async requestRest(): Promise<Reply> {
    const { range, signal } = this.options;
    const first = (range?.offset ?? 0) + this.received;
    const last = range && range.offset + range.length - 1;
    const Range =
      range || first > 0 ? `bytes=${first}-${Number.isSafeInteger(last) ? last : ""}` : undefined;
    const command = { Bucket: this.bucket.name, Key: this.key, Range, IfMatch: this.version };
    return this.bucket.request<Reply>({
      access: "read",
      key: this.key,
      billedAs: "reads",
      signal,
      send: async (client, options) => {
        this.onProgress();
        const reply = await client.send(new GetObjectCommand(command), options);
        const { Body: body, ContentLength: length } = reply;
        if (!(body instanceof Readable)) throw new KindlingError("the reply has no body");
        if (length === undefined || (Range && !reply.ContentRange?.startsWith(`bytes ${first}-`))) {
          body.destroy();
          throw new KindlingError("the server did not send the bytes that were asked for");
        }
        return { body, length, version: reply.ETag };
      },
      // The range starts at or past the end.
      recover: ({ status }) =>
        status === 416 && this.received === 0 ? { body: Readable.from([]), length: 0 } : undefined,
    });
  }

  private async *readBody(body: Readable): AsyncGenerator<Buffer> {
    const { signal } = this.options;
    const breakOff = (): void => void body.destroy(stalled());
    const silence = new StallTimer(SILENCE_LIMIT_MS, breakOff);
    signal?.addEventListener("abort", breakOff);
    try {
      signal?.throwIfAborted();
      silence.restart();
      for await (const chunk of body as AsyncIterable<Buffer>) {
        // Time that the reader spends on a chunk is not the server's silence.
        silence.stop();
        this.received += chunk.length;
        this.onProgress();
        yield chunk;
        silence.restart();
      }
      if (this.received !== this.length) throw new Error("the reply was cut short");
    } finally {
      silence.stop();
      signal?.removeEventListener("abort", breakOff);
      body.destroy();
    }
  }
}

/** Reads into memory. If the read stalls, a second one races it: S3's latency has a long tail. */
export async function downloadWithDuplicate(
  bucket: S3Bucket,
  key: string,
  options: ReadOptions,
): Promise<Buffer> {
  options.signal?.throwIfAborted();
  const reads = new AbortController();
  const { signal } = reads;
  const abort = (): void => reads.abort(options.signal?.reason);
  options.signal?.addEventListener("abort", abort);
  let stall: StallTimer | undefined;
  let duplicated = false;
  try {
    return await new Promise<Buffer>((resolve, reject) => {
      const read = (): void =>
        void new S3Download(bucket, key, { ...options, signal }, () => {
          if (!duplicated) stall?.restart();
        })
          .toBuffer()
          .then(resolve, reject);
      stall = new StallTimer(DUPLICATE_AFTER_MS, () => {
        duplicated = true;
        read();
      });
      read();
    });
  } finally {
    stall?.stop();
    options.signal?.removeEventListener("abort", abort);
    if (duplicated) abort();
  }
}
