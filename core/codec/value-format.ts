/**
 * The encoding of one value of any shape. An object is first written as a shell (its kind, class and
 * flat state) and queued; the contents of queued objects follow in order. So neither side recurses,
 * and cycles and shared objects need nothing special. Object files hold this format: never renumber.
 */
export enum Tag {
  Undefined = 0,
  Null = 1,
  False = 2,
  True = 3,
  Natural = 4,
  Double = 5,
  String = 6,
  BigInt = 7,
  /** An object met before, by its number. */
  Seen = 8,
  /** Something that the hook took over. */
  Replaced = 9,
  /** A missing element of a sparse array. */
  Hole = 10,
  /** Plus an `ObjectKind`. */
  Shell = 16,
}

/** A class is written as one of these, or as `FirstClass` plus its place in the order of first use. */
export enum Prototype {
  BuiltIn = 0,
  Null = 1,
  FirstClass = 2,
}

/** Lets the caller carry what the codec cannot, such as functions. */
export interface EncodeHook {
  /** Called once for each object, function and symbol. A number stands in for it. */
  replace(value: object | symbol): number | undefined;
}

export interface DecodeHook {
  resolve(index: number): unknown;
}
