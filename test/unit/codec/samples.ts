import fc from "fast-check";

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

const known = { Point: Point.prototype, Tally: Tally.prototype };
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
