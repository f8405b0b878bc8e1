import type { BuildFailure, Message } from "esbuild";
import { KindlingError } from "../../../core/errors";

const MAX_SHOWN = 5;

export function isBuildFailure(error: unknown): error is BuildFailure {
  return typeof error === "object" && error !== null && "errors" in error;
}

/** Turns esbuild's complaints into one message, and lets any other error through. */
export function explainBuildFailure(error: unknown): never {
  if (!isBuildFailure(error)) throw error;
  const shown = error.errors.slice(0, MAX_SHOWN).map(describeMessage);
  const more = error.errors.length - shown.length;
  throw new KindlingError([...shown, ...(more > 0 ? [`… and ${more} more`] : [])].join("\n"));
}

function describeMessage({ text, location }: Message): string {
  const specifier = /^Could not resolve "(.*)"$/.exec(text)?.[1];
  const cure =
    specifier === undefined
      ? ""
      : /^[./]/.test(specifier)
        ? ". No such file exists."
        : ". Install the package where the job can find it, with npm install.";
  if (!location || location.file === "<stdin>") return text + cure;
  const { file, line, column, lineText } = location;
  const start = Math.max(0, column - 80);
  const excerpt = lineText.slice(start, start + 160).replaceAll("\t", " ");
  return `${file}:${line}:${column + 1}: ${text}${cure}\n  ${excerpt}\n  ${" ".repeat(column - start)}^`;
}
