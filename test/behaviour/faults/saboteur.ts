import { randomUUID } from "node:crypto";
import { createServer } from "node:http";
import { FolderStore } from "../../../core/store/folder-store";
import { MASTER, tempFolder } from "../../support/cli";

/**
 * Lets a job under test list, delete and corrupt its own stored objects, on either master. The job's
 * side is test/fixtures/faults/sabotage.ts. Gives a function that returns the options for its run.
 */
export function useSaboteur() {
  const token = randomUUID();
  let store;
  let appFolder;

  // Other tests share LocalStack's bucket, so the job broadcasts the token to mark its folder.
  async function findAppFolder() {
    for await (const { key, size } of store.list("apps/")) {
      if (!key.includes("/broadcast/") || size > 1000) continue;
      const bytes = await store.get(key).catch(() => Buffer.alloc(0));
      if (bytes.includes(token)) return key.slice(0, key.indexOf("jobs/"));
    }
    throw new Error("The job has not marked its folder");
  }

  async function obey(order, keys) {
    appFolder ??= await findAppFolder();
    if (order === "/delete") await store.delete(keys);
    if (order === "/corrupt" || order === "/truncate") {
      for (const key of keys) {
        const bytes = await store.get(key);
        bytes[bytes.length - 2] ^= 1;
        await store.put(key, order === "/corrupt" ? bytes : bytes.subarray(0, bytes.length >> 1));
      }
    }
    const present = [];
    for await (const { key } of store.list(appFolder)) present.push(key);
    return present.sort();
  }

  const server = createServer(async (request, reply) => {
    const keys = JSON.parse(Buffer.concat(await request.toArray()).toString());
    await obey(request.url, keys).then(
      (present) => reply.end(JSON.stringify(present)),
      (error) => reply.writeHead(500).end(String(error)),
    );
  });
  afterAll(() => server.close().closeAllConnections());

  return async (env = {}) => {
    const flags = ["--report", "report.json"];
    if (MASTER === "localstack") {
      const { bucketOf, openBucket } = await import("../../support/localstack/s3");
      store = await openBucket(bucketOf());
    } else {
      const folder = tempFolder();
      store = new FolderStore(folder);
      flags.push("--work-dir", folder);
    }
    await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
    const SABOTEUR = `http://127.0.0.1:${server.address().port}`;
    return { flags, env: { SABOTEUR, SABOTEUR_TOKEN: token, ...env } };
  };
}
