import { KindlingError } from "../../core/errors";
import type { InputFile } from "../../core/files/split";
import { preview } from "../../core/preview";
import type { ObjectInfo, Stores } from "../../core/store/object-store";
import { DiskTree, ListedTree } from "./file-trees";
import { expandBraces, filesAt, GLOB_CHARACTER, matchGlob, splitAtCommas } from "./glob";
import { inParallel } from "./in-parallel";
import { type Location, parseLocation, storedAt, withoutUrlEscapes } from "./location";
import type { Paths } from "./options";

const LISTINGS_AT_ONCE = 16;
const LONGEST_S3_KEY = 1024;

/** Undefined when nothing is there, which an empty folder is not. */
type Found = InputFile[] | undefined;

/** The files of each path in turn, in name order. A file that two paths name is read twice, as in Spark. */
export async function listInputs(stores: Stores, paths: Paths): Promise<InputFile[]> {
  const list: readonly unknown[] = Array.isArray(paths) ? paths : [paths];
  const texts = list.filter((path): path is string => typeof path === "string" && path !== "");
  if (texts.length === 0 || texts.length < list.length) {
    throw new KindlingError(`Expected a path or an array of paths, but got ${preview(paths)}.`);
  }
  return (await inParallel(texts, LISTINGS_AT_ONCE, (text) => filesOf(stores, text))).flat();
}

async function filesOf(stores: Stores, text: string): Promise<InputFile[]> {
  for (const spelling of new Set([text, withoutUrlEscapes(text), text.trim()])) {
    const found = spelling ? await asWritten(stores, parseLocation(spelling)) : undefined;
    if (found) return found;
  }
  const items = splitAtCommas(text);
  if (items.length > 1) {
    const listed = items.filter((item) => item.trim() !== "");
    if (listed.length > 0) return listInputs(stores, listed);
  }
  const patterns = expandBraces(withoutUrlEscapes(text.trim()));
  const matches = GLOB_CHARACTER.test(text)
    ? await inParallel(patterns, LISTINGS_AT_ONCE, (pattern) => asGlob(stores, pattern))
    : [];
  if (matches.some(Boolean)) return inNameOrder(matches.flatMap((files) => files ?? []));
  const location = parseLocation(text);
  const where = location.kind === "local" && location.path !== text ? ` (${location.path})` : "";
  throw new KindlingError(`No file or folder matches ${text}${where}. Check the path.`);
}

async function asWritten(stores: Stores, location: Location): Promise<Found> {
  if (location.kind === "local") {
    return onDisk(stores, location.path, async (tree, key) => (tree.kindOf(key) ? [key] : []));
  }
  const { bucket, key } = location;
  if (Buffer.byteLength(key) > LONGEST_S3_KEY) return undefined;
  const store = await stores.open({ kind: "s3", bucket });
  const folder = key.replace(/\/$/, "");
  const object = key !== "" && key === folder ? await store.head(key) : undefined;
  const tree = new ListedTree();
  if (object) tree.add(object);
  if (!object?.size) for await (const item of store.list(folder && `${folder}/`)) tree.add(item);
  return inBucket(bucket, tree, tree.kindOf(folder) ? [folder] : []);
}

async function asGlob(stores: Stores, pattern: string): Promise<Found> {
  const location = parseLocation(pattern);
  if (location.kind === "local") {
    const ending = pattern.endsWith("/") ? "/" : "";
    return onDisk(stores, location.path, (tree, key) => matchGlob(tree, key + ending));
  }
  const { bucket, key } = location;
  const wildcard = key.search(GLOB_CHARACTER);
  if (wildcard < 0) return asWritten(stores, location);
  const store = await stores.open({ kind: "s3", bucket });
  const tree = new ListedTree();
  for await (const object of store.list(key.slice(0, wildcard))) tree.add(object);
  return inBucket(bucket, tree, await matchGlob(tree, key));
}

async function onDisk(
  stores: Stores,
  path: string,
  find: (tree: DiskTree, key: string) => Promise<string[]>,
): Promise<Found> {
  const { store: address, key } = storedAt(path);
  const tree = new DiskTree(address.root);
  const matches = await find(tree, key);
  if (matches.length === 0) return undefined;
  const store = await stores.open(address);
  const files: InputFile[] = [];
  for (const file of matches.flatMap((match) => [...filesAt(tree, match)])) {
    const name = address.root + file;
    const object = await store.head(file);
    if (!object) throw new KindlingError(`${name} was deleted while its folder was being listed.`);
    files.push(describe(name, address, object));
  }
  return inNameOrder(files);
}

function inBucket(bucket: string, tree: ListedTree, matches: readonly string[]): Found {
  if (matches.length === 0) return undefined;
  const keys = new Set(matches.flatMap((match) => [...filesAt(tree, match)]));
  const objects = [...keys].flatMap((key) => tree.objects.get(key) ?? []);
  return inNameOrder(
    objects.map((object) =>
      describe(`s3://${bucket}/${object.key}`, { kind: "s3", bucket }, object),
    ),
  );
}

function describe(name: string, store: InputFile["store"], object: ObjectInfo): InputFile {
  return { name, size: object.size, store, key: object.key, offset: 0, version: object.version };
}

function inNameOrder(files: readonly InputFile[]): InputFile[] {
  // Part numbers outgrow their five digits at 100,000.
  const sortKey = (name: string): string =>
    name.replace(/(?<=\/part-)\d{5,9}(?=(\.\w+)?$)/, (digits) => digits.padStart(10, "0"));
  const distinct = new Map(files.map((file) => [file.name, file]));
  return [...distinct.values()]
    .map((file) => ({ file, key: sortKey(file.name) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ file }) => file);
}
