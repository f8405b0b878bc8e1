import fc from "fast-check";
import { copyValue } from "../../../core/codec/copy";
import { keysEqual } from "../../../core/keys/equality";
import { hashKey, hashPartition } from "../../../core/keys/hash";
import { compareKeys } from "../../../core/keys/order";
import { classes, Point, value } from "./samples";

test("a key equals its copy, and hashes like it", () => {
  fc.assert(
    fc.property(value, (key) => {
      const copy = copyValue(key, classes);
      expect([keysEqual(key, copy), hashKey(copy)]).toEqual([true, hashKey(key)]);
    }),
    { seed: 2, numRuns: 400 },
  );
});

test.each([
  [0, -0],
  [[NaN], [NaN]],
  [
    { a: 1, b: [2] },
    { b: [2], a: 1 },
  ],
  [Buffer.from([1, 2]), new Uint8Array([1, 2])],
  [new Set([[1], [2]]), new Set([[2], [1]])],
  [new Date(NaN), new Date(NaN)],
])("%p equals %p", (a, b) => {
  expect([keysEqual(a, b), hashKey(a)]).toEqual([true, hashKey(b)]);
});

test("keys of different types differ", () => {
  const keys = [1, "1", 1n, true, null, undefined, [1], { 0: 1 }, new Date(1), new Set([1])];
  keys.push(new Point(1, 2), { x: 1, y: 2 }, { x: undefined }, { y: undefined }, {}, []);
  for (const a of keys) expect(keys.filter((b) => keysEqual(a, b))).toEqual([a]);
});

test("an integer goes to its remainder", () => {
  const keys = [0, 7, -1, -10, 2 ** 40 + 3, 13n, -2n, null];
  expect(keys.map((key) => hashPartition(key, 5))).toEqual([0, 2, 4, 0, 4, 3, 3, 0]);
});

test("a key that cannot be compared is refused", () => {
  const loop = {};
  loop.self = loop;
  expect(() => hashKey(loop)).toThrow("cycle");
  expect(() => hashKey([() => 1])).toThrow("as a key");
  expect(() => hashKey(new URL("http://127.0.0.1/"))).toThrow("instance of URL as a key");
});

test.each([
  [[null, undefined, -Infinity, -1n, 0, 2, 10n, Infinity, NaN]],
  [[null, "", "Z", "a", "\ud83d\ude00", "\uffff"]],
  [[[], [null], [1], [1, "a"], [1, "b"], [2]]],
  [[new Date(-1), new Date(0), new Date(5)]],
])("orders %p", (sorted) => {
  sorted.forEach((a, i) =>
    sorted.forEach((b, j) => expect(Math.sign(compareKeys(a, b))).toBe(Math.sign(i - j))),
  );
});

test("mixed types and objects have no order", () => {
  expect(() => compareKeys(1, "1")).toThrow("Cannot order 1 and '1'");
  expect(() => compareKeys({ a: 1 }, { a: 2 })).toThrow("Cannot order");
});
