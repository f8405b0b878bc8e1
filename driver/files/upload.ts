import { randomUUID } from "node:crypto";
import type { InputFile } from "../../core/files/split";
import { transferFolder } from "../../core/store/key-layout";
import type { App } from "../app/app";
import { inParallel } from "./in-parallel";

const PACK_BYTES = 32 * 2 ** 20;
const UPLOADS_AT_ONCE = 4;

/** A file that several RDDs read is uploaded once. */
const uploadsByApp = new WeakMap<App, Map<string, InputFile>>();

const identityOf = (file: InputFile): string => `${file.version} ${file.name}`;

/** Copies local files to the app's store, small ones end to end in shared objects. */
export async function uploadLocalFiles(
  app: App,
  files: readonly InputFile[],
): Promise<InputFile[]> {
  const uploads = uploadsByApp.get(app) ?? new Map<string, InputFile>();
  uploadsByApp.set(app, uploads);
  const wanted = files.filter(
    (file) => file.store.kind === "folder" && !uploads.has(identityOf(file)),
  );
  const { stores, store } = await app.storage();

  await inParallel(inPacks(wanted), UPLOADS_AT_ONCE, async (pack) => {
    const key = `${transferFolder(app.id)}in/${randomUUID()}`;
    const writer = store.create(key);
    try {
      for (const file of pack) {
        const disk = await stores.open(file.store);
        const chunks = disk.stream(file.key, { version: file.version });
        for await (const chunk of chunks) await writer.write(chunk);
      }
    } catch (error) {
      await writer.abort();
      throw error;
    }
    await writer.close();
    let offset = 0;
    for (const file of pack) {
      const { name, size } = file;
      uploads.set(identityOf(file), { name, size, store: store.address, key, offset });
      offset += size;
    }
  });
  return files.map((file) => uploads.get(identityOf(file)) ?? file);
}

function inPacks(files: readonly InputFile[]): InputFile[][] {
  const packs: InputFile[][] = [];
  let bytes = Infinity;
  for (const file of files) {
    if (bytes + file.size > PACK_BYTES) {
      packs.push([]);
      bytes = 0;
    }
    packs[packs.length - 1].push(file);
    bytes += file.size;
  }
  return packs;
}
