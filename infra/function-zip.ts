import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { zipSync } from "fflate";
import { KindlingError } from "../core/errors";
import { packageRoot } from "../core/package-root";

const MAX_DIRECT_UPLOAD_BYTES = 50 * 2 ** 20;
const UNIX = 3;
const READABLE_FILE = 0o100644 << 16;

/** The function's code. Equal files give equal bytes, so that unchanged code is not uploaded again. */
export function functionZip(): Uint8Array {
  const folder = join(packageRoot(), "dist", "function");
  if (!existsSync(folder)) throw new KindlingError(`${folder} is missing. Run "npm run build".`);
  const files = readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => statSync(join(folder, name)).isFile())
    .sort()
    .map((name) => [name.replaceAll(sep, "/"), readFileSync(join(folder, name))]);
  const settings = { mtime: new Date(2000, 0), os: UNIX, attrs: READABLE_FILE };
  const zip = zipSync(Object.fromEntries(files), settings);
  if (zip.length > MAX_DIRECT_UPLOAD_BYTES) {
    throw new KindlingError(`${folder} zips to more than the 50 MB that Lambda accepts.`);
  }
  return zip;
}
