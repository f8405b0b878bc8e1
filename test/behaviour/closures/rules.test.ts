import { runCases } from "../../support/cases";
import { fixture } from "../../support/cli";

const NAMES = [
  "arrow",
  "assigned",
  "fallback",
  "method",
  "property",
  "Point",
  "names",
  "field",
  "",
];
const VECTORS = [
  [1, true, false],
  [3, true, true],
];
const INNER = [
  [1, 2, 6],
  [2, 4, 7],
];

/** What each case of each fixture must give. */
const EXPECTED = {
  recursion: {
    recursion: 120,
    "mutual recursion": [true, false],
    "a named function expression": "done",
    "a declaration that was reassigned": [2, [3, 2, 1, 0, 1]],
  },
  scopes: {
    "nested closures": 121,
    "two closures of one function": [11, 21],
    shadowing: ["module", "block", "parameter", "block"],
    hoisting: 2,
    "a function declared in a switch": "module",
    "a function declared in a block": ["module", "inner"],
    "a catch parameter": ["caught", true],
    "a local that hides a global": ["mine", "too"],
  },
  loops: {
    "per-iteration let": [0, 1, 2],
    "per-iteration let that closures assign": [10, 1],
    "one var for all iterations": [3, 3, 3],
  },
  "shared variables": {
    "two functions share a variable": [2, 1],
    "two steps share a variable": [11],
    "every way to assign a shared variable": [{ a: 1, b: 2, c: 3, d: 4 }, undefined],
    "capturing leaves the driver's variable alone": 0,
  },
  copies: {
    "each task has its own copy": { seen: ["1,1,1,true"], list: [], count: 0, total: 0 },
    "copied at the first action, then fixed": [[2], [2], [6]],
    "statics are fixed for each RDD": [2, 3, true],
  },
  classes: {
    "inheritance, super and accessors": ["SQUARE: 9 CM", ["cm"], true, "a Square!"],
    "statics are copied, not run again": [2, 1, 1],
    "a captured instance": [16, true, true],
    mixins: ["a", "b"],
    "computed keys": [1, 2, 3],
    "a method on its own": 25,
    "a patched prototype": ["constructor", "kept", "added"],
    "a frozen class": [1, 1, 1, 1],
    "a constructor function": [8, 10, true],
    "extending built-ins": [5, ["oh", 7, true], true],
    "#private members that stay in the task": true,
    decorators: 42,
  },
  this: {
    "this in an arrow": 7,
    "this in a field": 8,
    "this in a static method": "Scaler",
    "super in an arrow": 14,
    "arguments in an arrow": [2, "b"],
    "a bound function": [3, 5],
  },
  "driver methods": {
    "a class with methods for the driver": [2, 4],
    "an object with methods for the driver": [3, 6],
    "a constructor for the driver": 6,
    "records with methods for the driver": [2, 4],
    "an unused method that needs a later declaration": 1,
  },
  "object methods": {
    "object methods and accessors": [115, "computed", 100, "computedArrow"],
    "super in an object method": "hello, please",
    "a method that a spread replaces": 2,
    "properties on a function": 103,
  },
  enums: { enums: [5, "Low", "m", 4], namespaces: [4, 2] },
  generators: { generators: [0, 2, 4], "async functions and generators": 12 },
  parameters: {
    "default parameters": [11, 0],
    "a default does not see the body's variables": [10, 99],
    "a closure made in a default": 42,
  },
  data: {
    "every kind of data": [true, true, true, true, true],
    "cycles and sharing": [true, true],
    "views of one buffer": 0x3f800000,
    "frozen and hidden properties": [true, ["a"], 2],
    "a map from an action still compares by value": 1,
    "a list 100,000 links long": 100_000,
    "a chain of 10,000 functions": 50_005_000,
  },
  "built-ins": {
    "built-ins passed directly": ["1.5"],
    "built-ins held in variables": [1, true, true, 1, "/a"],
    "node: modules": ["d41d8cd9", "a/b", "1"],
    "import() and require() of a built-in": ["\n", "/"],
    "process.argv": ["first", "second"],
    "import.meta": "built-ins.ts",
    "the driver's environment stays behind": [true, undefined],
  },
  constants: {
    "an Intl formatter": "1.234,5",
    "zod schemas that refer to each other": [true, false],
    "a const that holds such objects": "/api/",
    "a destructured, awaited initialiser": ["z", "ä"],
    "a closure over such an object": 8,
    "a const that is reached by another name": true,
    "rebuilt once per worker": [1],
  },
  "other files": {
    "state in another file": [1, 2, 2, 5],
    "members of a namespace that also exports an RDD": true,
    "a whole namespace": [true, 2],
    "files that import each other": "function",
    "an .mjs file with top-level await": ["HI!", "default"],
    "a CommonJS file": [[6, 1, "legacy.cjs"], true],
    "a JSON file": 2,
    "import() of a job's file": true,
  },
  meaning: {
    "names in the driver": NAMES,
    "names in a task": NAMES,
    "tags are invisible": [["length", "name"], ["length", "name", "prototype"], 2],
    "the temporal dead zone": "ReferenceError",
  },
  records: {
    "instances through collect": VECTORS,
    "instances through a shuffle": VECTORS,
    "instances in a stage that does not capture their class": [1, 3],
    "instances in a later job, from the cache": [[1, 3], VECTORS],
    "instances in a broadcast": ["2,true,true"],
    "instances from the driver see its latest variables": [2, 20],
    "instances as keys": [
      ["Named", 1],
      ["Vector", 3],
    ],
    "two classes from one function": [
      [11, true],
      [21, false],
    ],
    "a class that a task defines": [INNER, INNER, INNER, true],
  },
  values: {
    "values through collect": [],
    "values through parallelize": [],
    "values through a shuffle": [],
    "values through the cache": [],
    "values through a broadcast": [],
    "keys that are equal": [4, 4, 4, 4],
    "keys that differ": [2, 2, 2, 2, 2, 2, 2, 2],
  },
};

const cases = runCases(
  { file: fixture("closures/rules.ts") },
  { args: ["first", "second"], flags: ["--quiet"], env: { DRIVER_SECRET: "hunter2" } },
);

describe.each(Object.entries(EXPECTED))("%s", (_, rules) => {
  test.each(Object.entries(rules))("%s", (name, expected) => {
    expect(cases.value(name)).toEqual(expected);
  });
});

test("every case is checked", () => {
  expect(cases.names().sort()).toEqual(Object.values(EXPECTED).flatMap(Object.keys).sort());
});
