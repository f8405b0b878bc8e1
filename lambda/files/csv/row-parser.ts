export interface Quoting {
  readonly separator: string;
  readonly quote: string;
  readonly backslashEscapes: boolean;
  /** A space after a separator is part of it. */
  readonly spaced: boolean;
}

/**
 * RFC 4180, a line at a time. It also takes what people type: a quote inside an unquoted field is
 * text, and spaces may stand round a quoted field.
 */
export class RowParser {
  /** The only state that one line hands to the next, besides the text so far. */
  inQuotes = false;
  /** What is wrong with the row last given. */
  fault?: string;
  private cells: string[] = [];
  private field = "";
  private readonly separator: string;
  private readonly quote: string;
  private readonly backslashEscapes: boolean;
  private readonly spaced: boolean;

  constructor({ separator, quote, backslashEscapes, spaced }: Quoting) {
    this.spaced = spaced;
    this.separator = separator;
    this.quote = quote;
    this.backslashEscapes = backslashEscapes;
  }

  /** The row that this line ends. If a field goes on, call `addBreak` before the next line. */
  parse(line: string): string[] | undefined {
    if (!this.inQuotes) {
      this.fault = undefined;
      this.cells = [];
    }
    const { cells, separator } = this;
    for (let at = 0; ;) {
      const start = this.inQuotes ? at : this.afterOpeningQuote(line, at);
      if (start >= 0) {
        at = this.readQuoted(line, start);
        this.inQuotes = at < 0;
        if (this.inQuotes) return undefined;
      }
      const next = line.indexOf(separator, at);
      const rest = next < 0 ? line.slice(at) : line.slice(at, next);
      if (start < 0) cells.push(rest);
      else {
        if (rest !== "" && rest.trim() !== "") this.fault ??= this.strayQuote();
        cells.push(this.field);
        this.field = "";
      }
      if (next < 0) return cells;
      at = this.spaced && line[next + 1] === " " ? next + 2 : next + 1;
    }
  }

  addBreak(lineBreak: string): void {
    this.field += lineBreak;
  }

  /** Drops the text so far, and goes on in the given state. */
  reset(inQuotes: boolean): void {
    this.inQuotes = inQuotes;
    this.cells = [];
    this.field = "";
  }

  private afterOpeningQuote(line: string, at: number): number {
    if (line[at] === this.quote) return at + 1;
    if (line[at] !== " " || this.separator === " ") return -1;
    while (line[at] === " ") at++;
    if (line[at] !== this.quote) return -1;
    // After spaces, a quote opens a field only if the field ends properly on this line.
    let end = this.readQuoted(line, at + 1);
    this.field = "";
    while (line[end] === " ") end++;
    return end === line.length || line[end] === this.separator ? at + 1 : -1;
  }

  /** Adds to the field, and gives the position after its closing quote, or -1. */
  private readQuoted(line: string, at: number): number {
    const { quote } = this;
    for (;;) {
      const close = line.indexOf(quote, at);
      const text = close < 0 ? line.slice(at) : line.slice(at, close);
      const backslash = this.backslashEscapes ? text.indexOf("\\") : -1;
      if (backslash >= 0) {
        const next = line[at + backslash + 1];
        const escapes = next === quote || next === "\\";
        this.field += text.slice(0, backslash) + (escapes ? next : "\\");
        at += backslash + (escapes ? 2 : 1);
        continue;
      }
      this.field += text;
      if (close < 0) return -1;
      if (line[close + 1] !== quote) return close + 1;
      this.field += quote;
      at = close + 2;
    }
  }

  private strayQuote(): string {
    return this.field.endsWith("\\")
      ? "a quote is escaped with a backslash, which needs { backslashEscapes: true }"
      : 'text follows a closing quote (if quotes are plain text here, pass { quote: "" })';
  }
}

/** True of a blank line, and of the bare separators that a spreadsheet writes for an empty row. */
export function isEmptyRow(cells: readonly string[], line: string, quote: string): boolean {
  for (const cell of cells) if (cell !== "" && cell.trim() !== "") return false;
  return quote === "" || !line.includes(quote);
}
