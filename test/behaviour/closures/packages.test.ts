import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runCases } from "../../support/cases";
import { fixture, MASTER, ROOT } from "../../support/cli";

function installed(name: string, code: string, manifest = {}, more = {}) {
  const files = {
    "package.json": JSON.stringify({ name, ...manifest }),
    "index.js": code,
    ...more,
  };
  return Object.fromEntries(
    Object.entries(files).map(([path, text]) => [`node_modules/${name}/${path}`, text]),
  );
}

const ESM = { type: "module", exports: "./index.js" };

const cases = runCases(readFileSync(fixture("closures/packages.ts"), "utf8"), {
  flags: ["--quiet", "--max-attempts", "1"],
  files: {
    "define-cases.ts": readFileSync(join(ROOT, "test/support/define-cases.ts")),
    ...installed(
      "common-package",
      `const { format } = require("util");
       module.exports = Object.assign((text) => text.toUpperCase(), {
         version: require("./package.json").version,
         state: { touched: false },
         tools: { reverse: (text) => [...text].reverse().join("") },
         Greeter: class {
           constructor(word) { this.word = word; }
           greet(name) { return format("%s %s", this.word, name); }
         },
       });`,
      { version: "1.2.3" },
    ),
    ...installed(
      "compiled-package",
      'exports.__esModule = true; exports.default = () => "default";',
    ),
    ...installed(
      "modern-package",
      `import { sep } from "node:path";
       export const twice = (text) => text + text;
       export const prefixWith = (prefix) => (text) => prefix + text;
       export function fail() { throw new Error("inside" + sep + typeof import.meta.url); }`,
      ESM,
    ),
    ...installed(
      "awaiting-package",
      'export const slow = { is: await Promise.resolve("ready") };',
      ESM,
    ),
    ...installed(
      "dual-package",
      'exports.flavour = "require";',
      { exports: { import: "./index.mjs", require: "./index.js" } },
      { "index.mjs": 'export const flavour = "import";' },
    ),
    ...installed(
      "task-package",
      'globalThis.taskPackageWasLoaded = true; module.exports = "loaded";',
    ),
    ...installed("required-package", "exports.upper = (text) => text.toUpperCase();"),
    // It has the shape of an add-on, but never loads the binary, which no test could compile.
    ...installed(
      "native-package",
      'exports.isNative = { path: require.resolve("./addon.node").slice(-10) };',
      {},
      { "addon.node": "" },
    ),
    ...installed(
      "odd-package",
      'exports.unbundled = (eager) => (eager ? require("optional-peer") : "lazy");',
    ),
  },
});

test.each([
  ["driver-only packages", [{ path: "addon.node" }, "lazy", "a"]],
  ["a CommonJS package", ["A", "1.2.3", "default"]],
  ["an ES module package", "aa"],
  ["a package with top-level await", { is: "ready" }],
  ["a package's function passed directly", "AA"],
  ["a package's function in a variable", "baba"],
  ["a package's state is the worker's own", false],
  ["import and require get their own entries", ["import", "require"]],
  ["import() of a package that the driver never loads", ["loaded", undefined]],
  ["a package from createRequire", "A"],
  ["a package's instance and closure in constants", "> hello a"],
  ["a class that extends a package's", ["HI B", "HI A", true]],
])("%s", (name, expected) => {
  expect(cases.value(name)).toEqual(expected);
});

test("an error inside a package shows the job's line", () => {
  expect(cases.error("an error inside a package")).toMatch(/inside\/string\n\s+at .*job\.ts:\d+/);
});

test("a computed import says how to make it work", () => {
  expect(cases.error("a computed import")).toContain('cannot load "a-package"');
});

test.each([
  ["a native add-on", { path: "addon.node" }, "native-package (a native add-on)"],
  ["a package that cannot be bundled", "lazy", "odd-package (it cannot be bundled"],
])("%s works only on the local master", (name, value, message) => {
  if (MASTER === "localstack") expect(cases.error(name)).toContain(message);
  else expect(cases.value(name)).toEqual(value);
});

test("a job that needs no add-on runs after one that did", () => {
  expect(cases.value("after an add-on")).toBe("aa");
});
