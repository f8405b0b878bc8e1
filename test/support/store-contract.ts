import { randomBytes, randomUUID } from "node:crypto";
import type { ObjectStore } from "../../core/store/object-store";

async function all<T>(items: AsyncIterable<T>): Promise<T[]> {
  const gathered: T[] = [];
  for await (const item of items) gathered.push(item);
  return gathered;
}

/** What every `ObjectStore` must do. Each test works under a new prefix, so a store can be shared. */
export function describeStoreContract(name: string, open: () => Promise<ObjectStore>): void {
  describe(`${name} keeps the store contract`, () => {
    let store: ObjectStore;
    let base: string;
    beforeEach(async () => {
      store = await open();
      base = `contract-${randomUUID()}/`;
    });

    const put = (key: string, text = key) => store.put(base + key, Buffer.from(text));
    const read = async (key: string, options?) => String(await store.get(base + key, options));
    const streamed = async (key: string, options?) =>
      String(Buffer.concat(await all(store.stream(base + key, options))));
    const keys = async (prefix = "") =>
      (await all(store.list(base + prefix))).map(({ key }) => key.slice(base.length)).sort();
    const stage = async (key: string, text: string) => {
      const writer = store.create(base + key);
      await writer.write(Buffer.from(text));
      return JSON.parse(JSON.stringify(await writer.stage()));
    };
    const missing = { name: "ObjectMissingError" };

    test.each(["plain", "a/b/c", "two words+100%[1].txt", "данные/数据"])(
      "stores %s",
      async (key) => {
        await put(key, "hello");
        expect([await read(key), await streamed(key), await keys()]).toEqual([
          "hello",
          "hello",
          [key],
        ]);
        expect(await store.head(base + key)).toMatchObject({ key: base + key, size: 5 });
      },
    );

    test("stores an empty object", async () => {
      await put("put", "");
      await store.create(`${base}closed`).close();
      await store.publish(await store.create(`${base}staged`).stage());
      for (const key of ["put", "closed", "staged"]) {
        expect([await read(key), await streamed(key)]).toEqual(["", ""]);
      }
    });

    test.each([
      [2, 3, "234"],
      [8, 100, "89"],
      [4, 0, ""],
      [10, 5, ""],
    ])("reads from %i for %i bytes", async (offset, length, expected) => {
      await put("digits", "0123456789");
      expect(await read("digits", { range: { offset, length } })).toBe(expected);
      expect(await streamed("digits", { range: { offset, length } })).toBe(expected);
    });

    test("says that an object is missing, even where a folder has its name", async () => {
      await put("folder/inner");
      for (const key of ["absent", "folder", "folder/inner/below"]) {
        expect(await store.head(base + key)).toBeUndefined();
        await expect(read(key)).rejects.toMatchObject(missing);
        await expect(streamed(key)).rejects.toMatchObject(missing);
      }
    });

    test("refuses a version that has been replaced", async () => {
      await put("file", "old");
      const [{ version }] = await all(store.list(base));
      expect(await read("file", { version })).toBe("old");
      await put("file", "new");
      const changed = { name: "ObjectChangedError" };
      await expect(read("file", { version })).rejects.toMatchObject(changed);
      await expect(streamed("file", { version })).rejects.toMatchObject(changed);
    });

    test("stops a read whose signal has aborted", async () => {
      await put("file");
      await expect(read("file", { signal: AbortSignal.abort() })).rejects.toBeDefined();
    });

    test("lists by any prefix, at any depth", async () => {
      for (const key of ["ab/1", "ab/deep/2", "abc", "b"]) await put(key);
      expect(await keys("ab")).toEqual(["ab/1", "ab/deep/2", "abc"]);
      expect(await keys("ab/")).toEqual(["ab/1", "ab/deep/2"]);
      expect(await keys("none/")).toEqual([]);
    });

    test("deletes keys and folders, and nothing beside them", async () => {
      for (const key of ["a/1", "a/deep/2", "ab/3", "c", "d"]) await put(key);
      await store.delete([`${base}c`, `${base}absent`]);
      await store.delete([]);
      await store.deleteFolder(`${base}a/`);
      await store.deleteFolder(`${base}absent/`);
      await store.deleteFolder(`${base}d/`);
      expect(await keys()).toEqual(["ab/3", "d"]);
    });

    test("streams a large object from a reused buffer, and shows it only when closed", async () => {
      const whole = randomBytes(9 << 20);
      const reused = Buffer.alloc(1 << 20);
      const writer = store.create(`${base}large`);
      for (let offset = 0; offset < whole.length; offset += reused.length) {
        whole.copy(reused, 0, offset);
        await writer.write(reused);
      }
      expect(await keys()).toEqual([]);
      await writer.close();
      expect(Buffer.concat(await all(store.stream(`${base}large`))).equals(whole)).toBe(true);
    });

    test("leaves the old object when a writer aborts", async () => {
      await put("file", "old");
      const writer = store.create(`${base}file`);
      await writer.write(Buffer.from("new"));
      await writer.abort();
      expect([await read("file"), await keys()]).toEqual(["old", ["file"]]);
    });

    test("shows only the staged object that is published", async () => {
      const winner = await stage("out/part", "winner");
      await stage("out/part", "late loser");
      expect([winner.size, await keys()]).toEqual([6, []]);
      await store.publish(winner);
      await store.discardStaged(`${base}out/`);
      expect([await read("out/part"), await keys()]).toEqual(["winner", ["out/part"]]);
    });

    test("discards what is staged under a prefix, and no more", async () => {
      const [dropped, kept] = [await stage("out/part", "1"), await stage("other/part", "2")];
      await store.discardStaged(`${base}out/`);
      await expect(store.publish(dropped)).rejects.toBeDefined();
      await store.publish(kept);
      expect(await keys()).toEqual(["other/part"]);
    });
  });
}
