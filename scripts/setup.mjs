// Readies a checkout: installs packages if they are missing or out of date, and builds if dist/ is
// stale. It runs before anything is installed, so it uses Node alone.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { BUILD_STAMP, ROOT, sourceHash } from "./build/sources.mjs";

const readJson = (path) => JSON.parse(readFileSync(join(ROOT, path), "utf8"));

function packagesAreCurrent() {
  return Object.entries(readJson("package-lock.json").packages).every(([path, locked]) => {
    if (path === "" || locked.optional || locked.devOptional) return true;
    const manifest = join(path, "package.json");
    return existsSync(join(ROOT, manifest)) && readJson(manifest).version === locked.version;
  });
}

function buildIsCurrent() {
  return (
    existsSync(join(ROOT, "dist/types")) &&
    existsSync(BUILD_STAMP) &&
    readFileSync(BUILD_STAMP, "utf8") === sourceHash()
  );
}

/** Its output goes to standard error, so that a script's own output can be piped. */
function run(command, args) {
  const shell = command === "npm" && process.platform === "win32";
  const { status, error } = spawnSync(command, args, { cwd: ROOT, stdio: [0, 2, 2], shell });
  if (error) console.error(`Cannot run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

if (!packagesAreCurrent()) run("npm", ["ci", "--include=dev", "--no-audit", "--no-fund"]);
if (!buildIsCurrent()) run(process.execPath, ["scripts/build.mjs", "--types"]);
