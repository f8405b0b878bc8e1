import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";

/** A folder and all those above it, nearest first. */
export function foldersUpFrom(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...foldersUpFrom(parent)];
}

/** The same on every system, so that a bundle does not depend on where the job is. */
export function nameWithin(root: string, path: string): string {
  return relative(root, path).split(sep).join("/");
}

export function isInNodeModules(path: string): boolean {
  return path.split(sep).includes("node_modules");
}

/** The package that a bare specifier names, such as `@scope/name`. */
export function packageNameIn(specifier: string): string {
  return /^(@[^/]+\/)?[^/]*/.exec(specifier)?.[0] ?? specifier;
}

/** Whether Node takes a file for an ES module by its name and its package's `type`. */
export function isEsmFile(path: string): boolean {
  if (!/\.[jt]sx?$/.test(path)) return /\.m[jt]s$/.test(path);
  const manifest = foldersUpFrom(dirname(path))
    .map((folder) => join(folder, "package.json"))
    .find((candidate) => existsSync(candidate));
  return manifest !== undefined && /"type"\s*:\s*"module"/.test(readFileSync(manifest, "utf8"));
}
