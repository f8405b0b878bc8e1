import {
  DeleteObjectsCommand,
  ListMultipartUploadsCommand,
  ListObjectsV2Command,
} from "@aws-sdk/client-s3";
import type {
  ObjectInfo,
  ObjectStore,
  ObjectWriter,
  ReadOptions,
  RequestCounts,
  StagedObject,
  StoreAddress,
} from "./object-store";
import { partBytesFor } from "./part-size";
import { S3Bucket } from "./s3-bucket";
import { S3Connection } from "./s3-connection";
import { downloadWithDuplicate, S3Download } from "./s3-download";
import { explainS3Failure } from "./s3-errors";
import type { S3Settings } from "./s3-settings";
import { abortUpload, headObject, publishStaged, putObject, S3Writer } from "./s3-upload";

const MAX_KEYS_PER_DELETE = 1_000;
const DELETE_EXTRA_MS = 30_000;
const PASSING_DELETE_FAILURES = new Set(["InternalError", "ServiceUnavailable", "SlowDown"]);

/** Opens buckets by name. They share their connections, and add what they send to `requests`. */
export function createS3Stores(
  settings: S3Settings,
  requests: RequestCounts,
): (bucket: string) => Promise<ObjectStore> {
  const connection = new S3Connection(settings, requests);
  const stores = new Map<string, ObjectStore>();
  return async (name) => {
    const region = await connection.likelyRegion();
    const store = stores.get(name) ?? new S3Store(new S3Bucket(name, region, connection), settings);
    stores.set(name, store);
    return store;
  };
}

class S3Store implements ObjectStore {
  readonly address: StoreAddress;

  constructor(
    private readonly bucket: S3Bucket,
    private readonly settings: S3Settings,
  ) {
    this.address = { kind: "s3", bucket: bucket.name };
  }

  async put(key: string, bytes: Uint8Array): Promise<void> {
    if (bytes.length <= 2 * partBytesFor(this.settings.memoryMb))
      return putObject(this.bucket, key, bytes);
    const writer = this.create(key);
    await writer.write(bytes).catch(async (error: unknown) => {
      await writer.abort();
      throw error;
    });
    await writer.close();
  }

  create(key: string): ObjectWriter {
    return new S3Writer(this.bucket, key, partBytesFor(this.settings.memoryMb));
  }

  publish(staged: StagedObject): Promise<void> {
    return publishStaged(this.bucket, staged);
  }

  async discardStaged(prefix: string): Promise<void> {
    // Aborted uploads leave the listing, so the first page is always the next one.
    for (let more = true; more;) {
      const input = { Bucket: this.bucket.name, Prefix: prefix };
      const page = await this.bucket.request({
        access: "list",
        key: prefix,
        billedAs: "writes",
        send: (client, options) => client.send(new ListMultipartUploadsCommand(input), options),
      });
      const uploads = page.Uploads ?? [];
      await Promise.all(
        uploads.map(({ Key = "", UploadId = "" }) => abortUpload(this.bucket, Key, UploadId)),
      );
      more = page.IsTruncated === true && uploads.length > 0;
    }
  }

  get(key: string, options: ReadOptions = {}): Promise<Buffer> {
    return downloadWithDuplicate(this.bucket, key, options);
  }

  stream(key: string, options: ReadOptions = {}): AsyncIterable<Buffer> {
    return new S3Download(this.bucket, key, options);
  }

  async head(key: string): Promise<ObjectInfo | undefined> {
    const reply = key === "" ? null : await headObject(this.bucket, key);
    if (reply === null) return undefined;
    const { ContentLength: size = 0, ETag: version = "", LastModified } = reply;
    return { key, size, version, modifiedMs: LastModified?.getTime() ?? 0 };
  }

  async *list(prefix: string): AsyncGenerator<ObjectInfo> {
    let token: string | undefined;
    do {
      const input = { Bucket: this.bucket.name, Prefix: prefix, ContinuationToken: token };
      const page = await this.bucket.request({
        access: "list",
        key: prefix,
        billedAs: "writes",
        send: (client, options) => client.send(new ListObjectsV2Command(input), options),
      });
      for (const { Key = "", Size = 0, ETag = "", LastModified } of page.Contents ?? []) {
        yield { key: Key, size: Size, version: ETag, modifiedMs: LastModified?.getTime() ?? 0 };
      }
      token = page.NextContinuationToken;
    } while (token);
  }

  async delete(keys: readonly string[]): Promise<void> {
    for (let start = 0; start < keys.length; start += MAX_KEYS_PER_DELETE) {
      await this.deleteBatch(keys.slice(start, start + MAX_KEYS_PER_DELETE));
    }
  }

  async deleteFolder(prefix: string): Promise<void> {
    if (!prefix.endsWith("/")) throw new Error(`"${prefix}" is not a folder: it must end in "/".`);
    const keys: string[] = [];
    for await (const { key } of this.list(prefix)) {
      if (keys.push(key) === MAX_KEYS_PER_DELETE) await this.delete(keys.splice(0));
    }
    await this.delete(keys);
  }

  /** S3 reports the keys that it could not delete inside a successful reply. */
  private async deleteBatch(keys: readonly string[]): Promise<void> {
    for (let tries = 1; ; tries++) {
      const Delete = { Objects: keys.map((Key) => ({ Key })), Quiet: true };
      const { Errors: errors = [] } = await this.bucket.request({
        access: "delete",
        key: keys[0],
        extraMs: DELETE_EXTRA_MS,
        send: (client, options) =>
          client.send(new DeleteObjectsCommand({ Bucket: this.bucket.name, Delete }), options),
      });
      if (errors.length === 0) return;
      const lasting = errors.find(({ Code = "" }) => !PASSING_DELETE_FAILURES.has(Code));
      const { Key: key = "", Code: name = "", Message: message = "" } = lasting ?? errors[0];
      const failure = { name, message, status: name === "AccessDenied" ? 403 : undefined };
      if (lasting) throw explainS3Failure(failure, this.bucket.name, { access: "delete", key });
      await this.bucket.backOff(tries, failure, { access: "delete", key });
      keys = errors.map(({ Key = "" }) => Key);
    }
  }
}
