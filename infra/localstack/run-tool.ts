import { execFile, type ExecFileOptions } from "node:child_process";
import { KindlingError } from "../../core/errors";

const LINES_OF_COMPLAINT = 15;

/** Runs a program to its end and gives its output. A failure quotes the end of its complaint. */
export function runTool(
  file: string,
  args: readonly string[],
  options: Pick<ExecFileOptions, "env" | "timeout"> = {},
): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile(file, args, { maxBuffer: Infinity, ...options }, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      const complaint = lastLines(stderr || stdout || error.message);
      reject(new KindlingError(`"${[file, ...args].join(" ")}" failed:\n${complaint}`));
    });
  });
}

export function lastLines(text: string): string {
  return text.trimEnd().split("\n").slice(-LINES_OF_COMPLAINT).join("\n");
}
