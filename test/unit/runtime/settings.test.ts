import { readFileSync } from "node:fs";
import { join } from "node:path";
import { flagOf, OPTION_NAMES, variableOf } from "../../../driver/app/option-table";
import { resolveSettings } from "../../../driver/app/resolve-settings";
import { fixture, ROOT, tempFolder } from "../../support/cli";

const environment = process.env;
beforeEach(() => void (process.env = {}));
afterAll(() => void (process.env = environment));

const beside = (config: string) => join(tempFolder({ "kindling.config.json": config }), "job.ts");

test("the defaults", () => {
  expect(resolveSettings({})).toMatchObject({
    master: { kind: "local" },
    stack: "kindling",
    maxAttempts: 4,
    maxResultMb: 1024,
    speculation: true,
    keep: false,
  });
});

test("a flag beats a variable, which beats the script, which beats the file", () => {
  Object.assign(process.env, { KINDLING_MEMORY: "300", KINDLING_MAX_ATTEMPTS: "3" });
  process.env.KINDLING_PARALLELISM = ""; // Empty means unset.
  const settings = resolveSettings({
    flags: { memory: "400", concurrency: undefined },
    script: { memory: 200, maxAttempts: 2, parallelism: 2 },
    job: beside('\uFEFF{ "memory": 128, "maxAttempts": 1, "parallelism": 1, "concurrency": 1 }'),
  });
  expect(settings).toMatchObject({ memoryMb: 400, maxAttempts: 3, parallelism: 2, concurrency: 1 });
});

test("a config file of version 1 opens, with paths that start at its folder", () => {
  const folder = fixture("runtime/config-v1");
  expect(resolveSettings({ job: join(folder, "job.ts") })).toEqual({
    appName: "nightly",
    master: { kind: "local", workers: 3 },
    endpoint: "http://127.0.0.1:4566",
    region: "eu-west-1",
    profile: "batch",
    stack: "nightly-stack",
    concurrency: 50,
    parallelism: 12,
    memoryMb: 512,
    taskTimeoutSeconds: 60,
    maxAttempts: 2,
    speculation: false,
    maxResultMb: 64,
    workDir: join(folder, "work"),
    keep: true,
    maxCostUsd: 0.5,
    showCost: true,
    reports: [join(folder, "out/run.html"), join(folder, "out/run.json")],
    ui: true,
    quiet: true,
    env: ["API_TOKEN"],
  });
});

test("a variable holds a list or a switch as text", () => {
  process.env = {
    KINDLING_ENV: "A, B",
    KINDLING_REPORT: "/r/jan,feb.html,/r/a.json",
    KINDLING_KEEP: "1",
    KINDLING_SPECULATION: "false",
  };
  expect(resolveSettings({})).toMatchObject({
    env: ["A", "B"],
    reports: ["/r/jan,feb.html", "/r/a.json"],
    keep: true,
    speculation: false,
  });
});

test.each([
  ['{ "version": 2 }', /"version": 2, and this Kindling reads version 1/],
  ['{ "memory": 512, }', /Cannot read .*kindling.config.json as JSON/],
  ["[]", /must hold one object/],
  ['{ "max_cost": 1 }', /"max_cost" in .* is unknown. Did you mean "maxCost"\?/],
  ['{ "memory": "2g" }', /"memory" in .* must be a whole number of megabytes .*, not "2g"/],
  ['{ "keep": null }', /must be true or false, not null/],
])("the config %s is refused", (config, message) => {
  expect(() => resolveSettings({ job: beside(config) })).toThrow(message);
});

test.each([
  ["master", "yarn"],
  ["master", "local[0]"],
  ["concurrency", "0"],
  ["concurrency", "1.5"],
  ["memory", "64"],
  ["maxCost", "$5"],
  ["maxCost", ""],
  ["maxCost", "-1"],
  ["endpoint", "localhost:4566"],
  ["workDir", "s3://bucket/work"],
])("%s refuses %j", (name, value) => {
  expect(() => resolveSettings({ flags: { [name]: value } })).toThrow(`${flagOf(name)} must be`);
});

test("a value given to --env by mistake is not repeated", () => {
  expect(() => resolveSettings({ flags: { env: ["TOKEN=hunter2"] } })).toThrow(/not "TOKEN=…"\.$/);
});

test("the manual lists every option", () => {
  const manual = readFileSync(join(ROOT, "docs/cli.md"), "utf8");
  const rows = manual.split("\n").filter((line) => line.startsWith("| `--"));
  const flags = rows.map((row) => row.match(/--[a-z-]+/)[0].replace("--no-", "--"));
  expect(flags.sort()).toEqual(OPTION_NAMES.map(flagOf).sort());
  expect(manual).toContain(variableOf("maxCost"));
});
