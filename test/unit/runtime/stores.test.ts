import { appendFileSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { FolderStore } from "../../../core/store/folder-store";
import { createStores } from "../../../core/store/stores";
import { MemoryStore } from "../../../driver/backends/inline/memory-store";
import { tempFolder } from "../../support/cli";
import { describeStoreContract } from "../../support/store-contract";

describeStoreContract("a folder", async () => new FolderStore(tempFolder()));
describeStoreContract("memory", async () => new MemoryStore({ kind: "folder", root: "unused" }));

test("a file that changes under its reader is an error", async () => {
  const root = tempFolder({ log: Buffer.alloc(3 << 20) });
  const store = new FolderStore(root);
  const { version } = await store.head("log");
  const chunks = store.stream("log", { version })[Symbol.asyncIterator]();
  await chunks.next();
  appendFileSync(join(root, "log"), "more");
  await expect(chunks.next()).rejects.toThrow(/log changed while the job was reading it/);
});

test("a listing follows links, but not in circles or to nowhere", async () => {
  const root = tempFolder({ "in/a": "", "elsewhere/b": "" });
  symlinkSync(join(root, "elsewhere"), join(root, "in/linked"));
  symlinkSync(join(root, "in"), join(root, "in/circle"));
  symlinkSync(join(root, "gone"), join(root, "in/dangling"));
  const keys = [];
  for await (const { key } of new FolderStore(root).list("in/")) keys.push(key);
  expect(keys.sort()).toEqual(["in/a", "in/linked/b"]);
});

test("a write that cannot succeed says why, and leaves nothing behind", async () => {
  const root = tempFolder({ file: "", "folder/inner": "" });
  const store = new FolderStore(root);
  await expect(store.put("file/below", Buffer.from("x"))).rejects.toThrow(
    /is a file, not a folder/,
  );
  await expect(store.put("folder", Buffer.from("x"))).rejects.toThrow(/a folder has that name/);
  expect(readdirSync(root).sort()).toEqual(["file", "folder"]);
});

test("an aborted writer takes no more bytes, and leaves no file", async () => {
  const root = tempFolder();
  const writer = new FolderStore(root).create("file");
  await writer.abort();
  await expect(writer.write(Buffer.from("late"))).rejects.toThrow(/has ended/);
  expect(readdirSync(root)).toEqual([]);
});

test("a folder counts the requests that S3 would charge for", async () => {
  const stores = createStores({});
  const store = await stores.open({ kind: "folder", root: tempFolder() });
  await store.put("a", Buffer.from("abc"));
  await store.get("a");
  await store.get("a", { range: { offset: 1, length: 0 } });
  await store.head("a");
  await store.delete(["a"]);
  expect(stores.requests).toEqual({ reads: 2, writes: 1 });
});

test.each([
  [128, 4],
  [1769, 1],
])("with %i MB of memory, a 9 MB object counts as %i writes", async (memoryMb, writes) => {
  const stores = createStores({ memoryMb });
  const store = await stores.open({ kind: "folder", root: tempFolder() });
  await store.put("large", Buffer.alloc(9 << 20));
  expect(stores.requests.writes).toBe(writes);
});
