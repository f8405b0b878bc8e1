import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { cacheFolder } from "../../../core/user-folders";
import { runTool } from "../../../infra/localstack/run-tool";

const VERSION = "24.21.0";

/** The Node of the real function's runtime, from the npm package `node`, installed once. */
export async function installNode24(say: (line: string) => void): Promise<string> {
  const folder = join(cacheFolder(), `node-${VERSION}`);
  const node = join(folder, "node_modules/node/bin/node");
  if (existsSync(node)) return node;
  say(`Installing Node ${VERSION} into ${folder}, to run functions on.`);
  mkdirSync(cacheFolder(), { recursive: true });
  const draft = mkdtempSync(`${folder}.draft-`);
  try {
    await runTool("npm", ["install", "--prefix", draft, "--no-audit", `node@${VERSION}`]);
    if (!existsSync(node)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return node;
}
