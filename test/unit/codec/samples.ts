import fc from "fast-check";
import { createValueMap } from "../../../core/operators/value-map";

export class Point {
  constructor(
    public x,
    public y,
  ) {}
  norm() {
    return Math.hypot(this.x, this.y);
  }
}
export class Tally extends Map {}
class Fault extends Error {}

const known = { Point: Point.prototype, Tally: Tally.prototype, Fault: Fault.prototype };
export const classes = {
  referenceTo: (prototype) => Object.keys(known).find((name) => known[name] === prototype),
  prototypeFor: (name) => known[name],
};

const text = fc.oneof(
  fc.string(),
  fc.string({ unit: "binary" }),
  fc.constantFrom("\ud800", "\udc00x", "é", "\0", "__proto__"),
);
const leaf = fc.oneof(
  fc.integer(),
  fc.nat(300),
  fc.double(),
  fc.constantFrom(-0, NaN, null, undefined, true, false),
  text,
  fc.bigInt(),
  fc.date({ noInvalidDate: true }),
  fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  fc.float64Array(),
  fc.constantFrom(/a+/giu, /\//),
);

export const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    leaf,
    fc.array(tie("value"), { maxLength: 3 }),
    fc.record({ a: tie("value"), b: leaf }),
    fc.array(fc.tuple(text, tie("value")), { maxLength: 3 }).map(Object.fromEntries),
    fc.array(fc.tuple(leaf, tie("value")), { maxLength: 2 }).map((entries) => new Map(entries)),
    fc.array(leaf, { maxLength: 2 }).map((members) => new Set(members)),
    fc.tuple(leaf, tie("value")).map(([x, y]) => new Point(x, y)),
  ),
}));

const loop = { name: "loop" };
loop.self = loop;

/** Blocks of records that use every column tag, value tag and object kind between them. */
export const EVERY_LAYOUT = [
  [1, 255],
  [256],
  [-1],
  [0.5, -0],
  ["ascii", ""],
  ["é漢😀"],
  ["\ud800"],
  [new Date(86_400_000)],
  [Buffer.from("ab"), Buffer.alloc(0)],
  [[1, "a"]],
  [[], [1, 2, 3]],
  [{ a: 1 }],
  [new Point(3, 4)],
  [2n ** 70n],
  [undefined, null, false, true, 1, "mixed"],
  [loop],
  [new Set([undefined, null, false, true, 300, -1.5, "s", 1n, new Date(5), Buffer.from("b")])],
  [/a/gi, new Tally([["a", new Point(1, 2)]]), new Float32Array([1.5]), new Uint8Array([1]).buffer],
  [Object.assign(new Array(2), { 1: "hole" }), Object.assign(Object.create(null), { a: 1 })],
  [Object.assign(new Fault("broken"), { code: 7, stack: "" })],
  [createValueMap([[["by", "value"], 1]])],
];
