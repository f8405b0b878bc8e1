import type { DecimalMark } from "../../../core/files/csv-typing";

const spelledWith = (mark: string, grouping: string): RegExp =>
  new RegExp(
    `^([+−-]?)(\\d*|[1-9]\\d{0,2}([${grouping} '’\u00a0\u202f])\\d{3}(?:\\3\\d{3})*)` +
      `(?:[${mark}](\\d*))?([eE][+-]?\\d+)?$`,
  );

const SPELLINGS = { ".": spelledWith(".", ","), ",": spelledWith(",", ".") };
const NOT_FINITE = /^(NaN|-?Infinity)$/;

/** Accountants write `(5)` or `5-` for a loss, and East Asian keyboards type wide digits. */
function respelled(cell: string): string {
  const narrow = cell.replace(/[\uff0b-\uff19]/g, (wide) => wide.normalize("NFKC"));
  return narrow.replace(/^\((\d.*)\)$|^(\d.*)-$/, "-$1$2");
}

/** A number as JavaScript spells it, or undefined if the cell is no number with this decimal mark. */
export function plainNumber(cell: string, mark: DecimalMark): string | undefined {
  const match = SPELLINGS[mark].exec(cell) ?? SPELLINGS[mark].exec(respelled(cell));
  if (!match) return NOT_FINITE.test(cell) ? cell : undefined;
  const [, sign, whole, grouping, fraction, exponent = ""] = match;
  if (whole === "" && !fraction) return undefined;
  const digits = grouping ? whole.replaceAll(grouping, "") : whole;
  return (
    (sign === "" || sign === "+" ? "" : "-") + digits + (fraction ? `.${fraction}` : "") + exponent
  );
}

/** False if a double would round an integer, or overflow. */
export function fitsNumber(plain: string): boolean {
  const value = Number(plain);
  if (/^-?\d+$/.test(plain)) return Number.isSafeInteger(value);
  return Number.isFinite(value) || NOT_FINITE.test(plain);
}

/** Leading zeros, telephone numbers, IP addresses and list labels, which a number would spoil. */
const IDENTIFIER = /^[+−-]?0\d|^\+[\d ]{7,}$|^((25[0-5]|2[0-4]\d|1?\d?\d)(\.|$)){4}$|[.,]$/;

/** Whether a cell may be taken for a number without being told that it is one. */
export function looksLikeNumber(cell: string, mark: DecimalMark): boolean {
  const plain = plainNumber(cell, mark);
  return plain !== undefined && fitsNumber(plain) && !IDENTIFIER.test(respelled(cell));
}
