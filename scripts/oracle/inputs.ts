/** Records and a number of slices. With no slices, the RDD is `emptyRDD()`. */
export type Input<T> = readonly [records: readonly T[], slices: number];

export type Key = string | number | readonly [string, number];
export type KeyedNumber = [Key, number];

/** Each case gets two RDDs, `a` and `b`. Few partitions keep the run on LocalStack short. */
export interface Inputs<T> {
  readonly a: Input<T>;
  readonly b: Input<T>;
}

export const NUMBERS = {
  plain: { a: [[5, -3, 8, 1, 9, 2, 7], 2], b: [[1, 4, 5, 10], 1] },
  repeats: { a: [[2, 2, 1, 2, 3, 1, 2, 2], 2], b: [[2, 2, 4], 1] },
  "empty partitions": { a: [[4, 2], 3], b: [[2], 2] },
  empty: { a: [[], 1], b: [[1], 1] },
  "no partitions": { a: [[], 0], b: [[1], 1] },
} satisfies Record<string, Inputs<number>>;

const pairs = (keys: readonly Key[], first: number): KeyedNumber[] =>
  keys.map((key, index) => [key, first + index]);

const tuples = (texts: string): Key[] => texts.split(" ").map(([x, n]) => [x, Number(n)]);

export const PAIRS = {
  words: { a: [pairs([..."bacab"], 1), 2], b: [pairs([..."adda"], 10), 1] },
  // Not -1: Python alone hashes it to -2.
  "integer keys": { a: [pairs([3, -5, 4, 0, 3, 8, -6], 1), 2], b: [pairs([3, 5], 10), 1] },
  "tuple keys": { a: [pairs(tuples("x2 x1 y1 x2"), 1), 2], b: [pairs(tuples("x2 y2"), 10), 1] },
  skew: { a: [pairs([..."hhhhhhahhhhhzhhh"], 1), 2], b: [pairs([..."hhy"], 100), 1] },
  "empty partitions": { a: [pairs(["k"], 1), 2], b: [pairs(["k"], 10), 2] },
  empty: { a: [[], 1], b: [pairs(["k"], 10), 1] },
} satisfies Record<string, Inputs<KeyedNumber>>;
