import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { isPackage } from "../../../core/closures/foreign-values";
import type { CompiledFile } from "../compiled-file";
import { foldersUpFrom, packageNameIn } from "../package-files";

const SETTINGS = ["package.json", "tsconfig.json", "jsconfig.json"];
const ENDINGS = ["", ".tsx", ".ts", ".jsx", ".js", ".json", ".mts", ".cts"];

/** The paths that a compilation depends on, with those where a new file would win over an old one. */
export function inputsOf(
  root: string,
  files: readonly Pick<CompiledFile, "path" | "targets">[],
): string[] {
  const inputs = new Set<string>();
  const add = (...paths: string[]): void => paths.forEach((path) => inputs.add(path));
  for (const { path, targets } of files) {
    const folders = foldersUpFrom(dirname(path));
    add(path, ...folders.flatMap((folder) => SETTINGS.map((name) => join(folder, name))));
    for (const [specifier, target] of [
      ...Object.entries(targets.imported),
      ...Object.entries(targets.required),
    ]) {
      if (target.kind === "foreign" && !isPackage(target.origin)) continue;
      const found: string = target.kind === "file" ? target.path : resolve(root, target.origin);
      add(...rivalsOf(found), ...(/index\.\w+$/.test(found) ? rivalsOf(dirname(found)) : []));
      if (specifier.startsWith(".") || isAbsolute(specifier)) {
        add(...rivalsOf(resolve(folders[0], specifier)));
      } else {
        const name = packageNameIn(specifier);
        add(...folders.map((folder) => join(folder, "node_modules", name, "package.json")));
        add(...folders.map((folder) => join(folder, "node_modules", name)));
      }
    }
  }
  // This also visits the paths that it adds.
  const configs = new Set([...inputs].filter((path) => /[tj]sconfig\.json$/.test(path)));
  for (const config of configs) for (const base of basesOf(config)) configs.add(base);
  return [...inputs, ...configs];
}

function rivalsOf(path: string): string[] {
  const stem = path.replace(/\.[cm]?[jt]sx?$|\.json$/, "");
  return [path, ...ENDINGS.map((ending) => stem + ending)];
}

/** What a tsconfig.json extends. */
function basesOf(config: string): string[] {
  if (!existsSync(config)) return [];
  const list = /"extends"\s*:\s*(\[[^\]]*\]|"[^"]*")/.exec(readFileSync(config, "utf8"))?.[1] ?? "";
  return [...list.matchAll(/"([^"]+)"/g)].flatMap(([, base]) =>
    [base, `${base}.json`, `${base}/tsconfig.json`].flatMap((candidate) => {
      try {
        const path = createRequire(config).resolve(candidate);
        return path.endsWith(".json") ? [path] : [];
      } catch {
        return [];
      }
    }),
  );
}
