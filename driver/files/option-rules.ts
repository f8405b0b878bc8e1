import { KindlingError } from "../../core/errors";
import { preview } from "../../core/preview";

/** What an option must be. Jobs run with no type check, and a misspelt option must not pass unseen. */
export interface Rule {
  readonly expected: string;
  accepts(value: unknown): boolean;
}

export type Rules = Readonly<Record<string, Rule>>;

export const oneOf = (...choices: readonly unknown[]): Rule => ({
  expected: choices.map((choice) => JSON.stringify(choice)).join(" or "),
  accepts: (value) => choices.includes(value),
});

export const FLAG = oneOf(true, false);

export const wholeNumber = (least: number, most = Number.MAX_SAFE_INTEGER): Rule => ({
  expected: `a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : " up"}`,
  accepts: (value) => Number.isInteger(value) && Number(value) >= least && Number(value) <= most,
});

export const matching = (pattern: RegExp, expected: string): Rule => ({
  expected,
  accepts: (value) => typeof value === "string" && pattern.test(value),
});

export const SEPARATOR = matching(/^[^\r\n"]$/, 'one character, such as ";" or "\\t"');

export const NAMES: Rule = {
  expected: "an array of distinct strings",
  accepts: (value) =>
    Array.isArray(value) &&
    value.every((name) => typeof name === "string") &&
    new Set(value).size === value.length,
};

export const objectOf = (rule: Rule): Rule => ({
  expected: `an object whose values are ${rule.expected}`,
  accepts: (value) => isOptionBag(value) && Object.values(value).every(rule.accepts),
});

function isOptionBag(value: unknown): value is object {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function checkOptions(operator: string, options: unknown, rules: Rules): void {
  if (!isOptionBag(options)) {
    throw new KindlingError(`${operator} takes an object of options, not ${preview(options)}.`);
  }
  for (const [name, value] of Object.entries(options)) {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (!rule) {
      const known = Object.keys(rules).join(", ");
      throw new KindlingError(`${operator} has no option "${name}". Its options are ${known}.`);
    }
    if (value !== undefined && !rule.accepts(value)) {
      throw new KindlingError(
        `The ${name} option of ${operator} must be ${rule.expected}, not ${preview(value)}.`,
      );
    }
  }
}
