// Each package becomes one CommonJS file under vendor/, cut down to the names that we import. So a
// package costs nothing until the module that needs it is loaded, and those that ship only as ES
// modules work under a user's Jest and in the function's zip.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import { parse } from "acorn";
import { build } from "esbuild";
import { hashOf, ROOT } from "./sources.mjs";

/** esbuild finds its executable beside its own files, so it stays an installed dependency. */
const isVendored = (specifier) => !isBuiltin(specifier) && specifier !== "esbuild";

const EVERYTHING = "*";

export const vendorFile = (specifier) =>
  `vendor/${specifier.replace("@", "").replaceAll("/", "-")}.cjs`;

/** Points imports of packages at their vendor files. */
export const vendorPlugin = {
  name: "vendor",
  setup(bundler) {
    bundler.onResolve({ filter: /^[\w@]/ }, ({ path, kind }) =>
      kind === "entry-point"
        ? undefined
        : { path: isVendored(path) ? `./${vendorFile(path)}` : path, external: true },
    );
  },
};

/** What a bundle takes from each package, as a map from specifier to names. */
export async function importedNames(options) {
  const { outputFiles, metafile } = await build({
    ...options,
    format: "esm",
    packages: "external",
    metafile: true,
  });
  const names = new Map();
  const add = (specifier, name) => {
    if (isVendored(specifier)) names.set(specifier, (names.get(specifier) ?? new Set()).add(name));
  };
  for (const { path, kind } of Object.values(metafile.outputs)[0].imports) {
    if (kind !== "import-statement") add(path, EVERYTHING);
  }
  const program = parse(outputFiles[0].text, { ecmaVersion: "latest", sourceType: "module" });
  for (const { type, source, specifiers } of program.body) {
    if (type !== "ImportDeclaration") continue;
    if (specifiers.length === 0) add(source.value, EVERYTHING);
    for (const { type, imported } of specifiers) {
      add(source.value, imported?.name ?? (type === "ImportDefaultSpecifier" ? "default" : "*"));
    }
  }
  return names;
}

/** The text of a package's vendor file. It is cached, since packages change far less than we do. */
export async function vendorCode(specifier, names, alias) {
  const list = [...names].sort().join(", ");
  const contents = names.has(EVERYTHING)
    ? `import * as all from "${specifier}"; module.exports = { ...all, __esModule: true };`
    : `export { ${list} } from "${specifier}";`;
  const key = hashOf(["package-lock.json", "scripts/build"], contents + JSON.stringify(alias));
  const cached = join(ROOT, "node_modules/.cache/vendor", key);
  if (existsSync(cached)) return readFileSync(cached, "utf8");
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: ROOT },
    absWorkingDir: ROOT,
    alias,
    bundle: true,
    write: false,
    platform: "node",
    format: "cjs",
    target: "node20.19",
    mainFields: ["module", "main"],
    supported: { "dynamic-import": false },
    // Names stay, because the AWS SDK tells errors and commands apart by them.
    minifyWhitespace: true,
    minifySyntax: true,
    legalComments: "eof",
    logLevel: "error",
  });
  mkdirSync(dirname(cached), { recursive: true });
  writeFileSync(`${cached}.${process.pid}`, outputFiles[0].text);
  renameSync(`${cached}.${process.pid}`, cached);
  return outputFiles[0].text;
}
