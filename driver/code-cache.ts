// Built on its own, since it runs before the bundles that it loads.
import { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { createRequire, Module } from "node:module";
import { dirname, join } from "node:path";
import { Script } from "node:vm";

export interface CachedBundle {
  readonly exports: unknown;
  /** Keeps the code compiled so far for the next process, unless this one started from a cache. */
  saveCache(): void;
}

/**
 * Like `require` of a file in dist/, but from V8's compiled code where an earlier process left some.
 * The cache sits beside the bundle, so whoever can write one could already write the other.
 */
export function loadBundle(name: string): CachedBundle {
  const filename = join(__dirname, name);
  // V8 checks only the length of the source, so the name must change whenever the content does.
  const { size, mtimeMs } = statSync(filename);
  const key = [name, size, mtimeMs, process.version, process.arch, ...process.execArgv].join("-");
  const cachePath = join(__dirname, ".cache", key.replace(/[^\w.-]/g, ""));

  const cachedData = unlessItFails(() => readFileSync(cachePath));
  const source = readFileSync(filename, "utf8");
  const wrapped = `(function (exports, require, module, __filename, __dirname) {${source}\n})`;
  const script = new Script(wrapped, { filename, cachedData });

  const require = createRequire(filename);
  const module = Object.assign(new Module(filename), { filename, loaded: true });
  require.cache[filename] = module;
  script.runInThisContext()(module.exports, require, module, filename, __dirname);

  return {
    exports: module.exports,
    saveCache() {
      if (cachedData && !script.cachedDataRejected) return;
      unlessItFails(() => {
        const draft = `${cachePath}.${process.pid}`;
        mkdirSync(dirname(cachePath), { recursive: true });
        writeFileSync(draft, ""); // Fails early where the package is read-only.
        writeFileSync(draft, script.createCachedData());
        renameSync(draft, cachePath);
      });
    },
  };
}

function unlessItFails<Value>(attempt: () => Value): Value | undefined {
  try {
    return attempt();
  } catch {
    return undefined;
  }
}
