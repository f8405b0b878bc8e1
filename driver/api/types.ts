/** A record of an RDD that has the methods for keys and values. */
export type Pair<K = unknown, V = unknown> = readonly [key: K, value: V];

/** Any value. As a constraint, it has `[word, 1]` inferred as `[string, number]` and not as an array. */
export type Anything = readonly [Anything, ...Anything[]] | NonNullable<unknown> | null | undefined;

/** Just `T`. Where that is a tuple, it lets a function return an array literal with no annotation. */
export type Tupled<T> = T | (T & readonly [unknown, ...unknown[]]);
