import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readFile, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { KindlingError, messageOf } from "../../core/errors";
import { cacheFolder } from "../../core/user-folders";
import { runTool } from "./run-tool";

const SUPPORTED = ["3.11", "3.12", "3.13"];
const PRINT_VERSION = "import sys; print('%d.%d' % sys.version_info[:2])";
const INSTALL_TIMEOUT_MS = 20 * 60_000;

/** Installs a pinned list into a virtual environment in the user's cache, once. Gives its Python. */
export async function installPythonPackages(
  name: string,
  requirementsFile: string,
  say: (line: string) => void,
): Promise<string> {
  const pins = createHash("sha256").update(await readFile(requirementsFile));
  const folder = join(cacheFolder(), `${name}-${pins.digest("hex").slice(0, 12)}`);
  if (existsSync(pythonOf(folder))) return pythonOf(folder);

  const python = await findPython();
  say(`Installing ${name} into ${folder}. This happens once, and takes a minute or so.`);
  await mkdir(cacheFolder(), { recursive: true });
  // Built aside and renamed, so that an interrupted or simultaneous install is never half there.
  const draft = await mkdtemp(`${folder}.draft-`);
  try {
    await runTool(python, ["-m", "venv", draft]).catch((error: unknown) => {
      throw new KindlingError(`${messageOf(error)}\nOn Debian or Ubuntu, install python3-venv.`);
    });
    const install = ["-m", "pip", "install", "--quiet", "--no-deps", "-r", requirementsFile];
    await runTool(pythonOf(draft), install, { timeout: INSTALL_TIMEOUT_MS });
    // What is there has lost its interpreter, unless another install has just finished.
    if (!existsSync(pythonOf(folder))) await rm(folder, { recursive: true, force: true });
    await rename(draft, folder).catch((error: unknown) => {
      if (!existsSync(pythonOf(folder))) throw error;
    });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return pythonOf(folder);
}

const pythonOf = (environment: string): string => join(environment, "bin", "python");

async function findPython(): Promise<string> {
  for (const command of ["python3", ...SUPPORTED.map((version) => `python${version}`)]) {
    const version = await runTool(command, ["-c", PRINT_VERSION]).catch(() => "");
    if (SUPPORTED.includes(version.trim())) return command;
  }
  throw new KindlingError(
    `LocalStack needs a running Docker engine or Python ${SUPPORTED[0]} to ${SUPPORTED.at(-1)}, ` +
      `and no such Python is on the PATH. Install one of them.`,
  );
}
