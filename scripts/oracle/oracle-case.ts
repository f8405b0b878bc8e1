import type { RDD, SparkContext } from "kindling";
import { NUMBERS, PAIRS, type Input, type Inputs, type KeyedNumber } from "./inputs";

/** What Spark leaves open: nothing, the order of the answer, or the order within each of its parts. */
export type Order = "exact" | "any" | "any within";

/** One question, put to both engines. */
export interface OracleCase {
  readonly name: string;
  /** Python statements. The last is an expression, whose value is the answer. */
  readonly spark: string;
  readonly order: Order;
  kindling(sc: SparkContext): Promise<unknown>;
}

interface Question<T, Name> {
  readonly on: readonly Name[];
  readonly spark: string;
  readonly order?: Order;
  kindling(a: RDD<T>, b: RDD<T>, sc: SparkContext): Promise<unknown>;
}

function askOf<T, Name extends string>(inputs: Record<Name, Inputs<T>>) {
  return (title: string, { on, spark, order, kindling }: Question<T, Name>): OracleCase[] =>
    on.map((name) => {
      const { a, b } = inputs[name];
      const rddOf = (sc: SparkContext, [records, slices]: Input<T>): RDD<T> =>
        slices === 0 ? sc.emptyRDD() : sc.parallelize<T>(records, slices);
      return {
        name: `${title} (${name})`,
        spark: `a = ${pythonRdd(a)}; b = ${pythonRdd(b)}; ${spark}`,
        order: order ?? "exact",
        kindling: (sc) => kindling(rddOf(sc, a), rddOf(sc, b), sc),
      };
    });
}

export const ofNumbers = askOf<number, keyof typeof NUMBERS>(NUMBERS);
export const ofPairs = askOf<KeyedNumber, keyof typeof PAIRS>(PAIRS);

function pythonRdd([records, slices]: Input<unknown>): string {
  const literal = (value: unknown): string =>
    Array.isArray(value) ? `(${value.map(literal).join(", ")})` : JSON.stringify(value);
  if (slices === 0) return "sc.emptyRDD()";
  return `sc.parallelize([${records.map(literal).join(", ")}], ${slices})`;
}

/** The answer of a case that must fail. */
export const FAILS = { fails: true };

/** A form in which equal answers are equal JSON. Maps become entries, and fractions are rounded. */
export function canonical(answer: unknown, order: Order = "exact"): unknown {
  if (answer instanceof Map) return canonical([...answer], order);
  if (typeof answer === "number") {
    return Number.isFinite(answer) ? Number(answer.toPrecision(12)) : String(answer);
  }
  if (!Array.isArray(answer)) return answer;
  const items = answer.map((item) => canonical(item, order === "any within" ? "any" : "exact"));
  if (order !== "any") return items;
  return items
    .map((item) => JSON.stringify(item))
    .sort()
    .map((text): unknown => JSON.parse(text));
}
