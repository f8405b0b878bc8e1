import fc from "fast-check";
import { Compression, CorruptBlockError } from "../../../core/codec/block";
import { copyValue } from "../../../core/codec/copy";
import { decodeRecords, decodeRecordStream, encodeRecords } from "../../../core/codec/records";
import { decodeValue, encodeValue } from "../../../core/codec/value";
import { createValueMap } from "../../../core/operators/value-map";
import { classes, Point, Tally, value } from "./samples";

const roundTrip = (records) => decodeRecords(encodeRecords(records, classes), classes);

test("any records come back with their type and content", () => {
  fc.assert(
    fc.property(fc.array(value, { maxLength: 30 }), (records) => {
      expect(roundTrip(records)).toEqual(records);
      expect(decodeValue(encodeValue(records, classes), classes)).toEqual(records);
    }),
    { seed: 1, numRuns: 400 },
  );
});

test.each([
  ["-0 among integers", [1, -0, 2]],
  ["integers at each width's edge", [[255], [256], [65535], [65536], [-1], [2 ** 31], [2 ** 53]]],
  ["halves of a surrogate pair in two rows", ["\ud83d", "\ude00"]],
  ["keys in another order", [{ a: 1, b: 2 }, { b: 3, a: 4 }, { a: 5 }]],
  ["an object with no prototype", [Object.assign(Object.create(null), { a: 1 })]],
  ["holes", [[1, 2], Object.assign(new Array(2), { 1: 5 })]],
  ["instances", [new Point(3, 4), { x: 3, y: 4 }, new Tally([["a", 1]])]],
  ["a match after a plain array", [["ab", "a"], /(?<first>a)b/.exec("ab")]],
  ["a named property on a later array", [[1], Object.assign([2], { unit: "m" })]],
])("keeps %s", (_, records) => {
  const back = roundTrip(records);
  expect(back).toStrictEqual(records);
  expect(back.map((one) => Object.keys(one))).toEqual(records.map((one) => Object.keys(one)));
});

test("a __proto__ key stays a key", () => {
  const [back] = roundTrip([JSON.parse('{"__proto__": {"admin": true}}')]);
  expect(Object.keys(back)).toEqual(["__proto__"]);
  expect(back.admin).toBeUndefined();
});

test("cycles and long chains survive", () => {
  const nodes = Array.from({ length: 20 }, (_, id) => ({ id, friends: [] }));
  for (const node of nodes) node.friends.push(...nodes);
  const [first] = roundTrip(nodes);
  expect(first.friends[7].friends[0]).toBe(first);

  let chain = null;
  for (let i = 0; i < 50_000; i++) chain = { next: chain };
  let length = 0;
  for (let link = roundTrip([chain])[0]; link; link = link.next) length++;
  expect(length).toBe(50_000);
});

test("a by-value map still looks up by value", () => {
  const copy = copyValue(createValueMap([[["a", { b: 1 }], 7]]), classes);
  expect(copy.get(["a", { b: 1 }])).toBe(7);
});

test.each([
  [{ a: [1, () => 1] }, "a function, found at record.a[1]"],
  [{ a: new URL("http://127.0.0.1/") }, "an instance of URL, found at record.a"],
  [
    { a: new Map([["k", Promise.resolve()]]) },
    "an instance of Promise, found at record.a.get('k')",
  ],
  [{ a: Symbol("s") }, "a symbol, found at record.a"],
  [{ a: 1, [Symbol("s")]: 1 }, "key is a symbol"],
  [Object.defineProperty({}, "b", { get: () => 1, enumerable: true }), "a getter or setter"],
  [{ a: new Error("x") }, "an instance of Error"],
  [{ a: new WeakMap() }, "an instance of WeakMap"],
])("refuses what would change, even after a sound record: %#", (record, message) => {
  expect(() => encodeRecords([{ a: 1 }, record], classes)).toThrow(message);
});

test.each([Compression.None, Compression.Deflate])(
  "finds any damage (compression %i)",
  (compression) => {
    const bytes = encodeRecords(Array(100).fill("some text"), classes, { compression });
    for (let at = 0; at < bytes.length; at++) {
      const damaged = Buffer.from(bytes);
      damaged[at] ^= 0x10;
      expect(() => decodeRecords(damaged, classes)).toThrow(CorruptBlockError);
      if (at > 0)
        expect(() => decodeRecords(bytes.subarray(0, at), classes)).toThrow(CorruptBlockError);
    }
  },
);

test.each([7, 23, 5000, 1e6])("reads a stream cut every %i bytes", async (step) => {
  const records = Array.from({ length: 9000 }, (_, i) => i);
  const bytes = encodeRecords(records, classes);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += step) yield bytes.subarray(at, at + step);
  }
  const back = [];
  for await (const batch of decodeRecordStream(chunks(), classes)) back.push(...batch);
  expect(back).toEqual(records);
});
