import { inspect } from "node:util";
import { KindlingError, messageOf } from "../../core/errors";
import type { ErrorDescription } from "../../core/task";

export type ErrorDescriber = (error: unknown) => ErrorDescription;

const MAX_CAUSES = 5;

/** An error as the user sees it: its message and their own frames, and none of the engine's. */
export function errorText(error: unknown, describe: ErrorDescriber = withoutFrames): string {
  if (process.env.KINDLING_DEBUG) return inspect(error);
  const { name, message, frames } = describe(error);
  const trace = frames.map((frame) => `\n    at ${frame}`);
  if (error instanceof KindlingError) {
    const namesItsPlace = /\.[cm]?[jt]sx?:\d+/.test(message);
    return namesItsPlace ? message : message + trace.join("");
  }
  let text = `${name}: ${message}${trace.join("")}`;
  let cause = causeOf(error);
  for (let depth = 0; cause !== undefined && depth < MAX_CAUSES; depth++) {
    text += `\nCaused by: ${messageOf(cause)}`;
    cause = causeOf(cause);
  }
  return text;
}

function withoutFrames(error: unknown): ErrorDescription {
  const name = error instanceof Error ? error.name : "Error";
  return { name, message: messageOf(error), frames: [] };
}

function causeOf(error: unknown): unknown {
  return typeof error === "object" && error !== null && "cause" in error ? error.cause : undefined;
}
