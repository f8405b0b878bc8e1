import type { OutputStream } from "./live-area";

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

export type Paint = (style: keyof typeof CODES, text: string) => string;

export function canRedraw(stream: OutputStream): boolean {
  return stream.isTTY === true && process.env.TERM !== "dumb";
}

export function painterFor(stream: OutputStream): Paint {
  if (!canRedraw(stream) || process.env.NO_COLOR) return (_style, text) => text;
  return (style, text) => `\x1b[${CODES[style]}m${text}\x1b[0m`;
}

/** File names and messages come from the job's data, and must not steer the terminal. */
export function withoutControls(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, "\ufffd");
}

export function oneLine(text: string): string {
  return withoutControls(text.replace(/\s+/g, " "));
}
