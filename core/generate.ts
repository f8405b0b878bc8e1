/** Compiles engine-written source, in this realm. Text from data must reach it only as a JSON string. */
export function generate<Compiled>(parameters: readonly string[], body: string): Compiled {
  return new Function(...parameters, `"use strict"; ${body}`) as Compiled;
}
