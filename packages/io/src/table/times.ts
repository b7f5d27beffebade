import { InputError, requireOneOf } from "@graph-matern/core";
import { badInput, quote } from "../messages.js";
import type { DateOrder } from "../options.js";
import { cleanText } from "../text/clean.js";
import {
  DATE_ORDERS,
  DAY_MILLISECONDS,
  type DateText,
  dateTextOf,
  FIRST_SHORT_YEAR,
  hoursOf,
  isFullDate,
} from "../text/dates.js";
import { isMissingNumber, isNumber, readingsOf } from "../text/numbers.js";
import { type Columns, cellPlace, columnPlace, firstRowHint, warn } from "./columns.js";
import { readNumbers } from "./numbers.js";

export interface Times {
  readonly name: string;
  /** The column's own numbers, or for dates, days since 1970-01-01 UTC. NaN is missing. */
  readonly values: Float64Array;
  readonly isDate: boolean;
}

export interface TimeOptions {
  /** Whether it must be a date, or must be a number. Default: either. */
  readonly isDate?: boolean;
  readonly dateOrder?: DateOrder;
  /** Of the setting that holds it, for messages. */
  readonly name?: string;
}

/** One of a column's distinct texts. */
interface Entry {
  readonly text: string;
  readonly date: DateText;
  readonly place: () => string;
}

/** Numbers such as 20240315 and 202403 are taken for dates only in these years. */
const COMPACT_DATE = /^(1[89]|20)\d\d(\d\d){1,5}$/;

const daysOf = ({ days, milliseconds = 0 }: DateText, order: DateOrder): number =>
  (days[order] * DAY_MILLISECONDS + milliseconds) / DAY_MILLISECONDS;

const isMissingTime = (text: string): boolean => isMissingNumber(text) || text === "NaT";

const isCompactDate = (text: string): boolean => COMPACT_DATE.test(text) && dateTextOf(text) !== undefined;

function remedyFor(text: string): string {
  const zone = /:\d\d(?: ?[AP]M)? ([A-Z]{3,5}|\w+\/\w+)$/.exec(text)?.[1];
  if (zone) return `If ${zone} is a time zone, write it as an offset, such as -06:00.`;
  if (/^\d{5}([.,]\d+)?$/.test(text))
    return "If it is a spreadsheet's number for a date, give its cell a date format.";
  return "Write a date such as 2024-12-31 or 2024-12-31T14:30+01:00.";
}

/** A year among dates stands for its first day. */
function dateOf(text: string, place: () => string, hint = ""): DateText {
  const date = dateTextOf(/^[12]\d{3}$/.test(text) ? `${text}-01` : text);
  if (date) return date;
  throw badInput("not-a-date", place(), `${quote(text)} is not a date`, remedyFor(text) + hint);
}

/** The orders under which every entry is a date. */
function possibleOrders(entries: readonly Entry[], given?: DateOrder): DateOrder[] {
  let orders = given ? [requireOneOf("dateOrder", given, DATE_ORDERS)] : [...DATE_ORDERS];
  let settledBy = "`dateOrder` says";
  for (const { text, date, place } of entries) {
    const left = orders.filter((order) => !Number.isNaN(date.days[order]));
    if (left.length === 0) {
      const problem = `${quote(text)} is no date in the order ${orders.join(" or ")}, as ${settledBy}`;
      throw badInput("not-a-date", place(), problem, "Write all the dates in one order, best as 2024-12-31.");
    }
    if (left.length < orders.length) settledBy = `${quote(text)} is written`;
    orders = left;
  }
  return orders;
}

/** The order of day, month and year that the entries show. Only punctuation may settle a doubt, and then with a warning. */
function settleOrder(
  entries: readonly Entry[],
  given: DateOrder | undefined,
  warnOf: (warning: string) => void,
): DateOrder {
  const orders = possibleOrders(entries, given);
  const readings = ({ date }: Entry): number[] => [...new Set(orders.map((order) => daysOf(date, order)))];
  const doubtful = entries.filter((entry) => readings(entry).length > 1);
  if (doubtful.length === 0) return orders[0];
  const [first] = doubtful;
  const usual = orders.find((order) => doubtful.every(({ date }) => date.usualOrder === order));
  const choice = `\`dateOrder\` to ${orders.join(" or ")}`;
  if (usual) {
    warnOf(
      `${first.place()}: ${quote(first.text)} was read as ${formatTime(daysOf(first.date, usual), true)}. To settle it, set ${choice}.`,
    );
    return usual;
  }
  const meanings = readings(first)
    .map((value) => formatTime(value, true))
    .join(" or ");
  throw badInput(
    "ambiguous-date",
    first.place(),
    `${quote(first.text)} can mean ${meanings}`,
    `Set ${choice} (d is the day, m the month and y the year), or write dates as 2024-12-31.`,
  );
}

function warnAboutGuesses(columns: Columns, entries: readonly Entry[]): void {
  const short = entries.find(({ date }) => date.hasShortYear);
  if (short) {
    warn(
      columns,
      `${short.place()}: years of two digits, as in ${quote(short.text)}, were taken to lie from ${FIRST_SHORT_YEAR} to ${FIRST_SHORT_YEAR + 99}.`,
    );
  }
  const local = entries.find(({ date }) => date.hasZone === false);
  if (local && entries.some(({ date }) => date.hasZone)) {
    warn(
      columns,
      `${local.place()}: ${quote(local.text)} has no time zone, though other rows have one. It was taken as UTC.`,
    );
  }
}

/** The first row of each distinct text that is not missing. */
function distinctTexts({ grid }: Columns, column: number): Map<string, number> {
  const rows = new Map<string, number>();
  grid.forEachText(column, (text, row) => {
    if (!rows.has(text) && !isMissingTime(text)) rows.set(text, row);
  });
  return rows;
}

function readDates(columns: Columns, column: number, rows: ReadonlyMap<string, number>): Float64Array {
  const entries = Array.from(rows, ([text, row]) => {
    const place = (): string => cellPlace(columns, row, column);
    return { text, place, date: dateOf(text, place, firstRowHint(row)) };
  });
  const order = settleOrder(entries, columns.dateOrder, (warning) => warn(columns, warning));
  warnAboutGuesses(columns, entries);
  const byText = new Map(entries.map(({ text, date }) => [text, daysOf(date, order)]));
  const values = new Float64Array(columns.grid.rowCount);
  columns.grid.forEachText(column, (text, row) => {
    values[row] = byText.get(text) ?? Number.NaN;
  });
  return values;
}

/** Whether a column holds dates. As numbers, 20240131 and 20240201 would lie 70 days apart. */
function holdsDates(columns: Columns, column: number, texts: readonly string[]): boolean {
  const words = texts.filter((text) => !isNumber(text));
  if (words.length > 0) return 2 * words.length > texts.length || words.some(dateTextOf);
  if (texts.length === 0 || !texts.every((text) => text.length === texts[0].length && isCompactDate(text)))
    return false;
  warn(
    columns,
    `${columnPlace(columns, column)}: numbers such as ${texts[0]} were read as dates, this one as ${formatTime(parseTime(texts[0]), true)}.`,
  );
  return true;
}

/** Undefined unless all the column's texts are durations. */
function readHours(columns: Columns, column: number, texts: readonly string[]): Float64Array | undefined {
  if (texts.length === 0 || texts.some((text) => Number.isNaN(hoursOf(text)))) return undefined;
  const values = new Float64Array(columns.grid.rowCount);
  columns.grid.forEachText(column, (text, row) => {
    values[row] = hoursOf(text);
  });
  warn(
    columns,
    `${columnPlace(columns, column)}: times such as ${quote(texts[0])} are used as numbers, in hours, this one as ${Number(hoursOf(texts[0]).toPrecision(6))}.`,
  );
  return values;
}

export function readTimes(columns: Columns, column: number, wanted?: boolean): Times {
  const name = columns.names[column];
  const rows = distinctTexts(columns, column);
  const texts = [...rows.keys()];
  const hours = wanted ? undefined : readHours(columns, column, texts);
  if (hours) return { name, values: hours, isDate: false };
  const isDate = wanted ?? holdsDates(columns, column, texts);
  return { name, values: isDate ? readDates(columns, column, rows) : readNumbers(columns, [column]), isDate };
}

/** Dates in days or durations in hours, if those are all that the column's distinct `labels` are. */
export function timesAsNumbers(
  columns: Columns,
  column: number,
  labels: readonly string[],
): Float64Array | undefined {
  const texts = labels.filter((label) => !isMissingTime(label));
  if (texts.length === 0 || !texts.every(isFullDate)) return readHours(columns, column, texts);
  const values = readDates(columns, column, distinctTexts(columns, column));
  warn(columns, `${columnPlace(columns, column)}: its dates are used as numbers, in days since 1970-01-01.`);
  return values;
}

/** One time, as `Table.times` would give it: a number, or for a date, days since 1970-01-01 UTC. */
export function parseTime(time: string, { isDate, dateOrder, name = "time" }: TimeOptions = {}): number {
  const text = cleanText(String(time));
  const place = (): string => `\`${name}\``;
  if (isDate ?? (!isNumber(text) || isCompactDate(text))) {
    const date = dateOf(text, place);
    return daysOf(
      date,
      settleOrder([{ text, date, place }], dateOrder, () => undefined),
    );
  }
  const value = /,/.test(text) ? Number.NaN : readingsOf(text)["."];
  if (Number.isFinite(value)) return value;
  throw new InputError(
    "not-a-number",
    `${place()} must be a number, as the other times are, and not ${quote(text)}.`,
    {
      remedy: "Write a plain number such as 2024.5.",
    },
  );
}

/** A time as text that `parseTime` reads back. A date is in ISO 8601, to the millisecond, and without a time of day at midnight. */
export function formatTime(value: number, isDate = false): string {
  if (Number.isNaN(value)) return "";
  const iso = isDate ? new Date(Math.round(value * DAY_MILLISECONDS)).toJSON() : null;
  return iso?.replace(/T00:00:00\.000Z$/, "").replace(/(:00)?\.000Z$/, "Z") ?? String(value);
}
