/** Compiles engine-written source, in this realm. Text from data must reach it only as a JSON string. */
export function generate<Compiled>(parameters: readonly string[], body: string): Compiled {
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  return new Function(...parameters, `"use strict"; ${body}`) as Compiled;
}
