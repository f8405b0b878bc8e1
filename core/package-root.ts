import { existsSync } from "node:fs";
import { dirname, join } from "node:path";

/** The folder that holds Kindling's package.json, whether this code runs from source or from dist/. */
export function packageRoot(): string {
  for (let folder = __dirname; folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(join(folder, "package.json"))) return folder;
  }
  throw new Error(`No folder above ${__dirname} holds a package.json`);
}
