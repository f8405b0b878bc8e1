import { isAscii, isUtf8 } from "node:buffer";

/** An encoding in which a line break is one code unit that is part of no other character. */
export interface Encoding {
  readonly name: string;
  readonly unitBytes: number;
  unitAt(bytes: Buffer, index: number): number;
  /** Undefined if the bytes are not valid. */
  decode(bytes: Buffer): string | undefined;
}

const byteAt = (bytes: Buffer, index: number): number => bytes[index];

const UTF_8: Encoding = {
  name: "utf-8",
  unitBytes: 1,
  unitAt: byteAt,
  decode(bytes) {
    if (isAscii(bytes)) return bytes.toString("latin1");
    return isUtf8(bytes) ? bytes.toString("utf8") : undefined;
  },
};

/** Bytes 0x80 to 0x9F. Some versions of Node decode them as the control characters of Latin-1. */
const WINDOWS_1252_EXTRAS = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

function decodeWindows1252(bytes: Buffer): string {
  return bytes
    .toString("latin1")
    .replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252_EXTRAS[control.charCodeAt(0) - 0x80]);
}

/** The UTF-8 of Western letters, punctuation and emoji, which no one writes by chance in Windows-1252. */
const TELLING_UTF_8 = /[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]|\xf0\x9f[\x80-\xbf]{2}/;
const SEQUENCE_OR_BYTE =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** Reads invalid UTF-8 as Windows-1252: all of it, or only the stray bytes if the rest is plainly UTF-8. */
export function decodeInvalidUtf8(bytes: Buffer): string {
  const latin1 = bytes.toString("latin1");
  let lead = 0;
  const mixed = latin1.replace(SEQUENCE_OR_BYTE, (match) => {
    const sequence = Buffer.from(match, "latin1");
    const valid = match.length > 1 && isUtf8(sequence);
    lead += valid ? 1 : -1;
    return valid ? sequence.toString() : decodeWindows1252(sequence);
  });
  return lead > 0 || TELLING_UTF_8.test(latin1) ? mixed : decodeWindows1252(bytes);
}

function utf16(order: "le" | "be"): Encoding {
  return {
    name: `utf-16${order}`,
    unitBytes: 2,
    unitAt: (bytes, index) =>
      order === "le" ? bytes.readUInt16LE(index) : bytes.readUInt16BE(index),
    decode(bytes) {
      if (bytes.length % 2 !== 0) return undefined;
      const text = (order === "le" ? bytes : Buffer.from(bytes).swap16()).toString("utf16le");
      return text.isWellFormed() ? text : undefined;
    },
  };
}

function utf32(order: "le" | "be"): Encoding {
  const unitAt = (bytes: Buffer, index: number): number =>
    order === "le" ? bytes.readUInt32LE(index) : bytes.readUInt32BE(index);
  return {
    name: `utf-32${order}`,
    unitBytes: 4,
    unitAt,
    decode(bytes) {
      if (bytes.length % 4 !== 0) return undefined;
      let text = "";
      for (let index = 0; index < bytes.length; index += 4) {
        const code = unitAt(bytes, index);
        if (code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) return undefined;
        text += String.fromCodePoint(code);
      }
      return text;
    },
  };
}

function codePage(name: string): Encoding {
  const decoder = new TextDecoder(name, { fatal: true });
  const decode = (bytes: Buffer): string | undefined => {
    try {
      return decoder.decode(bytes);
    } catch {
      return undefined;
    }
  };
  return { name, unitBytes: 1, unitAt: byteAt, decode };
}

const BUILT_IN: readonly Encoding[] = [
  UTF_8,
  utf16("le"),
  utf16("be"),
  utf32("le"),
  utf32("be"),
  { name: "windows-1252", unitBytes: 1, unitAt: byteAt, decode: decodeWindows1252 },
];

const MARKS = [
  ["efbbbf", "utf-8"],
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
] as const;

export interface Detection {
  readonly encoding: Encoding;
  readonly markBytes: number;
  /** True if nothing declared the encoding, so that lines which are not UTF-8 may be Windows-1252. */
  readonly assumed: boolean;
}

export function detectEncoding(head: Buffer, requested: string | undefined): Detection {
  const start = head.toString("hex", 0, 4);
  const [mark = "", marked] = MARKS.find(([hex]) => start.startsWith(hex)) ?? [];
  const name = marked ?? requested ?? unmarkedWideEncoding(head);
  const encoding = name ? (BUILT_IN.find((known) => known.name === name) ?? codePage(name)) : UTF_8;
  return { encoding, markBytes: mark.length / 2, assumed: name === undefined };
}

/** Digits, spaces and line breaks in UTF-16 and UTF-32 leave zero bytes on one side of their units. */
function unmarkedWideEncoding(head: Buffer): string | undefined {
  const sample = head.subarray(0, 1024);
  if (sample.length % 2 !== 0 || !sample.includes(0)) return undefined;
  const zeros = [0, 0, 0, 0];
  sample.forEach((byte, index) => (zeros[index % 4] += byte === 0 ? 1 : 0));
  const quads = sample.length / 4;
  if (zeros[3] === quads && zeros[2] > quads / 2 && zeros[0] < quads / 2) return "utf-32le";
  if (zeros[0] === quads && zeros[1] > quads / 2 && zeros[3] < quads / 2) return "utf-32be";
  const [even, odd] = [zeros[0] + zeros[2], zeros[1] + zeros[3]];
  if (Math.min(even, odd) * 8 > Math.max(even, odd)) return undefined;
  // Text with NUL between its fields also has zeros, but its line breaks have none beside them.
  const encoding = utf16(odd > even ? "le" : "be");
  let [wideBreaks, narrowBreaks] = [0, 0];
  for (let index = 0; index < sample.length; index += 2) {
    if (encoding.unitAt(sample, index) === 10) wideBreaks++;
    else if (sample[index] === 10 || sample[index + 1] === 10) narrowBreaks++;
  }
  const mostlyLatin = Math.max(even, odd) >= sample.length * 0.4;
  const convincing =
    mostlyLatin || (wideBreaks > 0 && !isUtf8(sample)) || wideBreaks > narrowBreaks;
  return convincing ? encoding.name : undefined;
}
