import { KindlingError } from "../errors";

/** A value that would not keep its type and content on a trip. */
export class UnsupportedValueError extends KindlingError {
  override name = "UnsupportedValueError";

  constructor(
    /** Such as `a function`. */
    readonly what: string,
    /** From the root, such as `.user.tags[2]`. Empty for the root itself. */
    readonly path: string,
    readonly value: unknown,
    subject = "value",
  ) {
    super(
      `Cannot store or send ${what}${path ? `, found at ${subject}${path}` : ""}. ` +
        `Records and broadcasts may hold primitives, arrays, plain objects, Date, RegExp, Map, Set, ` +
        `Buffer, typed arrays and instances of the job's own classes: convert it to one of those.`,
    );
  }
}

export function describeUnsupported(value: unknown): string {
  if (typeof value === "symbol") return "a symbol";
  if (typeof value === "function") return value.name ? `the function ${value.name}` : "a function";
  const { constructor, [Symbol.toStringTag]: tag } = value as Record<PropertyKey, unknown>;
  const name = typeof constructor === "function" && constructor.name ? constructor.name : tag;
  return typeof name === "string" && name !== "Object"
    ? `an instance of ${name}`
    : "an object with a prototype of its own";
}

export function propertyStep(key: string): string {
  if (/^\d+$/.test(key)) return `[${key}]`;
  return /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}
