// Builds dist/. With --types, it also writes dist/types.
//
//   index.cjs    what `import … from "kindling"` gives
//   driver.cjs   the library and the command line, together so that a process has one copy of each module
//   worker.cjs   a worker process of the local master
//   sweep.cjs    deletes an app's data from S3 for a driver that is exiting
//   page/        the web page's script and style
//   .cache/      V8's compiled code for driver and worker, which they write as they run
//   vendor/      the packages that those load
//   function/    the whole Lambda function
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { build } from "esbuild";
import { BUILD_STAMP, filesIn, hashOf, ROOT, sourceHash } from "./build/sources.mjs";
import { importedNames, vendorCode, vendorFile, vendorPlugin } from "./build/vendor.mjs";

const COMMON = {
  absWorkingDir: ROOT,
  bundle: true,
  write: false,
  platform: "node",
  target: "node20.19",
  loader: { ".css": "text", ".html": "text" },
  logLevel: "warning",
};

const entry = (path) => ({ entryPoints: [path] });

const DRIVER = {
  stdin: {
    resolveDir: ROOT,
    contents: `
      export const library = () => require("./driver/index");
      export const commandLine = () => require("./driver/cli/main");
      export const sweep = () => require("./driver/app/sweep-main");`,
  },
};
const WORKER = entry("driver/backends/local/worker-main.ts");
const FUNCTION = entry("lambda/handler/index.ts");

const STARTERS = {
  "dist/start-worker.cjs": `const worker = require("./code-cache.cjs").loadBundle("worker.cjs");
worker.exports.afterFirstTask(worker.saveCache);\n`,
  "dist/sweep.cjs": 'require("./driver.cjs").sweep().main();\n',
  "dist/native-import.cjs": "module.exports = (url) => import(url);\n",
};

const FUNCTION_ALIASES = {
  "@aws-sdk/credential-provider-node": "./scripts/build/no-credential-chain.mjs",
};

function engineHash(packages) {
  const lock = JSON.parse(readFileSync(join(ROOT, "package-lock.json"), "utf8"));
  const versions = [...packages].sort().map((specifier) => {
    const [name] = specifier.match(/^(@[^/]+\/)?[^/]+/);
    return `${name}@${lock.packages[`node_modules/${name}`]?.version}`;
  });
  return hashOf(["core", "lambda"], versions.join());
}

async function bundle(source, hash) {
  const { outputFiles } = await build({
    ...COMMON,
    ...source,
    format: "cjs",
    // Jest cannot run a native import() unless Node is given a flag.
    supported: { "dynamic-import": false },
    define: { __ENGINE_HASH__: JSON.stringify(hash) },
    plugins: [vendorPlugin],
  });
  return outputFiles[0].text;
}

async function pageFile(path) {
  const { outputFiles } = await build({
    ...COMMON,
    ...entry(path),
    platform: "browser",
    target: "es2022",
    format: "iife",
    loader: {},
    minify: true,
  });
  return outputFiles[0].text;
}

/** Each export is spelled out, which is how Node finds the named imports of a CommonJS file. */
async function libraryFacade() {
  const { metafile } = await build({
    ...COMMON,
    ...entry("driver/index.ts"),
    format: "esm",
    packages: "external",
    metafile: true,
  });
  const names = Object.values(metafile.outputs)[0].exports;
  const lines = names.map((name) => `exports.${name} = library.${name};\n`);
  return `"use strict";\nconst library = require("./driver.cjs").library();\n${lines.join("")}`;
}

function vendorFiles(folder, uses, alias = {}) {
  const merged = new Map();
  for (const [specifier, names] of uses.flatMap((use) => [...use])) {
    merged.set(specifier, new Set([...(merged.get(specifier) ?? []), ...names]));
  }
  return [...merged].map(([name, names]) => [
    folder + vendorFile(name),
    vendorCode(name, names, alias),
  ]);
}

async function buildCode() {
  const [driverUses, workerUses, functionUses] = await Promise.all(
    [DRIVER, WORKER, FUNCTION].map((source) => importedNames({ ...COMMON, ...source })),
  );
  const hash = engineHash(functionUses.keys());
  const pending = [
    ["dist/index.cjs", libraryFacade()],
    ["dist/driver.cjs", bundle(DRIVER, hash)],
    ["dist/code-cache.cjs", bundle(entry("driver/code-cache.ts"), hash)],
    ...Object.entries(STARTERS),
    ["dist/page/main.js", pageFile("driver/report/client/main.ts")],
    ["dist/page/main.css", pageFile("driver/report/client/main.css")],
    ["dist/worker.cjs", bundle(WORKER, hash)],
    ["dist/function/index.cjs", bundle(FUNCTION, hash)],
    ...vendorFiles("dist/", [driverUses, workerUses]),
    ...vendorFiles("dist/function/", [functionUses], FUNCTION_ALIASES),
  ];
  const files = new Map(await Promise.all(pending.map(async ([path, text]) => [path, await text])));
  rmSync(join(ROOT, "dist/.cache"), { recursive: true, force: true });
  for (const path of filesIn(["dist"])) {
    if (!files.has(path) && !path.startsWith("dist/types/")) rmSync(join(ROOT, path));
  }
  for (const [path, text] of files) {
    mkdirSync(dirname(join(ROOT, path)), { recursive: true });
    writeFileSync(join(ROOT, path), text);
  }
}

function buildTypes() {
  rmSync(join(ROOT, "dist/types"), { recursive: true, force: true });
  const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
  const project = join(ROOT, "scripts/build/tsconfig.types.json");
  execFileSync(process.execPath, [tsc, "--project", project], { stdio: "inherit" });
}

try {
  const stamp = sourceHash();
  await buildCode();
  if (process.argv.includes("--types")) buildTypes();
  writeFileSync(BUILD_STAMP, stamp);
} catch (error) {
  // esbuild and tsc have already said what is wrong.
  if (!("errors" in error || "status" in error)) throw error;
  process.exitCode = 1;
}
