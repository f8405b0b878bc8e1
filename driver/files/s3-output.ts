import { KindlingError, messageOf } from "../../core/errors";
import type { PartFile } from "../../core/files/write-spec";
import type { ObjectStore, Stores } from "../../core/store/object-store";
import { inParallel } from "./in-parallel";
import {
  alreadyExists,
  checkReplaceable,
  type Output,
  type OutputTerms,
  refusal,
  SUCCESS_MARKER,
} from "./output";

const PUBLISHED_AT_ONCE = 32;
const NOTHING = Buffer.alloc(0);

/** Tasks leave their parts as unfinished uploads, which no reader sees. The driver finishes the winners'. */
export async function openS3Output(
  stores: Stores,
  { bucket, key }: { readonly bucket: string; readonly key: string },
  terms: OutputTerms,
): Promise<Output> {
  const store = await stores.open({ kind: "s3", bucket });
  const base = key.replace(/\/+$/, "");
  const folder = base && `${base}/`;
  const name = `s3://${bucket}/${base}`;

  const existingKeys = async (): Promise<string[]> => {
    const keys = base && (await store.head(base)) ? [base] : [];
    for await (const object of store.list(folder)) {
      keys.push(object.key);
      if (!terms.overwrite) break;
    }
    if (keys.length === 0) return keys;
    if (!terms.overwrite) throw alreadyExists(name);
    if (base === "") throw refusal(name, "it is a whole bucket");
    checkReplaceable(
      name,
      keys.map((existing) => existing.slice(folder.length)),
    );
    return keys;
  };

  if ((await existingKeys()).length > 0) {
    const input = (await terms.inputs()).find((input) => `${input}/`.startsWith(`${name}/`));
    if (input) {
      throw refusal(name, `the job reads ${input}, and S3 cannot replace a folder in one step`);
    }
  }

  return {
    destination: { store: store.address, folder, visible: true },
    commit: async (parts) =>
      replaceContents(store, name, folder + SUCCESS_MARKER, await existingKeys(), parts),
    cleanUp: () => store.discardStaged(`${folder}part-`),
  };
}

/** Does all that can be undone first. The marker is absent for as long as the parts are in doubt. */
async function replaceContents(
  store: ObjectStore,
  name: string,
  marker: string,
  oldKeys: readonly string[],
  parts: readonly PartFile[],
): Promise<void> {
  const stale = new Set(oldKeys);
  const wasMarked = stale.delete(marker);
  const objects = parts.map((part) => part.object);
  const added = objects.filter(({ key }) => !stale.has(key));
  const replacing = objects.filter(({ key }) => stale.has(key));
  const [firstReplaced] = replacing;
  const before = firstReplaced && (await store.head(firstReplaced.key));
  const publish = (batch: typeof objects): Promise<unknown> =>
    inParallel(batch, PUBLISHED_AT_ONCE, (object) => store.publish(object));
  const halfDone = (error: unknown): KindlingError =>
    new KindlingError(
      `S3 failed while the files of ${name} were being put in place, so the folder is incomplete ` +
        `and has no ${SUCCESS_MARKER}. Run the job again with overwrite. ${messageOf(error)}`,
    );
  const undo = async (): Promise<void> => {
    await store.delete(added.map(({ key }) => key));
    if (before && (await store.head(before.key))?.version !== before.version) {
      throw new Error("A part was already replaced.");
    }
    if (wasMarked) await store.put(marker, NOTHING);
  };

  if (wasMarked) await store.delete([marker]);
  try {
    await publish(added);
    await publish(replacing.slice(0, 1));
    if (oldKeys.length === 0) return await store.put(marker, NOTHING);
  } catch (error) {
    await undo().catch(() => Promise.reject(halfDone(error)));
    throw error;
  }
  try {
    await publish(replacing.slice(1));
    for (const { key } of replacing) stale.delete(key);
    await store.delete([...stale]);
    await store.put(marker, NOTHING);
  } catch (error) {
    throw halfDone(error);
  }
}
