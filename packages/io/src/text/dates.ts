import type { DateOrder } from "../options.js";
import { monthNamed } from "./month-names.js";

export const HOUR_MILLISECONDS = 3_600_000;
export const DAY_MILLISECONDS = 24 * HOUR_MILLISECONDS;
export const DATE_ORDERS = ["dmy", "mdy", "ymd"] as const;

/** A year of two digits is one of the hundred from this on, as in POSIX, R and Python. */
export const FIRST_SHORT_YEAR = 1969;

/** What a cell says of its day. */
interface CalendarDay {
  /** Days since 1970-01-01 under each order of the fields, and NaN where that gives no date. */
  readonly days: Readonly<Record<DateOrder, number>>;
  /** Whether it names a month, a quarter or a week, which stands for its first day. */
  readonly isPeriod?: boolean;
  readonly hasShortYear?: boolean;
  /** The order that its punctuation suggests. */
  readonly usualOrder?: DateOrder;
}

export interface DateText extends CalendarDay {
  /** Since midnight UTC. Undefined without a time of day. */
  readonly milliseconds?: number;
  readonly hasZone?: boolean;
}

/** Hours east of Greenwich. Names with several meanings, such as CST, IST and BST, are left out. */
const ZONES: Readonly<Record<string, number>> = {
  Z: 0,
  UT: 0,
  UTC: 0,
  GMT: 0,
  WET: 0,
  WEST: 1,
  CET: 1,
  MEZ: 1,
  CEST: 2,
  MESZ: 2,
  EET: 2,
  EEST: 3,
  JST: 9,
  KST: 9,
  AWST: 8,
  AEST: 10,
  AEDT: 11,
  NZST: 12,
  NZDT: 13,
  EST: -5,
  EDT: -4,
  MST: -7,
  MDT: -6,
  PST: -8,
  PDT: -7,
  HST: -10,
};

const CLOCK = new RegExp(
  String.raw`^(?<date>.*\d\S?)(?:T|_|,? +(?:at +)?)(?<hour>\d\d?)(?::(?<minute>\d\d)(?::(?<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))` +
    String.raw` ?(?:(?<half>[ap])\.?m\.?)? ?(?<zone>[a-z]{1,4})? ?(?<offset>[+−-]\d\d?(?::?\d\d)?)?(?: ?[[(][\w /+-]+[\])])?$`,
  "i",
);
const WEEKDAY = /^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?,? +/i;

function daysSinceEpoch(year: number, month: number, day: number): number {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  const exists = date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return exists ? date.getTime() / DAY_MILLISECONDS : Number.NaN;
}

function yearOf(digits: string): number {
  if (digits.length !== 2) return digits.length === 4 ? Number(digits) : Number.NaN;
  return FIRST_SHORT_YEAR + ((Number(digits) + 100 - (FIRST_SHORT_YEAR % 100)) % 100);
}

const dayOf = (year: string, month: string | number, day: string): number =>
  (typeof month === "string" && month.length > 2) || day.length > 2
    ? Number.NaN
    : daysSinceEpoch(yearOf(year), Number(month), Number(day));

const inAnyOrder = (days: number): CalendarDay["days"] => ({ dmy: days, mdy: days, ymd: days });

const period = (days: number): CalendarDay => ({ days: inAnyOrder(days), isPeriod: true });

/** The first week of a year is the one that holds 4 January, and 1970-01-01 was a Thursday. */
function mondayOfWeek(year: string, week: number): number {
  const firstMonday = (of: number): number => 7 * Math.floor((daysSinceEpoch(of, 1, 4) + 3) / 7) - 3;
  const monday = firstMonday(Number(year)) + 7 * (week - 1);
  return week >= 1 && monday < firstMonday(Number(year) + 1) ? monday : Number.NaN;
}

function threeNumbers(first: string, mark: string, second: string, third: string): CalendarDay {
  if (first.length === 4) return { days: inAnyOrder(dayOf(first, second, third)) };
  return {
    days: {
      dmy: dayOf(third, second, first),
      mdy: dayOf(third, first, second),
      ymd: dayOf(first, second, third),
    },
    hasShortYear: third.length <= 2,
    usualOrder: mark === "." ? "dmy" : undefined,
  };
}

function withMonthName(first: string, name: string, last: string): CalendarDay {
  const month = monthNamed(name) ?? Number.NaN;
  if (first.length === 4) return { days: inAnyOrder(dayOf(first, month, last)) };
  const days = dayOf(last, month, first);
  if (last.length === 4) return { days: inAnyOrder(days) };
  return {
    days: { dmy: days, mdy: days, ymd: dayOf(first, month, last) },
    hasShortYear: true,
    usualOrder: "dmy",
  };
}

const monthOfYear = (year: string, name: string): CalendarDay =>
  period(dayOf(year, monthNamed(name) ?? Number.NaN, "1"));

const quarterOf = (year: string, quarter: string): CalendarDay =>
  period(dayOf(year, 3 * Number(quarter) - 2, "1"));

const FORMS: readonly (readonly [RegExp, (...parts: string[]) => CalendarDay])[] = [
  [/^(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?$/, threeNumbers],
  [/^(\d{4})(\d\d)(\d\d)$/, (year, month, day) => threeNumbers(year, "", month, day)],
  [/^(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]$/, (year, month, day) => threeNumbers(year, "", month, day)],
  [/^(\d{4})[-/Mm年](\d\d?)月?$/, (year, month) => period(dayOf(year, month, "1"))],
  [/^(\d{4})(\d\d)$/, (year, month) => period(dayOf(year, month, "1"))],
  [/^(\d\d?)[-/](\d{4})$/, (month, year) => period(dayOf(year, month, "1"))],
  [/^(\d{4})[- ]?Q([1-4])$/i, quarterOf],
  [/^Q([1-4])[-/ ](\d{4})$/i, (quarter, year) => quarterOf(year, quarter)],
  [/^(\d{4})[- ]?W(\d\d?)$/i, (year, week) => period(mondayOfWeek(year, Number(week)))],
  [
    /^(\d{4})-?W(\d\d)-?([1-7])$/i,
    (year, week, day) => ({ days: inAnyOrder(mondayOfWeek(year, Number(week)) + Number(day) - 1) }),
  ],
  [/^(\d{1,4})(?:st|nd|rd|th|er)?[-/. ]*(?:de |of )?(\p{L}{3,})[-/., ]*(?:de )?(\d{1,4})$/u, withMonthName],
  [
    /^(\p{L}{3,})[-/. ]+(\d\d?)(?:st|nd|rd|th)?[-/, ]+(\d{2,4})$/u,
    (name, day, year) => withMonthName(day, name, year),
  ],
  [/^(\p{L}{3,})[-/., ]*(?:de )?(\d{4})$/u, (name, year) => monthOfYear(year, name)],
  [/^(\d{4})[-/ ](\p{L}{3,})$/u, monthOfYear],
];

function calendarDayOf(text: string): CalendarDay | undefined {
  for (const [pattern, read] of FORMS) {
    const match = pattern.exec(text);
    if (!match) continue;
    const day = read(...match.slice(1));
    return DATE_ORDERS.some((order) => !Number.isNaN(day.days[order])) ? day : undefined;
  }
  return undefined;
}

type Clock = Readonly<Record<string, string | undefined>>;

/** NaN for a zone that is not known. */
function zoneMinutes({ zone, offset }: Clock): number {
  if (offset === undefined) return zone === undefined ? 0 : 60 * ZONES[zone.toUpperCase()];
  const [, sign, hours, minutes = "0"] = /^(.)(\d\d??):?(\d\d)?$/.exec(offset) ?? [];
  if (Number(hours) > 14 || Number(minutes) > 59) return Number.NaN;
  return (sign === "+" ? 1 : -1) * (60 * Number(hours) + Number(minutes));
}

/** NaN for a time that no clock shows. Monitoring networks end a day at 24:00, and a leap second is the 60th. */
function millisecondsOf(clock: Clock): number {
  const shown = Number(clock.hour);
  const hour = clock.half ? (shown % 12) + (/p/i.test(clock.half) ? 12 : 0) : shown;
  const minute = Number(clock.minute ?? 0);
  const second = Number(clock.second?.replace(",", ".") ?? 0);
  const isPastEnd = hour > 24 || (hour === 24 && minute + second > 0);
  if (isPastEnd || minute > 59 || second >= 61 || (clock.half && shown > 12)) return Number.NaN;
  return 1000 * (60 * (60 * hour + minute - zoneMinutes(clock)) + second);
}

/** Brings the forms whose time of day has no colon, or stands before the year, to the common one. */
const commonForm = (cell: string): string =>
  cell
    .replace(WEEKDAY, "")
    .replace(
      /^([\d-]{8,10}T\d\d)(\d\d)?(\d\d)?(?![\d:])/,
      (_, start, minute = "00", second = "00") => `${start}:${minute}:${second}`,
    )
    .replace(
      /^(\d{8})(\d\d)(\d\d)?(\d\d)?$/,
      (_, day, hour, minute = "00", second = "00") => `${day}T${hour}:${minute}:${second}`,
    )
    .replace(/^(\d\d[a-z]{3}\d{4}):/i, "$1 ")
    .replace(/^([a-z]{3} +\d\d?) (\d\d:[\d:]+(?: [a-z]+)?) (\d{4})$/i, "$1 $3 $2");

/** No date is longer, and the patterns would be slow on a long text. */
const LONGEST_DATE = 100;

/** A date with or without a time of day, or undefined if the cell holds none. */
export function dateTextOf(cell: string): DateText | undefined {
  if (cell.length > LONGEST_DATE) return undefined;
  const text = commonForm(cell);
  const clock = CLOCK.exec(text)?.groups;
  if (!clock) return calendarDayOf(text);
  const day = calendarDayOf(clock.date.replace(/,$/, ""));
  const milliseconds = millisecondsOf(clock);
  if (!day || day.isPeriod || Number.isNaN(milliseconds)) return undefined;
  return { ...day, milliseconds, hasZone: (clock.zone ?? clock.offset) !== undefined };
}

/** Whether a text can hardly be anything but a date. Codes such as "1.2.10" and "2024-03" may well be labels. */
export function isFullDate(text: string): boolean {
  const date = dateTextOf(text);
  return date !== undefined && !date.isPeriod && !date.hasShortYear;
}

/** The hours in "0:40", "26:03:05.5" or pandas' "1 days 02:03:05", and NaN for any other text. */
export function hoursOf(text: string): number {
  const match = /^(-)?(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?$/.exec(text);
  if (!match || (match[1] && match[2])) return Number.NaN;
  const [, sign, days = "0", hours, minutes, seconds = "0"] = match;
  const total =
    3600 * (24 * Number(days) + Number(hours)) + 60 * Number(minutes) + Number(seconds.replace(",", "."));
  return (sign ? -total : total) / 3600;
}
