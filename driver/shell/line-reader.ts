import { createInterface, type Interface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { complete } from "./completion";
import { HISTORY_LENGTH, readHistory, writeHistory } from "./history";

/** How long the rest of a paste or a pipe may take to arrive. */
const LOOKAHEAD_MS = 5;

/** Standard input by line. On a terminal it also has prompts, editing, history and completion. */
export class LineReader {
  readonly isTerminal = process.stdin.isTTY === true;
  private readonly readline: Interface;
  private readonly lines: string[] = [];
  private isClosed = false;
  private wake: (() => void) | undefined;

  constructor(scope: object, onInterrupt: () => void) {
    this.readline = createInterface({
      input: process.stdin,
      // Standard output holds only results, so that it can be redirected.
      output: this.isTerminal ? process.stderr : undefined,
      terminal: this.isTerminal,
      history: this.isTerminal ? readHistory() : [],
      historySize: HISTORY_LENGTH,
      crlfDelay: Infinity,
      completer: (line: string) => complete(line, scope),
    });
    this.readline.on("history", writeHistory).on("SIGINT", onInterrupt);
    this.readline.on("line", (line) => {
      this.lines.push(line);
      this.wake?.();
    });
    this.readline.on("close", () => {
      this.isClosed = true;
      this.wake?.();
    });
  }

  get hasText(): boolean {
    return this.readline.line !== "";
  }

  /** Undefined at the end of the input. */
  async next(prompt: string): Promise<string | undefined> {
    while (this.lines.length === 0 && !this.isClosed) {
      this.show(prompt);
      await new Promise<void>((resolve) => (this.wake = resolve));
      this.wake = undefined;
    }
    return this.lines.shift();
  }

  /** The lines that have already been pasted or piped. */
  async waiting(): Promise<readonly string[]> {
    if (this.lines.length === 0 && !this.isClosed) await sleep(LOOKAHEAD_MS);
    return this.lines;
  }

  /** Drops what was typed, and prompts afresh if a line is wanted. */
  discard(prompt: string): void {
    this.lines.length = 0;
    this.readline.write(null, { ctrl: true, name: "e" });
    this.readline.write(null, { ctrl: true, name: "u" });
    if (this.wake) {
      process.stderr.write("\n");
      this.show(prompt);
    }
  }

  close(): void {
    this.readline.close();
  }

  private show(prompt: string): void {
    if (!this.isTerminal) return;
    this.readline.setPrompt(prompt);
    this.readline.prompt(true);
  }
}
