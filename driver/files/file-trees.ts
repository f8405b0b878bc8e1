import { lstatSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { codeOf, KindlingError, messageOf } from "../../core/errors";
import type { ObjectInfo } from "../../core/store/object-store";
import { below, type Tree } from "./glob";

/** Reads folders only as they are asked for, and follows links. */
export class DiskTree implements Tree {
  constructor(private readonly root: string) {}

  kindOf(key: string): "file" | "folder" | undefined {
    const path = join(this.root, key);
    const stats = attempt(path, () => statSync(path));
    if (stats?.isFile()) return "file";
    if (stats?.isDirectory()) return "folder";
    if (stats) {
      throw new KindlingError(`${path} is a pipe or device, not a file. Save its data to a file.`);
    }
    if (attempt(path, () => lstatSync(path))) {
      throw new KindlingError(`${path} is a link to nothing. Mend or remove it.`);
    }
    return undefined;
  }

  namesIn(key: string): readonly string[] {
    const path = join(this.root, key);
    const entries = attempt(path, () => readdirSync(path, { withFileTypes: true })) ?? [];
    return entries
      .filter((entry) => !entry.isSymbolicLink() || !linksBack(join(path, entry.name)))
      .map((entry) => entry.name);
  }
}

function linksBack(link: string): boolean {
  const target = attempt(link, () => realpathSync(link));
  for (let path = link; path !== dirname(path); path = dirname(path)) {
    if (realpathSync(dirname(path)) === target) return true;
  }
  return false;
}

function attempt<Result>(path: string, look: () => Result): Result | undefined {
  try {
    return look();
  } catch (error) {
    const absent = ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ELOOP"].includes(codeOf(error) ?? "");
    if (absent) return undefined;
    throw new KindlingError(`Cannot read ${path}: ${messageOf(error)}`);
  }
}

/** The folders that the keys of a listing imply. */
export class ListedTree implements Tree {
  private readonly folders = new Map<string, Set<string>>();
  readonly objects = new Map<string, ObjectInfo>();

  add(object: ObjectInfo): void {
    let folder = "";
    for (const name of object.key.split("/")) {
      this.folders.set(folder, (this.folders.get(folder) ?? new Set<string>()).add(name));
      folder = below(folder, name);
    }
    if (!object.key.endsWith("/")) this.objects.set(object.key, object);
  }

  kindOf(path: string): "file" | "folder" | undefined {
    // Some tools mark a folder with an empty object of its name.
    const isFolder = this.folders.has(path);
    const object = this.objects.get(path);
    if (object && (object.size > 0 || !isFolder)) return "file";
    return isFolder ? "folder" : undefined;
  }

  namesIn(folder: string): readonly string[] {
    return [...(this.folders.get(folder) ?? [])];
  }
}
