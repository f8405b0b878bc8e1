import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import type { Master } from "./settings";

/** A kind of value that an option takes. Flags and variables give text; scripts and files give any JSON. */
export interface ValueKind<Value> {
  /** Completes "must be …". */
  readonly expected: string;
  /** Undefined for a wrong value. Relative paths start at `folder`. */
  parse(given: unknown, folder: string): Value | undefined;
}

const nonEmpty = (given: unknown): string | undefined =>
  typeof given === "string" && given.trim() !== "" ? given : undefined;

export const text: ValueKind<string> = { expected: "a non-empty string", parse: nonEmpty };

export function matching(pattern: RegExp, expected: string): ValueKind<string> {
  return {
    expected,
    parse: (given) => (typeof given === "string" && pattern.test(given) ? given : undefined),
  };
}

export const path: ValueKind<string> = {
  expected: "a path on this machine",
  parse(given, folder) {
    const name = nonEmpty(given);
    return name === undefined || /^\w+:\/\//.test(name) ? undefined : resolve(folder, name);
  },
};

export const url: ValueKind<string> = {
  expected: "a URL that starts with http:// or https://",
  parse: (given) =>
    typeof given === "string" && /^https?:\/\//.test(given) && URL.canParse(given)
      ? given
      : undefined,
};

export const onOrOff: ValueKind<boolean> = {
  expected: "true or false",
  parse(given) {
    if (typeof given === "object") return undefined;
    if (/^(true|1|yes|on)$/i.test(String(given))) return true;
    return /^(false|0|no|off)$/i.test(String(given)) ? false : undefined;
  },
};

export function numberWhere(fits: (n: number) => boolean, expected: string): ValueKind<number> {
  return {
    expected,
    parse(given) {
      const isDecimal = typeof given === "string" && /^(\d+\.?\d*|\.\d+)(e-?\d+)?$/i.test(given);
      const value = isDecimal ? Number(given) : given;
      return typeof value === "number" && Number.isFinite(value) && fits(value) ? value : undefined;
    },
  };
}

export function wholeNumber(least: number, most: number, unit?: string): ValueKind<number> {
  return numberWhere(
    (n) => Number.isInteger(n) && n >= least && n <= most,
    `a whole number${unit ? ` of ${unit}` : ""} from ${least} to ${most}`,
  );
}

/** One item or an array of them. Commas separate items too, which a variable needs. */
export function listOf(item: ValueKind<string>, separator: RegExp): ValueKind<readonly string[]> {
  return {
    expected: item.expected,
    parse(given, folder) {
      const items = [given]
        .flat()
        .flatMap((one) => (typeof one === "string" ? one.split(separator) : one));
      const parsed = items.map((one) => item.parse(one, folder));
      return parsed.every((one) => one !== undefined) ? [...new Set(parsed)] : undefined;
    },
  };
}

export const master: ValueKind<Master> = {
  expected: "local, local[N] with N of 1 or more, local[*], localstack, aws or inline",
  parse(given) {
    if (given === "inline" || given === "localstack" || given === "aws") return { kind: given };
    if (given === "local") return { kind: "local", workers: 1 };
    if (given === "local[*]") return { kind: "local", workers: availableParallelism() };
    const workers = Number(/^local\[([1-9]\d{0,5})\]$/.exec(nonEmpty(given) ?? "")?.[1]);
    return workers > 0 ? { kind: "local", workers } : undefined;
  },
};
