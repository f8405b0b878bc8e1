/** The WHATWG name of an encoding, or undefined if files in it cannot be read. */
export function canonicalEncoding(label: string): string | undefined {
  const plain = label.trim().toLowerCase();
  const unicode = /^utf[-_]?(8|16|32)[-_]?(le|be|sig)?$/.exec(plain);
  if (unicode) {
    return unicode[1] === "8" ? "utf-8" : `utf-${unicode[1]}${unicode[2] === "be" ? "be" : "le"}`;
  }
  try {
    const { encoding } = new TextDecoder(plain.replace(/^latin-/, "latin"));
    // Its bytes mean nothing without the escapes before them, so it cannot be read in pieces.
    return encoding === "iso-2022-jp" ? undefined : encoding;
  } catch {
    return undefined;
  }
}
