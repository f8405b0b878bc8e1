import { inspect } from "node:util";
import { messageOf } from "../errors";
import type { ErrorDescription } from "../task";

export interface Frame {
  readonly functionName: string | undefined;
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

const NAMED_FRAME = /^\s+at (?:async )?(.*?) \((.*):(\d+):(\d+)\)$/;
const BARE_FRAME = /^\s+at (?:async )?()(.*):(\d+):(\d+)$/;

export function parseFrames(stack: string): Frame[] {
  return stack.split("\n").flatMap((text) => {
    const [, name, file, line, column] = NAMED_FRAME.exec(text) ?? BARE_FRAME.exec(text) ?? [];
    if (file === undefined) return [];
    // V8 prefixes the receiver's type, which is noise unless it is a class of the user's.
    const functionName = name?.replace(/^(Object|Array|Function)\.|<anonymous>$| \[as .*\]$/g, "");
    return [{ functionName, file, line: Number(line), column: Number(column) }];
  });
}

export function stackOf(error: unknown): string {
  return typeof error === "object" && error !== null && "stack" in error ? String(error.stack) : "";
}

/** Describes anything that can be thrown. */
export function describeWithFrames(error: unknown, frames: readonly Frame[]): ErrorDescription {
  const isNamed = typeof error === "object" && error !== null && "name" in error;
  return {
    name: isNamed ? String(error.name) : "Error",
    message: readableMessage(error),
    frames: frames.map(({ functionName, file, line, column }) =>
      functionName ? `${functionName} (${file}:${line}:${column})` : `${file}:${line}:${column}`,
    ),
  };
}

function readableMessage(error: unknown): string {
  const isBareObject = typeof error === "object" && error !== null && !("message" in error);
  return isBareObject ? inspect(error, { breakLength: Infinity }) : messageOf(error);
}
