import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runCli, tempFolder, writeFiles } from "../../support/cli";

const run = (job: string, cwd: string, env = {}, flags: string[] = []) =>
  runCli(["run", job, "--master", "local[1]", "--quiet", ...flags], { cwd, env });

describe("a job that cannot be built gets one clear message", () => {
  test.each([
    ["a syntax error", "const a = 1;\nconst = 2;", /^job\.ts:2:7: Expected identifier/],
    [
      "a missing file",
      'import "./absent";',
      /^job\.ts:1:8: Could not resolve "\.\/absent"\. No such file/,
    ],
    ["a missing package", 'import "absent";', /Could not resolve "absent"\. Install the package/],
    [
      "a missing export",
      'import { b } from "./a";\nb();',
      /^job\.ts:1:10: No matching export in "a\.ts"/,
    ],
  ])("%s", async (_, source, message) => {
    const { code, stderr } = await run(
      "job.ts",
      tempFolder({ "job.ts": source, "a.ts": "export {};" }),
    );
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(code).toBe(1);
  });
});

test("a CommonJS job runs as the main module, from another folder", async () => {
  const job = `#!/usr/bin/env node
    const { SparkContext } = require("kindling");
    const { twice } = require("./twice");
    if (require.main === module) {
      new SparkContext().range(1, 3).map(twice).collect().then(console.log);
    }`;
  const folder = tempFolder({
    "my jobs/é.js": job,
    "my jobs/twice.js": "exports.twice = (x) => x * 2;",
  });
  expect((await run(join(folder, "my jobs/é.js"), tempFolder())).stdout).toBe("[ 2, 4 ]\n");
});

test("an .mjs job imports a file whose name it computes", async () => {
  const job = `import { SparkContext } from "kindling";
    const { scale } = await import(new URL("scale.ts", import.meta.url));
    console.log(await new SparkContext().range(1, 3).map(scale).collect());`;
  const files = {
    "job.mjs": job,
    "scale.ts": "const by = 3; export const scale = (x: number) => x * by;",
  };
  expect((await run("job.mjs", tempFolder(files))).stdout).toBe("[ 3, 6 ]\n");
});

test("the cache spares an unchanged job the compiler, and misses no change", async () => {
  const cwd = tempFolder({
    "job.ts": `import { SparkContext } from "kindling";
      import { word } from "@word";
      import { mark } from "marks";
      const text = await new SparkContext().range(0, 1).map(() => word + mark()).first();
      const compiled = Object.keys(require.cache).some((path) => /esbuild|acorn/.test(path));
      console.log(text, compiled ? "compiled" : "cached");`,
    "tsconfig.json": '{ "extends": "./base" }',
    "base.json": '{ "compilerOptions": { "paths": { "@word": ["./a"] } } }',
    "a.js": 'export const word = "one";',
    "b.js": 'export const word = "four";',
    "node_modules/marks/index.js": 'exports.mark = () => require("./mark");',
    "node_modules/marks/mark.js": 'module.exports = "!";',
  });
  const cache = tempFolder();
  const after = async (changes = {}) => {
    writeFiles(cwd, changes);
    return (await run("job.ts", cwd, { XDG_CACHE_HOME: cache })).stdout.trim();
  };
  expect(await after()).toBe("one! compiled");
  expect(await after()).toBe("one! cached");
  expect(await after({ "a.js": 'export const word = "two";' })).toBe("two! compiled");
  expect(await after({ "a.ts": 'export const word = "three";' })).toBe("three! compiled");
  expect(
    await after({ "base.json": '{ "compilerOptions": { "paths": { "@word": ["./b"] } } }' }),
  ).toBe("four! compiled");
  expect(await after({ "node_modules/marks/mark.js": 'module.exports = "?";' })).toBe(
    "four? compiled",
  );
  const entries = join(cache, "kindling/builds");
  writeFiles(entries, Object.fromEntries(readdirSync(entries).map((name) => [name, "{ torn"])));
  expect(await after()).toBe("four? compiled");
});

test("a bundle is the same from any folder, and holds only what tasks need", async () => {
  const files = {
    "job.ts": `import { SparkContext } from "kindling";
      import { used } from "used";
      import { unused } from "unused";
      const greeting = String("TOP_LEVEL_TEXT");
      console.log(unused(), greeting);
      // Long enough for the bundle to be stored, and not sent with each task.
      await new SparkContext().range(0, 1).map(() => used() + "${"x".repeat(300_000)}".length).count();`,
    "node_modules/used/index.js": 'exports.used = () => "USED_PACKAGE";',
    "node_modules/unused/index.js": 'exports.unused = () => "DRIVER_PACKAGE";',
  };
  const bundleOf = async (cwd: string) => {
    await run("job.ts", cwd, {}, ["--keep", "--work-dir", "work"]);
    const [name] = readdirSync(join(cwd, "work/bundles"));
    return { name, text: readFileSync(join(cwd, "work/bundles", name), "utf8") };
  };
  const [first, second] = [await bundleOf(tempFolder(files)), await bundleOf(tempFolder(files))];
  expect(second.name).toBe(first.name);
  expect(
    first.text.match(/USED_PACKAGE|DRIVER_PACKAGE|TOP_LEVEL_TEXT|__kindling\.function/g),
  ).toEqual(["USED_PACKAGE"]);
});
