import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { messageOf, UsageError } from "../../core/errors";
import { type ParsedOptions, parseOptions } from "./option-table";

const CONFIG_NAME = "kindling.config.json";
const CONFIG_VERSION = 1;

/** The options in the first of these folders that has a config file. */
export function readConfig(folders: readonly string[]): ParsedOptions {
  const path = folders.map((folder) => join(folder, CONFIG_NAME)).find((file) => existsSync(file));
  if (!path) return {};
  const { version = CONFIG_VERSION, ...options } = readObject(path);
  if (version !== CONFIG_VERSION) {
    throw new UsageError(
      `${path} has "version": ${JSON.stringify(version)}, and this Kindling reads version ` +
        `${CONFIG_VERSION}. Correct the file, or upgrade Kindling.`,
    );
  }
  return parseOptions(options, (name) => `"${name}" in ${path}`, dirname(path));
}

function readObject(path: string): { readonly version?: unknown } {
  let json: unknown;
  try {
    // Editors on Windows put a byte-order mark first, which the decoder drops.
    json = JSON.parse(new TextDecoder().decode(readFileSync(path)));
  } catch (error) {
    throw new UsageError(`Cannot read ${path} as JSON: ${messageOf(error)}`);
  }
  if (typeof json === "object" && json !== null && !Array.isArray(json)) return json;
  throw new UsageError(`${path} must hold one object, such as { "master": "local[2]" }.`);
}
