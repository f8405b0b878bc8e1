import { randomUUID } from "node:crypto";
import {
  createWriteStream,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { rm } from "node:fs/promises";
import { homedir, tmpdir } from "node:os";
import { dirname, join, sep } from "node:path";
import { pipeline } from "node:stream/promises";
import { codeOf, KindlingError, messageOf } from "../../core/errors";
import type { PartFile } from "../../core/files/write-spec";
import { transferFolder } from "../../core/store/key-layout";
import type { App } from "../app/app";
import { inParallel } from "./in-parallel";
import { storedAt } from "./location";
import {
  alreadyExists,
  checkReplaceable,
  isWrittenByJobs,
  type Output,
  type OutputTerms,
  refusal,
  SUCCESS_MARKER,
} from "./output";

const DOWNLOADS_AT_ONCE = 8;

/** Deleted again at exit: the job may exit in mid-save, and a late attempt may make its folder anew. */
const scratchFolders = new Set<string>();

function deleteScratchFolders(): void {
  for (const folder of scratchFolders) {
    try {
      rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    } catch {
      // It is hidden, and nothing reads it.
    }
  }
}

/**
 * Builds the output in a hidden folder beside it, and renames it into place. Tasks never learn the
 * final path, so a late attempt cannot touch it.
 */
export async function openLocalOutput(
  app: App,
  given: string,
  terms: OutputTerms,
): Promise<Output> {
  const path = realPath(given);
  await explained(path, () => checkTarget(path, terms));
  const id = randomUUID();
  const scratch = join(dirname(path), `.kindling-${id}`);
  const [fresh, previous] = [join(scratch, "new"), join(scratch, "previous")];
  await explained(path, async () => mkdirSync(fresh, { recursive: true }));
  if (scratchFolders.size === 0) process.once("exit", deleteScratchFolders);
  scratchFolders.add(scratch);

  const { store } = await app.storage();
  const disk = storedAt(scratch);
  const destination = app.tasksShareDisk
    ? { store: disk.store, folder: `${disk.key}/attempts/`, visible: false }
    : { store: store.address, folder: `${transferFolder(app.id)}out/${id}/`, visible: false };

  const gather = async ({ name, object }: PartFile): Promise<void> => {
    if (app.tasksShareDisk) renameSync(join(disk.store.root, object.key), join(fresh, name));
    else await pipeline(store.stream(object.key), createWriteStream(join(fresh, name)));
  };

  // No await lies between the two renames, so no signal handler can run there.
  const swap = (): void => {
    const replacing = exists(path);
    if (replacing && !terms.overwrite) throw alreadyExists(path);
    if (replacing) renameSync(path, previous);
    try {
      renameSync(fresh, path);
    } catch (error) {
      if (replacing) renameSync(previous, path);
      throw error;
    }
  };

  return {
    destination,
    commit: (parts) =>
      explained(path, async () => {
        await inParallel(parts, DOWNLOADS_AT_ONCE, gather);
        writeFileSync(join(fresh, SUCCESS_MARKER), "");
        swap();
      }),
    async cleanUp() {
      if (exists(previous) && exists(fresh)) {
        scratchFolders.delete(scratch);
        throw new KindlingError(`the earlier output could not be put back, and is in ${previous}`);
      }
      await rm(scratch, { recursive: true, force: true, maxRetries: 3 });
      if (!app.tasksShareDisk) await store.deleteFolder(destination.folder);
    },
  };
}

async function checkTarget(path: string, terms: OutputTerms): Promise<void> {
  if (!exists(path)) return;
  if (!terms.overwrite) throw alreadyExists(path);
  const holds = (other: string): boolean =>
    (realPath(other) + sep).startsWith(path.endsWith(sep) ? path : path + sep);
  if (holds(process.cwd())) throw refusal(path, "it holds the working folder");
  if (holds(homedir())) throw refusal(path, "it holds your home folder");
  if (holds(tmpdir())) throw refusal(path, "it holds the system's temporary folder");
  const stats = statSync(path);
  if (stats.isFile()) return;
  if (!stats.isDirectory()) throw refusal(path, "it is neither a file nor a folder");

  const contents = readdirSync(path, { withFileTypes: true }).map((entry) =>
    entry.isDirectory() ? `${entry.name}/` : entry.name,
  );
  checkReplaceable(path, contents);
  if (contents.every(isWrittenByJobs)) return;
  const input = (await terms.inputs()).find((name) => !name.startsWith("s3://") && holds(name));
  if (input) throw refusal(path, `it holds the job's input ${input}, and is not an earlier output`);
}

function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : path;
}

function exists(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

async function explained<Result>(path: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    throw new KindlingError(`Cannot save to ${path}: ${messageOf(error)}`);
  }
}
