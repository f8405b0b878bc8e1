import type { DateOrder } from "../../../core/files/csv-typing";

const MONTHS =
  "january february march april may june july august september october november december".split(
    " ",
  );

const TIME =
  /(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?([AP]M)? ?(?:Z|(?:UTC|GMT)?(?:([+-])(\d\d):?(\d\d)?)?)$/i;
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/;
const YEAR_LAST = /^(\d\d?)([-/]|\. ?)(\d\d?)\2(\d{4}|\d\d)$/;
const DAY_THEN_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[ /-]([a-z]{3,9})\.?,?[ /-](\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^([a-z]{3,9})\.?[ /-](\d\d?)(?:st|nd|rd|th)?,?[ /-](\d{4})$/i;

type Day = readonly [year: string, month: number, day: string];

/** Milliseconds since 1970, or undefined if the cell is no date in this order. With no zone it is UTC. */
export function parseDate(cell: string, order: DateOrder): number | undefined {
  if (cell.length < 6 || cell.length > 64) return undefined;
  const time = TIME.exec(cell);
  const day = dayOf(cell.slice(0, time?.index).replace(WEEKDAY, ""), order);
  const midnight = day && startOf(day);
  const sinceMidnight = time ? timeOfDay(time) : 0;
  return midnight === undefined || sinceMidnight === undefined
    ? undefined
    : midnight + sinceMidnight;
}

function dayOf(text: string, order: DateOrder): Day | undefined {
  let match = YEAR_FIRST.exec(text);
  if (match) return [match[1], Number(match[3]), match[4]];
  if ((match = DAY_THEN_NAME.exec(text))) return [match[3], monthNamed(match[2]), match[1]];
  if ((match = NAME_THEN_DAY.exec(text))) return [match[3], monthNamed(match[1]), match[2]];
  if (!(match = YEAR_LAST.exec(text))) return undefined;
  const [, first, separator, second, year] = match;
  const dotted = separator.startsWith(".");
  // 1.2.10 is a version and 1-2-10 a score; and nowhere is the month written first before a dot.
  if (separator !== "/" && year.length === 2 && text.length < 8) return undefined;
  if (order === "dmy") return [year, Number(second), first];
  return dotted ? undefined : [year, Number(first), second];
}

function monthNamed(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

function startOf([digits, month, day]: Day): number | undefined {
  const year = Number(digits) + (digits.length === 4 ? 0 : Number(digits) < 69 ? 2000 : 1900);
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, Number(day));
  const exists = date.getUTCMonth() === month - 1 && date.getUTCDate() === Number(day);
  return exists ? date.getTime() : undefined;
}

function timeOfDay(match: RegExpExecArray): number | undefined {
  const [
    ,
    hour,
    minute,
    second = "0",
    fraction = "",
    half,
    sign,
    zoneHour = "0",
    zoneMinute = "0",
  ] = match;
  if (Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59)
    return undefined;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const zone = (Number(zoneHour) * 60 + Number(zoneMinute)) * (sign === "-" ? -1 : 1);
  const seconds = (hours * 60 + Number(minute) - zone) * 60 + Number(second);
  return seconds * 1000 + Number(fraction.padEnd(3, "0").slice(0, 3));
}
