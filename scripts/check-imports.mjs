// Checks which folders import which: node scripts/check-imports.mjs [checkout]
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, posix, sep } from "node:path";
import ts from "typescript";
import { ROOT } from "./build/sources.mjs";

/** What each folder may import besides packages. The first entry that holds a file is its rule. */
const RULES = [
  ["core/", ["core/"]],
  ["lambda/", ["lambda/", "core/"]],
  ["infra/", ["infra/", "core/"]],
  ["driver/backends/local/", ["driver/", "core/", "infra/", "lambda/"]],
  ["driver/backends/inline/", ["driver/", "core/", "infra/", "lambda/"]],
  ["driver/", ["driver/", "core/", "infra/"]],
];

function sourceFiles(root) {
  const folders = new Set(RULES.map(([folder]) => folder.split("/")[0]));
  return [...folders]
    .filter((folder) => existsSync(join(root, folder)))
    .flatMap((folder) =>
      readdirSync(join(root, folder), { recursive: true })
        .filter((name) => /\.[cm]?[jt]s$/.test(name))
        .map((name) => `${folder}/${name.replaceAll(sep, "/")}`),
    );
}

/** The path in the checkout that an import names, or undefined for a package. */
function targetOf(file, specifier) {
  if (specifier === "kindling") return "driver/index";
  return specifier.startsWith(".") ? posix.join(posix.dirname(file), specifier) : undefined;
}

/** Type-only and dynamic imports and `require` count too. */
function violationsIn(root, file) {
  const [, allowed] = RULES.find(([folder]) => file.startsWith(folder));
  const text = readFileSync(join(root, file), "utf8");
  return ts.preProcessFile(text, true, true).importedFiles.flatMap(({ fileName, pos }) => {
    const target = targetOf(file, fileName);
    if (!target || allowed.some((folder) => `${target}/`.startsWith(folder))) return [];
    const line = text.slice(0, pos).split("\n").length;
    return [`${file}:${line} imports ${target}, but may import only ${allowed.join(", ")}`];
  });
}

const root = process.argv[2] ?? ROOT;
const files = sourceFiles(root);
const violations = files.flatMap((file) => violationsIn(root, file));
if (files.length === 0) violations.push(`${root} holds no source files`);
for (const violation of violations) console.error(violation);
if (violations.length > 0) process.exitCode = 1;
else console.log(`The imports of ${files.length} files keep the rules.`);
