import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { stateFolder } from "../../core/user-folders";

export const HISTORY_LENGTH = 1000;

// The shell works without its history, so a home folder that cannot be written is no error.

function historyPath(): string {
  return join(stateFolder(), "shell-history");
}

/** Newest first, as readline has it. */
export function readHistory(): string[] {
  try {
    return readFileSync(historyPath(), "utf8").split("\n").filter(Boolean).reverse();
  } catch {
    return [];
  }
}

export function writeHistory(lines: readonly string[]): void {
  try {
    mkdirSync(dirname(historyPath()), { recursive: true });
    writeFileSync(historyPath(), `${lines.toReversed().join("\n")}\n`, { mode: 0o600 });
  } catch {
    return;
  }
}
