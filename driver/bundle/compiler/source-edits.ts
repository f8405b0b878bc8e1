import type { Anchor, Script } from "../../../core/closures/compiled-script";

export interface Span {
  readonly start: number;
  readonly end: number;
}

/** Text that can say where its offsets are. */
export class SourceText {
  private readonly lineStarts = [0];

  constructor(readonly text: string) {
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) {
      this.lineStarts.push(at + 1);
    }
  }

  /** Both from 0. */
  lineAndColumn(offset: number): [line: number, column: number] {
    let [low, high] = [0, this.lineStarts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.lineStarts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    return [low, offset - this.lineStarts[low]];
  }
}

/** The order of edits at one offset. */
const enum Phase {
  Close,
  Insert,
  Open,
  Replace,
}

interface Edit extends Span {
  readonly text: string;
  readonly phase: Phase;
  /** Within a phase, so that wraps nest. */
  readonly rank: number;
}

/** Changes to a span of source, in any order. An edit inside a replaced span is dropped with it. */
export class SourceEdits {
  private readonly edits: Edit[] = [];

  constructor(private readonly source: SourceText) {}

  replace({ start, end }: Span, text: string): void {
    this.edits.push({ start, end, text, phase: Phase.Replace, rank: -end });
  }

  insert(at: number, text: string): void {
    this.edits.push({ start: at, end: at, text, phase: Phase.Insert, rank: 0 });
  }

  /** Of two wraps of one span, the later goes outside. */
  wrap({ start, end }: Span, before: string, after: string): void {
    this.edits.unshift({ start, end: start, text: before, phase: Phase.Open, rank: -end });
    this.edits.push({ start: end, end, text: after, phase: Phase.Close, rank: -start });
  }

  /** Neither the edits nor `before` may hold a line break. */
  render({ start, end }: Span, before: string, after: string): Script {
    const anchors: Anchor[] = [];
    let code = before;
    let [line, column, position] = [0, before.length, start];
    const copyTo = (offset: number): void => {
      const [fromLine, fromColumn] = this.source.lineAndColumn(position);
      const [toLine, toColumn] = this.source.lineAndColumn(offset);
      if (anchors.at(-1)?.[0] === line && anchors.at(-1)?.[1] === column) anchors.pop();
      anchors.push([line, column, fromLine, fromColumn]);
      code += this.source.text.slice(position, offset);
      column = toLine === fromLine ? column + toColumn - fromColumn : toColumn;
      line += toLine - fromLine;
    };
    this.edits.sort((a, b) => a.start - b.start || a.phase - b.phase || a.rank - b.rank);
    for (const edit of this.edits) {
      if (edit.start < position) continue;
      copyTo(edit.start);
      // A frame inside new text is shown at the place where that text begins.
      anchors.push([line, column, ...this.source.lineAndColumn(edit.start), true]);
      code += edit.text;
      column += edit.text.length;
      position = edit.end;
    }
    copyTo(end);
    return { code: code + after, anchors };
  }
}
