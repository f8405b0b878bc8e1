import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Holds `sourceHash()` as it was when dist/ was built. */
export const BUILD_STAMP = join(ROOT, "dist/.source-hash");

/** The files at or below some paths of the checkout, in a fixed order and with `/` in their names. */
export function filesIn(paths) {
  return paths.flatMap((path) => {
    const absolute = join(ROOT, path);
    if (!existsSync(absolute)) return [];
    if (!statSync(absolute).isDirectory()) return [path];
    const names = readdirSync(absolute).filter((name) => !/^(\.|__pycache__)/.test(name));
    return filesIn(names.sort().map((name) => `${path}/${name}`));
  });
}

export function hashOf(paths, extra = "") {
  const hash = createHash("sha256").update(extra);
  for (const file of filesIn(paths)) {
    hash.update(`\0${file}\0`).update(readFileSync(join(ROOT, file)));
  }
  return hash.digest("hex").slice(0, 16);
}

/** Changes whenever the build's output could. */
export function sourceHash() {
  const build = ["scripts/build", "scripts/build.mjs", "package-lock.json", "tsconfig.json"];
  return hashOf(["core", "lambda", "driver", "infra", ...build]);
}
