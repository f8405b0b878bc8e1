import { spawn } from "node:child_process";
import { join, resolve } from "node:path";
import { KindlingError, UsageError } from "../core/errors";
import { packageRoot } from "../core/package-root";
import type { ContextOptions } from "./app/context-options";
import { flagOf, parseOptions } from "./app/option-table";
import { type FailureMessage, SUBMITTED_VARIABLE } from "./cli/submitter";

/** What to run, and any of the flags of `kindling run`. */
export interface SubmitOptions extends ContextOptions {
  /** The path of a `.ts`, `.js` or `.mjs` script. */
  job: string;
  /** What the job finds in `process.argv.slice(2)`. */
  args?: readonly string[];
}

/**
 * Does what `kindling run` does, in a child process that shares this one's standard streams. Resolves
 * when the job has succeeded. Otherwise it rejects with the job's error, which has an `exitCode`.
 *
 *     await submit({ job: "word-count.ts", args: ["book.txt"], master: "local[2]" });
 */
export async function submit(options: SubmitOptions): Promise<void> {
  const { job, args = [], ...settings } = { ...options };
  if (typeof job !== "string" || !Array.isArray(args)) {
    throw new UsageError('submit() takes a path and an array, as in { job: "a.ts", args: ["x"] }.');
  }
  parseOptions(settings, (name) => `The option "${name}" of submit()`);
  const command = [
    "run",
    resolve(job),
    ...Object.entries(settings).flatMap(asFlags),
    "--",
    ...args,
  ];
  const child = spawn(process.execPath, [join(packageRoot(), "bin/kindling.cjs"), ...command], {
    env: { ...process.env, [SUBMITTED_VARIABLE]: "1" },
    stdio: ["inherit", "inherit", "inherit", "ipc"],
  });
  const failures: string[] = [];
  child.on("message", (message: Partial<FailureMessage> | null) => {
    if (message?.failure) failures.push(message.failure);
  });
  await new Promise((ended, failed) => child.on("close", ended).on("error", failed));

  const { exitCode, signalCode } = child;
  if (exitCode === 0) return;
  const ending = signalCode ? `was killed by ${signalCode}` : `exited with code ${exitCode}`;
  throw Object.assign(new KindlingError(failures.join("\n") || `${job} ${ending}.`), { exitCode });
}

function asFlags([name, value]: [string, unknown]): string[] {
  if (value === undefined) return [];
  const flag = flagOf(name);
  if (typeof value === "boolean") return [value ? flag : `--no-${flag.slice(2)}`];
  return [value].flat().map((item) => `${flag}=${item}`);
}
