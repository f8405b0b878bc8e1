import { readFileSync } from "node:fs";
import { runCases } from "../../support/cases";
import { fixture } from "../../support/cli";

const file = fixture("closures/refusals.ts");
const cases = runCases({ file }, { flags: ["--quiet"] });

/** The place of the first line of the fixture that holds the text. */
function placeOf(text: string): string {
  const index = readFileSync(file, "utf8")
    .split("\n")
    .findIndex((line) => line.includes(text));
  return `refusals.ts:${index + 1}`;
}

test("a refusal names the call, each variable with its line, and the path", () => {
  expect(cases.error("socket")).toBe(
    "The function given to map (context.ts:7) cannot go to a task: " +
      `it uses \`query\` (${placeOf("() => query()")}), ` +
      `which uses \`database\` (${placeOf("() => database.pool")}), ` +
      "and `database.pool[0].get('main').socket` is an instance of Socket, an open connection or " +
      "stream. Open it in the task, inside mapPartitions or foreachPartition.",
  );
});

test.each([
  ["context", "`sc` is only for the driver"],
  ["rdd", "`numbers` is only for the driver"],
  ["this of a driver class", "`this.context` is only for the driver"],
  ["promise", "`pending` is a Promise"],
  ["shadowing name", "`numbers` is a Promise"],
  ["generator", "`ids` is a running generator"],
  ["proxy", "`lazy` is a Proxy"],
  ["#private instance", "`secret` is an instance of Secret, whose #private state"],
  ["#private member", `${placeOf("inTask(() => this.#code)")} that uses the #private member #code`],
  ["#private static", "#private state in the static field #all"],
  ["local formatter", "`format` is an instance of NumberFormat"],
  [
    "changed constant",
    `\`formats\` (${placeOf("const formats")}) would be rebuilt in each worker, but it has changed`,
  ],
  ["initialiser with a let", "its initialiser cannot go to a task: it uses `locked`"],
  ["initialiser with the context", "its initialiser cannot go to a task: it uses `sc`"],
  ["not initialised", "`factor` is not initialised yet"],
  [
    "class of a record",
    `The class Row (${placeOf("class Row")}) cannot go to a task: its \`.all\``,
  ],
  ["method that uses the context", "which uses `sc`"],
  ["constructor that uses the context", "which uses `sc`"],
  ["method called by a computed name", "which uses `sc`"],
])("%s is refused in the driver", (name, text) => {
  expect(cases.error(name)).toContain(text);
  expect(cases.error(name)).not.toContain("Stage");
});

test("no earlier stage runs when a later one is refused", () => {
  expect(cases.value("tasks started")).toBe(0);
});

test.each([
  ["#private record", "an instance of Secret, whose #private state"],
  ["foreign record", "an instance of URL"],
  ["function record", "record.callback"],
  ["task's class with a task's function", "because it uses `local`"],
  ["method reached with no name", "The method `load` cannot go to a task: it uses `sc`"],
  ["used SparkContext", "A task cannot use the SparkContext"],
])("%s fails in the task", (name, text) => {
  expect(cases.error(name)).toContain(text);
});

test("a task may mention SparkContext without using it", () => {
  expect(cases.value("unused SparkContext")).toEqual(["function", "function"]);
});

test("the context is usable after all that", () => {
  expect(cases.value("still usable")).toBe(3);
});
