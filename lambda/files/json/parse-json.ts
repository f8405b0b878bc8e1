const LONG_INTEGER = /(?<![\d."])\d{16}/;
const STRING_START_OR_NUMBER = /"|-?\d+(\.\d+)?([eE][+-]?\d+)?/g;
const BIGINT_KEY = "\0bigint";

/** A quick test, for a piece of many records, of whether any needs `parseKeepingIntegers`. */
export function mayHoldLongInteger(text: string): boolean {
  return /\d{16}/.test(text) && LONG_INTEGER.test(text);
}

/** `JSON.parse` would round an id of over 53 bits. Here it becomes a bigint. */
export function parseKeepingIntegers(text: string): unknown {
  const rounded: unknown = JSON.parse(text);
  if (!LONG_INTEGER.test(text)) return rounded;
  let marked = "";
  let copied = 0;
  const tokens = new RegExp(STRING_START_OR_NUMBER);
  for (let token; (token = tokens.exec(text));) {
    const [digits, fraction, exponent] = token;
    if (digits === '"') tokens.lastIndex = endOfString(text, token.index + 1) + 1;
    else if (!fraction && !exponent && !Number.isSafeInteger(Number(digits))) {
      marked += text.slice(copied, token.index) + JSON.stringify({ [BIGINT_KEY]: digits });
      copied = tokens.lastIndex;
    }
  }
  if (copied === 0) return rounded;
  return JSON.parse(marked + text.slice(copied), (_, value: Record<string, string> | null) =>
    value?.[BIGINT_KEY] === undefined ? value : BigInt(value[BIGINT_KEY]),
  );
}

/** The index of the quote that closes a string, or the length of the text if none does. */
export function endOfString(text: string, from: number): number {
  for (let quote = text.indexOf('"', from); quote >= 0; quote = text.indexOf('"', quote + 1)) {
    let before = quote;
    while (before > from && text[before - 1] === "\\") before--;
    if ((quote - before) % 2 === 0) return quote;
  }
  return text.length;
}

export function nestsDeeperThan(text: string, maxDepth: number): boolean {
  if (text.length <= maxDepth) return false;
  for (let index = 0, depth = 0; index < text.length; index++) {
    const character = text[index];
    if (character === '"') index = endOfString(text, index + 1);
    else if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > maxDepth) return true;
  }
  return false;
}
