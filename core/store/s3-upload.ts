import { randomUUID } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  HeadObjectCommand,
  PutObjectCommand,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import type { HeadObjectOutput } from "@aws-sdk/client-s3";
import type { ObjectWriter, StagedObject } from "./object-store";
import type { S3Bucket } from "./s3-bucket";

const PARTS_IN_FLIGHT = 2;
/** An upload may have 10,000 parts. They grow after this many, which allows 450 GB or more. */
const PARTS_PER_SIZE = 1_000;
const COMPLETE_EXTRA_MS = 120_000;
/** Metadata that tells which upload an object came from. */
const MARK = "kindling-upload";

interface Upload {
  readonly id: string;
  readonly mark: string;
  readonly etags: string[];
}

/** Holds at most three parts: one that fills while two upload. A small object is a single PUT. */
export class S3Writer implements ObjectWriter {
  private part: Buffer = Buffer.alloc(0);
  private filled = 0;
  private size = 0;
  private partCount = 0;
  private upload: Promise<Upload> | undefined;
  /** Each gives back its buffer for reuse. */
  private readonly sending: Promise<Buffer>[] = [];
  private readonly aborted = new AbortController();

  constructor(
    private readonly bucket: S3Bucket,
    private readonly key: string,
    private readonly firstPartBytes: number,
  ) {}

  async write(bytes: Uint8Array): Promise<void> {
    for (let offset = 0; offset < bytes.length;) {
      if (this.filled === this.partBytes) await this.sendPart();
      const count = Math.min(bytes.length - offset, this.partBytes - this.filled);
      this.reserve(this.filled + count);
      this.part.set(bytes.subarray(offset, offset + count), this.filled);
      this.filled += count;
      this.size += count;
      offset += count;
    }
    // Uploads advance only when the event loop turns, which a busy producer would never let it.
    if (this.sending.length > 0) await nextTurn();
  }

  async close(): Promise<void> {
    if (!this.upload) return putObject(this.bucket, this.key, this.part.subarray(0, this.filled));
    return this.abortOnFailure(publishStaged(this.bucket, await this.stage()));
  }

  /** Uploads every part but leaves the upload open, so that publishing it copies nothing. */
  async stage(): Promise<StagedObject> {
    const { key, size } = this;
    if (size === 0) return { key, size, token: "" };
    await this.abortOnFailure(this.sendPart().then(() => Promise.all(this.sending)));
    return { key, size, token: JSON.stringify(await this.upload) };
  }

  async abort(): Promise<void> {
    this.aborted.abort();
    await Promise.allSettled(this.sending);
    try {
      const upload = await this.upload;
      this.upload = undefined;
      if (upload) await abortUpload(this.bucket, this.key, upload.id);
    } catch {
      // The failure that led here matters more, and `discardStaged` drops what is left.
    }
  }

  private get partBytes(): number {
    return this.firstPartBytes * (1 + Math.floor(this.partCount / PARTS_PER_SIZE));
  }

  private reserve(bytes: number): void {
    if (bytes <= this.part.length) return;
    const wanted = this.partCount > 0 ? this.partBytes : Math.max(bytes, this.part.length * 4);
    const larger = Buffer.allocUnsafe(Math.min(wanted, this.partBytes));
    this.part.copy(larger, 0, 0, this.filled);
    this.part = larger;
  }

  private async sendPart(): Promise<void> {
    const spare = this.sending.length === PARTS_IN_FLIGHT ? await this.sending.shift() : undefined;
    const { part } = this;
    const sent = this.uploadPart(++this.partCount, part.subarray(0, this.filled)).then(() => part);
    // A failure is thrown to whoever next waits for this part.
    sent.catch(() => {});
    this.sending.push(sent);
    this.part = spare ?? Buffer.alloc(0);
    this.filled = 0;
  }

  private async uploadPart(number: number, bytes: Buffer): Promise<void> {
    const { bucket, key } = this;
    const upload = await (this.upload ??= beginUpload(bucket, key));
    const input = { Bucket: bucket.name, Key: key, UploadId: upload.id, PartNumber: number };
    const reply = await bucket.request({
      access: "write",
      key,
      billedAs: "writes",
      uploadBytes: bytes.length,
      signal: this.aborted.signal,
      send: (client, options) =>
        client.send(new UploadPartCommand({ ...input, Body: bytes }), options),
    });
    upload.etags[number - 1] = reply.ETag ?? "";
  }

  private async abortOnFailure(work: Promise<unknown>): Promise<void> {
    try {
      await work;
    } catch (error) {
      await this.abort();
      throw error;
    }
  }
}

export async function putObject(bucket: S3Bucket, key: string, bytes: Uint8Array): Promise<void> {
  await bucket.request({
    access: "write",
    key,
    billedAs: "writes",
    uploadBytes: bytes.length,
    send: (client, options) =>
      client.send(new PutObjectCommand({ Bucket: bucket.name, Key: key, Body: bytes }), options),
  });
}

async function beginUpload(bucket: S3Bucket, key: string): Promise<Upload> {
  const mark = randomUUID();
  const input = { Bucket: bucket.name, Key: key, Metadata: { [MARK]: mark } };
  return bucket.request({
    access: "write",
    key,
    billedAs: "writes",
    send: async (client, options) => {
      const { UploadId } = await client.send(new CreateMultipartUploadCommand(input), options);
      if (UploadId === undefined) throw new Error("the reply names no upload");
      return { id: UploadId, mark, etags: [] };
    },
  });
}

export async function publishStaged(bucket: S3Bucket, staged: StagedObject): Promise<void> {
  const { key, size, token } = staged;
  if (size === 0) return putObject(bucket, key, Buffer.alloc(0));
  const upload: Upload = JSON.parse(token);
  const Parts = upload.etags.map((ETag, index) => ({ ETag, PartNumber: index + 1 }));
  const input = { Bucket: bucket.name, Key: key, UploadId: upload.id, MultipartUpload: { Parts } };
  const found = await bucket.request({
    access: "write",
    key,
    billedAs: "writes",
    extraMs: COMPLETE_EXTRA_MS,
    send: (client, options) =>
      client.send(new CompleteMultipartUploadCommand(input), options).then(() => true),
    recover: ({ name }) => (name === "NoSuchUpload" ? false : undefined),
  });
  // An earlier try may have completed the upload, and only its reply been lost.
  if (found || (await headObject(bucket, key))?.Metadata?.[MARK] === upload.mark) return;
  throw new Error(`The upload to s3://${bucket.name}/${key} was aborted before it was complete.`);
}

export async function abortUpload(bucket: S3Bucket, key: string, id: string): Promise<void> {
  const input = { Bucket: bucket.name, Key: key, UploadId: id };
  await bucket.request<unknown>({
    access: "write",
    key,
    send: (client, options) => client.send(new AbortMultipartUploadCommand(input), options),
    recover: ({ name }) => (name === "NoSuchUpload" ? null : undefined),
  });
}

/** Null when there is no such object. */
export function headObject(bucket: S3Bucket, key: string): Promise<HeadObjectOutput | null> {
  return bucket.request<HeadObjectOutput | null>({
    access: "read",
    key,
    billedAs: "reads",
    send: (client, options) =>
      client.send(new HeadObjectCommand({ Bucket: bucket.name, Key: key }), options),
    recover: ({ status }) => (status === 404 ? null : undefined),
  });
}
