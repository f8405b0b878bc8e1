/** The part of `process.stdout` and `process.stderr` that reporting uses. */
export interface OutputStream {
  write(text: string): unknown;
  readonly isTTY?: boolean;
  readonly columns?: number;
  readonly rows?: number;
}

const SAVE_CURSOR = "\x1b7";
const RESTORE_CURSOR = "\x1b8";
/** Down a row in the same column, scrolling if need be. */
const INDEX = "\x1bD";
const ERASE_BELOW = "\x1b[J";
const ERASE_LINE_END = "\x1b[K";
const WRAP_OFF = "\x1b[?7l";
const WRAP_ON = "\x1b[?7h";

/**
 * Some lines at the foot of a terminal that are redrawn in place.
 *
 * They are drawn below the cursor, which stays where the job's output left it, even in mid-line.
 * While they show, a write to either stream first erases them, so the two never mix.
 */
export class LiveArea {
  private height = 0;
  private restoreStreams?: () => void;

  constructor(
    private readonly terminal: OutputStream,
    private readonly streams: readonly OutputStream[],
  ) {}

  draw(lines: readonly string[]): void {
    if (lines.length === 0) return this.erase();
    this.release();
    const makeRoom = `${INDEX.repeat(lines.length)}\x1b[${lines.length}A`;
    const body = lines.map((line) => `\r\n${ERASE_LINE_END}${line}`).join("");
    const tail = lines.length < this.height ? ERASE_BELOW : "";
    this.height = lines.length;
    this.terminal.write(makeRoom + SAVE_CURSOR + WRAP_OFF + body + tail + WRAP_ON + RESTORE_CURSOR);
    this.intercept();
  }

  readonly erase = (): void => {
    if (this.height === 0) return;
    this.release();
    this.height = 0;
    this.terminal.write(`${SAVE_CURSOR}\r\n${ERASE_BELOW}${RESTORE_CURSOR}`);
  };

  private intercept(): void {
    const undo = [...new Set(this.streams)].map((stream) => {
      const original = stream.write;
      let intercepting = true;
      const write = (...args: Parameters<typeof original>): unknown => {
        if (intercepting) this.erase();
        return original.apply(stream, args);
      };
      stream.write = write;
      return (): void => {
        intercepting = false;
        // If someone has since wrapped our wrapper, it stays in place and only passes writes on.
        if (stream.write === write) stream.write = original;
      };
    });
    process.on("exit", this.erase);
    this.restoreStreams = () => undo.forEach((restore) => restore());
  }

  private release(): void {
    process.off("exit", this.erase);
    this.restoreStreams?.();
    this.restoreStreams = undefined;
  }
}
