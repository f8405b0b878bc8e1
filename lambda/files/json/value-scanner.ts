import { endOfString } from "./parse-json";

/** Where a scanner stopped in a piece of text, and why. */
export type Stop =
  | { readonly kind: "value"; readonly next: number; readonly end: number }
  | { readonly kind: "more" }
  | { readonly kind: "too-deep" };

/** Finds where one JSON value ends, across pieces of text, without parsing it. */
export class ValueScanner {
  private depth = 0;
  private inString = false;

  /** An element of an array ends at a comma or bracket; any other value at its own closing brace. */
  constructor(
    private readonly inArray: boolean,
    private readonly maxDepth: number,
  ) {}

  /** A piece ends in a comma or line break, so never in the middle of an escape. */
  scan(text: string, from: number): Stop {
    for (let index = from; index < text.length; index++) {
      const character = text[index];
      if (this.inString || character === '"') {
        index = endOfString(text, this.inString ? index : index + 1);
        this.inString = index === text.length;
      } else if (character === "{" || character === "[") {
        if (++this.depth > this.maxDepth) return { kind: "too-deep" };
      } else if (this.depth === 0) {
        const ends = this.inArray ? character === "," || character === "]" : character === "\n";
        if (ends) return { kind: "value", end: index, next: index + 1 };
      } else if ((character === "}" || character === "]") && --this.depth === 0 && !this.inArray) {
        return { kind: "value", end: index + 1, next: index + 1 };
      }
    }
    return { kind: "more" };
  }
}
