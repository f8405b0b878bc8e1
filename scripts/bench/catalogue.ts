import { CUSTOMERS, LINKS, LOG, ORDERS, PROSE, RECORDS, SALES, type Table } from "./tables";

export const SYSTEM_TITLES = {
  kindling: "Kindling",
  spark: "JVM Spark",
  pyspark: "PySpark",
  node: "one thread",
};

export type SystemName = keyof typeof SYSTEM_TITLES;

export const SYSTEM_NAMES = Object.keys(SYSTEM_TITLES) as SystemName[];

/** How outputs are compared. Every kind ignores how lines are divided among files. */
export type Comparison =
  /** The same lines in any order. */
  | "lines"
  /** The same lines, which must also ascend by their first ten bytes. */
  | "sorted"
  /** `key<tab>number`: the same keys, and numbers that differ only by rounding. */
  | "numbers";

export interface Job {
  readonly name: string;
  /** A job with no tables prints its result. The others save it. */
  readonly tables: readonly Table[];
  readonly comparison: Comparison;
  /** By default, all of them. */
  readonly systems?: readonly SystemName[];
}

/** The size of "empty-tasks" in each system's source. */
export const EMPTY_TASKS = 2000;

export const JOBS: readonly Job[] = [
  { name: "word-count", tables: [PROSE], comparison: "lines" },
  { name: "log-filter", tables: [LOG], comparison: "lines" },
  { name: "aggregate", tables: [SALES], comparison: "lines" },
  { name: "sort", tables: [RECORDS], comparison: "sorted" },
  { name: "join", tables: [ORDERS, CUSTOMERS], comparison: "lines" },
  { name: "page-rank", tables: [LINKS], comparison: "numbers" },
  { name: "tiny", tables: [], comparison: "lines" },
  { name: "empty-tasks", tables: [], comparison: "lines", systems: ["kindling", "spark"] },
];
