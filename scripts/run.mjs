// Runs a TypeScript script of this repository: node scripts/run.mjs SCRIPT [args]
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { ROOT } from "./build/sources.mjs";

if (process.argv.length < 3) {
  console.error("Usage: node scripts/run.mjs SCRIPT [args]");
  process.exit(2);
}
const script = resolve(process.argv[2]);

// Inside node_modules, where the bundle finds the installed packages.
const cache = join(ROOT, "node_modules/.cache");
mkdirSync(cache, { recursive: true });
const folder = mkdtempSync(join(cache, "script-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));

const outfile = join(folder, "script.mjs");
try {
  buildSync({
    entryPoints: [script],
    outfile,
    bundle: true,
    packages: "external",
    platform: "node",
    format: "esm",
    target: "node20.19",
    sourcemap: "inline",
    loader: { ".css": "text", ".html": "text" },
    define: {
      __dirname: JSON.stringify(dirname(script)),
      "import.meta.dirname": JSON.stringify(dirname(script)),
      "import.meta.url": JSON.stringify(pathToFileURL(script).href),
    },
    banner: {
      js: `const require = process.getBuiltinModule("module").createRequire(${JSON.stringify(script)});`,
    },
  });
} catch {
  process.exit(1); // esbuild has already said what is wrong.
}

process.setSourceMapsEnabled(true);
process.argv.splice(1, 2, script);
await import(pathToFileURL(outfile).href);
