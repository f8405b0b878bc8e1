import { existsSync, readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { isBuiltin } from "node:module";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build, type Plugin } from "esbuild";
import { LIBRARY } from "../../../core/closures/foreign-values";
import type { PackageEntry, TaskBundle } from "../../../core/closures/task-bundle";
import { foldersUpFrom, isEsmFile, packageNameIn } from "../package-files";
import { isBuildFailure } from "./build-errors";
import { ESBUILD_OPTIONS } from "./resolve-imports";

export interface BundledPackages extends Pick<TaskBundle, "packages" | "packageCode"> {
  /** The files that went into it. */
  readonly inputs: readonly string[];
}

const NATIVE = "a native add-on";
/** How esbuild wraps a module with top-level await. It does not always refuse to `require` one. */
const ASYNC_MODULE = /=__esm\(\{async\b/;
const LOADS_ADDON =
  /\.node["'`]|\bdlopen\b|["'](bindings|node-gyp-build[\w-]*|[@\w/]*node-pre-gyp)["']/;

/** Bundles packages for tasks. One that cannot be bundled is left to be loaded from this disk. */
export async function bundlePackages(
  root: string,
  origins: readonly string[],
): Promise<BundledPackages> {
  const entries = origins.map((id): [string, PackageEntry] => [
    id,
    { kind: "bundled", isEsm: isEsmFile(resolve(root, id)) },
  ]);
  const together = await attempt(root, entries);
  if (typeof together !== "string") return together;
  const sorted = await Promise.all(entries.map(([id, { isEsm }]) => diagnose(root, id, isEsm)));
  const rest = await attempt(root, sorted);
  if (typeof rest === "string")
    throw new Error(`Packages that bundle alone failed together: ${rest}`);
  return { ...rest, inputs: [...rest.inputs, ...origins.map((id) => resolve(root, id))] };
}

async function diagnose(root: string, id: string, isEsm: boolean): Promise<[string, PackageEntry]> {
  let problem = "";
  for (const kind of ["bundled", "async"] as const) {
    const outcome = await attempt(root, [[id, { kind, isEsm }]]);
    if (typeof outcome !== "string") return [id, { kind, isEsm }];
    problem = outcome;
  }
  const name = id.includes("node_modules/")
    ? packageNameIn(id.replace(/.*node_modules\//, ""))
    : id;
  const reason = `${name} (${problem === NATIVE ? NATIVE : `it cannot be bundled: ${problem}`})`;
  return [id, { kind: "on-disk", isEsm, path: resolve(root, id), reason }];
}

/** Gives the bundle, or what went wrong. */
async function attempt(
  root: string,
  entries: [string, PackageEntry][],
): Promise<BundledPackages | string> {
  const loaders = entries.flatMap(([id, { kind }]) => {
    const load = `${kind === "async" ? "import" : "require"}(${JSON.stringify(resolve(root, id))})`;
    return kind === "on-disk" ? [] : [`loaders[${JSON.stringify(id)}] = () => ${load};`];
  });
  const mayAwait = entries.some(([, { kind }]) => kind === "async");
  try {
    const { outputFiles, metafile } = await build({
      ...ESBUILD_OPTIONS,
      absWorkingDir: root,
      stdin: { contents: loaders.join("\n"), resolveDir: root },
      bundle: true,
      // The only format that allows top-level await. With no import or export left, it is a function body.
      format: "esm",
      // A computed import() then becomes require(), but only a true one waits for top-level await.
      supported: { "dynamic-import": mayAwait },
      define: { "import.meta": "__importMeta" },
      banner: { js: "var __importMeta = {}, __hostRequire = require;" },
      minifyWhitespace: true,
      legalComments: "none",
      metafile: true,
      plugins: [adaptPackages()],
    });
    if (!mayAwait && ASYNC_MODULE.test(outputFiles[0].text)) return "it has top-level await";
    const inputs = Object.keys(metafile.inputs).filter((name) => !/^(<stdin>|host:)/.test(name));
    return {
      packages: Object.fromEntries(entries),
      packageCode: outputFiles[0].text,
      inputs: inputs.map((name) => resolve(root, name)),
    };
  } catch (error) {
    if (!isBuildFailure(error)) throw error;
    const texts = error.errors.map(({ text }) => text);
    return texts.includes(NATIVE) ? NATIVE : texts[0];
  }
}

function adaptPackages(): Plugin {
  return {
    name: "kindling-packages",
    setup(bundler) {
      bundler.onResolve({ filter: /^(node:.*|[a-z_\d]+(\/\w+)?)$/ }, ({ path }) =>
        path === LIBRARY || isBuiltin(path) ? { path, namespace: "host" } : undefined,
      );
      bundler.onLoad({ filter: /./, namespace: "host" }, ({ path }) => ({
        contents: `module.exports = __hostRequire(${JSON.stringify(path)});`,
      }));
      bundler.onLoad({ filter: /\.node$/ }, () => ({ errors: [{ text: NATIVE }] }));
      bundler.onLoad({ filter: /\.[cm]?js$/ }, async ({ path }) => {
        const source = await readFile(path, "utf8");
        if (LOADS_ADDON.test(source) && holdsAddon(path)) return { errors: [{ text: NATIVE }] };
        return { contents: withOwnLocation(source, path), loader: "js" };
      });
    },
  };
}

function holdsAddon(file: string): boolean {
  const folder = foldersUpFrom(dirname(file)).find((above) =>
    existsSync(join(above, "package.json")),
  );
  const names = folder ? readdirSync(folder, { recursive: true, encoding: "utf8" }) : [];
  return names.some(
    (name) => /(\.node|binding\.gyp)$/.test(name) && !name.includes("node_modules"),
  );
}

/** A package that reads files beside its own finds them wherever tasks share the driver's disk. */
function withOwnLocation(source: string, path: string): string {
  const meta = { url: pathToFileURL(path).href, filename: path, dirname: dirname(path) };
  const locals = [
    ["__importMeta", /\bimport\.meta\b/, meta],
    ["__dirname", /\b__dirname\b/, meta.dirname],
    ["__filename", /\b__filename\b/, path],
  ] as const;
  const declarations = locals
    .filter(
      ([name, use]) =>
        use.test(source) && !new RegExp(`(const|let|var|,)\\s*${name}\\s*=`).test(source),
    )
    .map(([name, , value]) => `var ${name} = ${JSON.stringify(value)};`);
  return source.replace(
    /^(#!.*\n)?(\s*["']use strict["'];)?/,
    (start) => start + declarations.join(""),
  );
}
