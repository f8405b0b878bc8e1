/** A variable that a unit uses and does not declare. `this` and `ns.member` count as variables. */
export interface FreeVariable {
  readonly name: string;
  /** Its first use in the unit, such as `job.ts:12`. */
  readonly place: string;
  /** Some function may assign to it, so the functions that share it get one cell, `{ v }`. */
  readonly inCell?: boolean;
  /** An initialiser reads it at once, not from a function that runs later. */
  readonly isReadAtOnce?: boolean;
}

/** Among mentions: the code calls a method whose name it computes. */
export const ANY_NAME = "*";

/** The name of a member that may run with no mention, as one with a computed key does. */
export const ALWAYS_RUNS = "";

export interface ClassMember {
  readonly name: string;
  /** Indexes into the class's variables. */
  readonly variables: readonly number[];
  readonly mentions: readonly string[];
}

/** A piece of the job's source that a task can make on its own. Plain JSON. */
export interface Unit {
  /** The file's name and the unit's index in it, such as `job.ts#3`. */
  readonly id: string;
  /** An initialiser is that of a module-level `const`. */
  readonly kind: "function" | "class" | "initialiser";
  /** Undefined when it is only known at run time, as for a method with a computed key. */
  readonly name?: string;
  /** The compiled code calls it something else, as esbuild does with a name that shadows another. */
  readonly isRenamed?: boolean;
  readonly place: string;
  readonly variables: readonly FreeVariable[];
  /** The packages that its code loads with `import()` or `require()`. */
  readonly packages: readonly string[];
  /** The property names that its code may read. A class has them in its members. */
  readonly mentions: readonly string[];
  readonly members?: readonly ClassMember[];
  /** A class, or a `function` that uses `this`. */
  readonly constructs?: boolean;
  readonly hasPrivateState?: boolean;
  /** Why it cannot be made outside its place, as a phrase that follows "it". */
  readonly obstacle?: string;
}

export interface Cell {
  v: unknown;
}

/**
 * Makes a unit with its variables unset, so that cycles can be tied afterwards by `bind`. An
 * initialiser is made as a function that returns the values of its constants.
 */
export type Factory = (
  parent?: unknown,
  keys?: readonly unknown[],
) => readonly [made: object, bind: (values: readonly unknown[]) => void];
