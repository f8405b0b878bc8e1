import { accessSync, constants, mkdirSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { messageOf, UsageError } from "../../core/errors";
import type { Settings } from "../app/settings";

export interface WorkFolder {
  readonly root: string;
  /** The root again, if it was made for this app alone. */
  readonly privateFolder?: string;
}

/** Makes the folder that holds the store and the spill files of tasks on this machine. */
export function makeWorkFolder({ workDir }: Settings): WorkFolder {
  try {
    if (workDir === undefined) {
      const root = resolve(mkdtempSync(join(tmpdir(), "kindling-")));
      return { root, privateFolder: root };
    }
    mkdirSync(workDir, { recursive: true });
    accessSync(workDir, constants.W_OK);
    return { root: workDir };
  } catch (error) {
    throw new UsageError(
      `Cannot keep intermediate data in ${workDir ?? tmpdir()} (${messageOf(error)}). ` +
        "Give --work-dir a folder that you can write to.",
    );
  }
}
