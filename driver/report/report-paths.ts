import { accessSync, constants, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { codeOf, messageOf, UsageError } from "../../core/errors";

/** Refuses now what could not be written after the run has been paid for. Gives absolute paths. */
export function checkReportPaths(paths: readonly string[]): string[] {
  const absolute = paths.map((path) => {
    const problem = problemWith(path);
    if (problem) throw new UsageError(`Cannot write the report ${path}: ${problem}.`);
    return resolve(path);
  });
  return [...new Set(absolute)];
}

function problemWith(path: string): string | undefined {
  if (/^[a-z][a-z\d]+:\/\//i.test(path)) return "it must be a local file";
  if (!/\.(json|html)$/i.test(path)) return "its name must end in .json or .html";
  const folder = dirname(resolve(path));
  try {
    if (!statSync(folder).isDirectory()) return `${folder} is not a folder`;
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return "a folder has that name";
    accessSync(folder, constants.W_OK);
    return undefined;
  } catch (error) {
    if (codeOf(error) === "ENOENT") return `the folder ${folder} does not exist. Create it first`;
    return messageOf(error);
  }
}
