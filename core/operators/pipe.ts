import { spawn } from "node:child_process";
import type { Readable, Writable } from "node:stream";
import { portable } from "../closures/recipes";
import { KindlingError } from "../errors";
import { preview } from "../preview";
import { Rows } from "../rows";

export interface PipeCommand {
  /** A line for the shell, or a program and its arguments. */
  readonly command: string | readonly string[];
  readonly env: Readonly<Record<string, string>>;
  readonly checkCode: boolean;
}

const STDERR_TAIL = 2000;

export const pipe = portable(
  "pipe",
  (command: PipeCommand) => (_index: number, rows: Rows<unknown>) =>
    new Rows(pipeThrough(command, rows)),
);

async function* pipeThrough(
  { command, env, checkCode }: PipeCommand,
  rows: Rows<unknown>,
): AsyncGenerator<string[]> {
  const options = { env: { ...process.env, ...env } };
  const child =
    typeof command === "string"
      ? spawn(command, { ...options, shell: true })
      : spawn(command[0], command.slice(1), options);
  const ended = new Promise<string | undefined>((resolve) => {
    child.on("error", (error) => resolve(`could not start: ${error.message}`));
    child.on("close", (status, signal) => {
      if (signal) resolve(`was killed by ${signal}`);
      else resolve(status !== 0 && checkCode ? `exited with status ${status}` : undefined);
    });
  });
  let complaint = "";
  child.stderr.setEncoding("utf8").on("data", (text: string) => {
    complaint = (complaint + text).slice(-STDERR_TAIL);
    process.stderr.write(text);
  });

  const fed = feed(child.stdin, rows);
  // The failure is thrown below, once the end of its input has let the command finish.
  fed.catch(() => child.kill());
  try {
    yield* linesOf(child.stdout);
    await fed;
    const failure = await ended;
    if (failure) {
      const name = typeof command === "string" ? command : command.join(" ");
      throw new Error(`pipe: the command \`${name}\` ${failure}.\n${complaint}`.trimEnd());
    }
  } finally {
    for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
    child.kill("SIGKILL");
    await fed.catch(() => {});
  }
}

async function feed(stdin: Writable, rows: Rows<unknown>): Promise<void> {
  // A command such as `head` may stop reading. Its exit status says whether that was a failure.
  stdin.on("error", () => {});
  try {
    for await (const batch of rows.batches()) {
      const text = batch.map(lineOf).join("\n") + "\n";
      const error = await new Promise((resolve) => stdin.write(text, resolve));
      if (error) return;
    }
  } finally {
    stdin.end();
  }
}

function lineOf(record: unknown): string {
  const line = String(record);
  if (typeof record !== "object" || !line.includes("[object ")) return line;
  throw new KindlingError(
    `pipe writes each record as a line of text, and ${preview(record)} has no text of its own. ` +
      "Format it first, as with map((record) => JSON.stringify(record)).",
  );
}

async function* linesOf(stdout: Readable): AsyncGenerator<string[]> {
  const withoutReturn = (line: string): string => (line.endsWith("\r") ? line.slice(0, -1) : line);
  let unfinished = "";
  for await (const text of stdout.setEncoding("utf8") as AsyncIterable<string>) {
    const lines = text.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? "";
    yield lines.map(withoutReturn);
  }
  if (unfinished) yield [withoutReturn(unfinished)];
}
