import { runCases } from "../../support/cases";
import { fixture } from "../../support/cli";

const cases = runCases(
  { file: fixture("runtime/workers.ts") },
  { master: null, env: { SECRET: "hunter2", TZ: "Asia/Tokyo" } },
);

test("tasks share a few warm workers", () => {
  expect([cases.value("warm workers"), cases.value("one at a time")]).toEqual([2, 1]);
});

test("a task sees none of the driver's environment", () => {
  expect(cases.value("environment")).toEqual({
    PATH: process.env.PATH,
    TMPDIR: cases.run.tmp,
    TZ: "UTC",
    LANG: "en_US.UTF-8",
    AWS_EC2_METADATA_DISABLED: "true",
  });
});

test("env passes variables on purpose", () => {
  expect(cases.value("passed variables")).toEqual(["hunter2", 9]);
});

test("a task whose worker dies is tried again", () => {
  expect(cases.value("retry after a kill")).toBe(2);
});

test.each([
  ["exit", /exited with code 3/],
  ["heap overflow", /128 MB of memory.*--memory/s],
  ["buffer overflow", /128 MB of memory.*--memory/s],
  ["timeout", /timed out after 1 s/],
  ["stray callback", /from a timer.*workers\.ts:\d+/s],
  ["stray rejection", /never awaited.*workers\.ts:\d+/s],
  ["never settles", /awaits a promise that nothing is left to resolve/],
])("%s fails the job with its cause", (name, message) => {
  expect(cases.error(name)).toMatch(message);
});

test("a task within the smallest memory limit runs", () => {
  expect(cases.value("within memory")).toBe(20 << 20);
});

test("cancelling kills the worker and leaves the context usable", () => {
  expect(cases.value("cancel")).toEqual([expect.stringMatching(/cancelled/), 5]);
});

test("an idle worker that dies costs no attempt", () => {
  expect(cases.value("idle worker killed")).toBe("replaced");
});

test("the driver ends by itself", () => expect(cases.run.code).toBe(0));
