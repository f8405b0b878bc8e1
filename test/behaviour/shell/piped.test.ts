import { type CliResult, MASTER, runCli } from "../../support/cli";

/** Each step is some input, and what it must print. */
const STEPS = [
  ["TypeScript", "const factor: number = 3\nfactor satisfies number", "3"],
  [
    "a variable of an earlier line",
    "await sc.range(1, 3).map((x) => x * factor).collect()",
    "[ 3, 6 ]",
  ],
  [
    "a function that uses a later one",
    "function outer(x: number) {\n  return inner(x) + 1\n}\nconst inner = (x) => Math.abs(-x)\nsc.range(1, 3).map(outer).sum()",
    "5",
  ],
  [
    "a class of an earlier line",
    "class Point { constructor(readonly x: number) {} far() { return this.x * factor } }\n" +
      "const points = await sc.range(1, 3).map((x) => new Point(x)).repartition(1).collect();\n" +
      "points.map((point) => point instanceof Point && point.far())",
    "[ 3, 6 ]",
  ],
  [
    "a shared, reassigned variable",
    "let count = 0\nconst bump = () => ++count\nvoid (count = 10)\nsc.range(0, 1).map(() => [bump(), count]).first()",
    "[ 11, 11 ]",
  ],
  [
    "a declaration made again",
    "const factor = 5\nsc.parallelize(points).map((point) => point.far()).sum()",
    "15",
  ],
  [
    "a chain over several lines",
    "await sc.range(0, 4)\n  // odd ones\n  .filter((x) => x % 2)\n  .count()",
    "2",
  ],
  [
    "else on its own line",
    "let side\nif (factor < 0) { side = 'a' }\nelse { side = 'b' }\nside",
    "'b'",
  ],
  ["a template over several lines", "`a\nb`", "'a\\nb'"],
  ["an object", "{ a: 1, b: _.length }", "{ a: 1, b: 3 }"],
  [
    "a local file",
    'import { label, setUnit } from "./units"\nsetUnit("km")\nsc.range(1, 2).map(label).first()',
    "'1 km'",
  ],
  ["a package", 'import twice from "twice"\nsc.range(2, 3).map((x) => twice(x)).first()', "4"],
  [
    "a rebuilt constant",
    'const format = new Intl.NumberFormat("de")\nsc.range(1000, 1001).map((x) => format.format(x)).first()',
    "'1.000'",
  ],
  [
    "the library's exports",
    "sc.range(0, 1).map(() => TaskContext.get().partitionId >= 0).first()",
    "true",
  ],
  [
    "going on after errors",
    'const = 1\nconst factor = missing()\nimport "./absent"\nvoid Promise.reject(new Error("stray"))\n' +
      'sc.range(0, 1).map(() => sc).count()\nsc.range(0, 1).map(() => { throw new Error("in a task") }).count()\nfactor',
    "5",
  ],
];

let result: CliResult;

beforeAll(async () => {
  result = await runCli(["shell", "--master", MASTER, "--quiet", "--max-attempts", "1"], {
    input: `${STEPS.map(([, input]) => input).join("\n")}\n.exit\n"never run"\n`,
    files: {
      "units.ts": `let unit = "m";
        export const setUnit = (name: string) => void (unit = name);
        export const label = (n: number) => n + " " + unit;`,
      "node_modules/twice/index.js": "module.exports = (x) => x * 2;",
    },
  });
});

test.each(STEPS.map(([name, , output], at) => [name, at, output]))("%s", (_, at, output) => {
  expect(result.stdout.split("\n")[at]).toBe(output);
});

test("standard output holds only results, and .exit ends the shell", () => {
  expect(result.stdout.trimEnd().split("\n")).toHaveLength(STEPS.length);
  expect(result.code).toBe(0);
});

test.each([
  /Expected identifier but found "="/,
  /ReferenceError: missing is not defined\n\s+at shell-\d+\.ts:1:16/,
  /Could not resolve "\.\/absent"/,
  /Error: stray/,
  /`sc` is only for the driver/,
  /Error: in a task\n\s+at shell-\d+\.ts:1:34/,
])("standard error has %s", (message) => {
  expect(result.stderr).toMatch(message);
});
