// Functions of one record or value, which the task engine fuses with the user's own.
import { portable } from "../closures/recipes";
import { keysEqual } from "../keys/equality";
import { expectPair, rejectPromise } from "../misuse";

export const itself = portable("itself", () => (value: unknown) => value);

export const constant = portable("constant", (value: null | number) => () => value);

export const plus = portable("plus", () => (a: number, b: number) => a + b);

export const pairWith = portable("pairWith", (value: null | number) => (record: unknown) => [
  record,
  value,
]);

export const keyOf = portable(
  "keyOf",
  (operator: string) => (record: unknown) => expectPair(record, operator)[0],
);

export const valueOf = portable(
  "valueOf",
  (operator: string) => (record: unknown) => expectPair(record, operator)[1],
);

export const keyedBy = portable(
  "keyedBy",
  <T>(keyFn: (record: T) => unknown, operator: string) =>
    (record: T) => {
      const key = keyFn(record);
      rejectPromise(key, operator);
      return [key, record];
    },
);

export const hasKey = portable(
  "hasKey",
  (key: unknown, operator: string) => (record: unknown) =>
    keysEqual(expectPair(record, operator)[0], key),
);
