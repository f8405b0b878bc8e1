import { FolderStore } from "./folder-store";
import type { ObjectStore, RequestCounts, Stores } from "./object-store";
import { partBytesFor } from "./part-size";
import type { S3Settings } from "./s3-settings";

/** Opens folders and buckets. Nothing about AWS is loaded or looked up until a bucket is opened. */
export function createStores(s3: S3Settings): Stores {
  const requests: RequestCounts = { reads: 0, writes: 0 };
  let buckets: Promise<(bucket: string) => Promise<ObjectStore>> | undefined;
  return {
    requests,
    async open(address): Promise<ObjectStore> {
      switch (address.kind) {
        case "folder":
          return new FolderStore(address.root, requests, partBytesFor(s3.memoryMb));
        case "s3":
          buckets ??= import("./s3-store").then((module) => module.createS3Stores(s3, requests));
          return (await buckets)(address.bucket);
      }
    },
  };
}
