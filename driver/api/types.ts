/** A record of an RDD that has the methods for keys and values. */
export type Pair<K = unknown, V = unknown> = readonly [key: K, value: V];

/** No finite value has this type. It only makes TypeScript read array literals as tuples. */
type Tuples = readonly [Tuples, ...Tuples[]];

/** Just `T`, but `[word, 1]` is inferred as `[string, number]` rather than `(string | number)[]`. */
export type Tupled<T> = T | Tuples;
