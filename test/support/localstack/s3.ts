import { randomUUID } from "node:crypto";
import { CreateBucketCommand, S3Client } from "@aws-sdk/client-s3";
import type { ObjectStore } from "../../../core/store/object-store";
import { createS3Stores } from "../../../core/store/s3-store";

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = "true";

export function testEndpoint(): string {
  const endpoint = process.env.KINDLING_TEST_ENDPOINT;
  if (!endpoint) throw new Error("This test belongs to the Jest project named localstack.");
  return endpoint;
}

/** For any SDK client, and for `createStores`. */
export function accessTo(endpoint = testEndpoint()) {
  const credentials = async () => ({ accessKeyId: "test", secretAccessKey: "test" });
  return { endpoint, region: "us-east-1", credentials };
}

export const s3Client = (endpoint?: string): S3Client =>
  new S3Client({ ...accessTo(endpoint), forcePathStyle: true });

/** The bucket that `deploy` makes on LocalStack. */
export const bucketOf = (stack = "kindling"): string => `${stack}-000000000000-us-east-1`;

export function openBucket(name: string, endpoint?: string): Promise<ObjectStore> {
  return createS3Stores(accessTo(endpoint), { reads: 0, writes: 0 })(name);
}

/** A new, empty bucket. LocalStack enforces no policy, so tasks can use it at once. */
export async function createBucket(): Promise<{ name: string; url: string; store: ObjectStore }> {
  const name = `test-${randomUUID()}`;
  await s3Client().send(new CreateBucketCommand({ Bucket: name }));
  return { name, url: `s3://${name}`, store: await openBucket(name) };
}

export async function keysUnder(store: ObjectStore, prefix = ""): Promise<string[]> {
  const keys: string[] = [];
  for await (const { key } of store.list(prefix)) keys.push(key);
  return keys.sort();
}
