import { describe, expect, test } from "vitest";
import { formatTime, parseTable, parseTime } from "../src/portable.js";
import { refusal } from "./support.js";

const days = (iso) => Date.parse(iso) / 86_400_000;
const tableOf = (cells, options = {}) =>
  parseTable(`site;t\n${cells.map((cell, row) => `s${row};${cell}`).join("\n")}\n`, "t.csv", options);

test.each([
  ...[
    "2024-12-31",
    "2024/12/31",
    "2024.12.31",
    "2024. 12. 31.",
    "31.12.2024",
    "31/12/2024",
    "12/31/2024",
    "31-12-2024",
    "31 Dec 2024",
    "31-DEC-2024",
    "31dec2024",
    "31st December 2024",
    "December 31, 2024",
    "Tuesday, Dec. 31, 2024",
    "31. Dezember 2024",
    "31 déc. 2024",
    "31 de diciembre de 2024",
    "2024-Dec-31",
    "2024年12月31日",
    "2025-W01-2",
    "2024-12-30 24:00",
    "12/31/2024 12:00 AM",
  ].map((text) => [text, "2024-12-31"]),
  ...[
    "2024-04",
    "2024/4",
    "04/2024",
    "2024M04",
    "Apr 2024",
    "2024 Apr",
    "2024-Q2",
    "Q2 2024",
    "2024-W14",
  ].map((text) => [text, "2024-04-01"]),
  ...[
    "2024-12-31T14:30",
    "2024-12-31 14:30:00",
    "2024-12-31T14:30:00.000Z",
    "2024-12-31 14:30:00 UTC",
    "2024-12-31T15:30:00+01:00",
    "2024-12-31T15:30+01:00[Europe/Paris]",
    "2024-12-31 09:30:00-05",
    "2024-12-31 20:00:00 +0530",
    "2025-01-01T03:30+13:00",
    "2024-12-31 15:30 CET",
    "20241231T143000Z",
    "12/31/2024 2:30:00 PM",
    "31.12.2024, 14:30",
    "31DEC2024:14:30:00",
    "Tue, 31 Dec 2024 14:30:00 GMT",
    "Tue Dec 31 14:30:00 2024",
    "Tue Dec 31 2024 15:30:00 GMT+0100 (Central European Standard Time)",
  ].map((text) => [text, "2024-12-31T14:30Z"]),
  ["1850-02-28T00:00:01.250Z", "1850-02-28T00:00:01.250Z"],
])("%s is %s", async (text, iso) => {
  const table = await tableOf([text, "NA"]);
  expect(table.times("t")).toEqual({ name: "t", values: Float64Array.of(days(iso), NaN), isDate: true });
  expect(table.warnings).toEqual([]);
  expect(parseTime(text)).toBe(days(iso));
  expect(formatTime(days(iso), true)).toBe(iso);
});

test("years and other numbers stay as they are", async () => {
  const table = await tableOf(["2023", "2024,5"]);
  expect(table.times("t")).toEqual({ name: "t", values: Float64Array.of(2023, 2024.5), isDate: false });
  expect([parseTime("2024.5"), formatTime(2024.5, false)]).toEqual([2024.5, "2024.5"]);
});

describe("day and month", () => {
  test.each([
    [["01/02/2024", "13/02/2024"], {}, "2024-02-01"],
    [["01/02/2024", "02/13/2024"], {}, "2024-01-02"],
    [["01/02/2024"], { dateOrder: "mdy" }, "2024-01-02"],
    [["01/01/2024", "02/02/2024"], {}, "2024-01-01"],
  ])("%s %o starts on %s", async (cells, options, iso) => {
    const table = await tableOf(cells, options);
    expect([table.times("t").values[0], table.warnings]).toEqual([days(iso), []]);
  });
  test.each([
    [["01.02.2024"], "2024-02-01", /"01.02.2024" was read as 2024-02-01/],
    [["01/02/99", "13/02/99"], "1999-02-01", /years of two digits/],
    [["01/02/24", "01/13/24"], "2024-01-02", /years of two digits/],
    [["05-Mar-24"], "2024-03-05", /read as 2024-03-05/],
    [["20240131", "20240201"], "2024-01-31", /read as dates/],
    [["202412", "202501"], "2024-12-01", /read as dates/],
    [["2024013123", "2024020100"], "2024-01-31T23:00Z", /read as dates/],
    [["2024-01-31 10:00", "2024-01-31 10:00+02"], "2024-01-31T10:00Z", /has no time zone/],
  ])("%s starts on %s, with a warning", async (cells, iso, warning) => {
    const table = await tableOf(cells);
    expect(table.times("t").values[0]).toBe(days(iso));
    expect(table.warnings.join()).toMatch(warning);
  });
});

test.each([
  [
    ["01/02/2024", "03/04/2024"],
    /^ambiguous-date.*line 2.*2024-02-01 or 2024-01-02.*`dateOrder` to dmy or mdy/,
  ],
  [["13/02/2024", "02/13/2024"], /line 3.*no date in the order dmy, as "13\/02\/2024" is written/],
  [["2023-02-28", "2023-02-29"], /line 3, column "t": "2023-02-29" is not a date/],
  [["2024-01-01 25:00"], /is not a date/],
  [["2024-W53"], /is not a date/],
  [["2024-01-01 10:00 CST"], /If CST is a time zone, write it as an offset/],
  [["2024-01-01", "45292"], /"45292" is not a date.*give its cell a date format/],
  [["1", "2", "x"], /"x" is not a number/],
])("%s is refused", async (cells, message) => {
  expect(await refusal(async () => (await tableOf(cells)).times("t"))).toMatch(message);
});

test("times can be held to the kind of a fit's", async () => {
  const table = await tableOf(["20240131"]);
  expect(table.times("t", { isDate: false }).values[0]).toBe(20240131);
  expect(await refusal(() => parseTime("17", { isDate: true, name: "at" }))).toMatch(
    /`at`: "17" is not a date/,
  );
  expect(await refusal(() => parseTime("2024-01-31", { isDate: false }))).toMatch(/must be a number/);
});

test("as a covariate, dates are days and not labels", async () => {
  const table = await tableOf(["1970-01-03", "1970-02-01"]);
  expect(table.column("t")).toEqual({ name: "t", values: Float64Array.of(2, 31) });
  expect(table.warnings).toEqual([expect.stringMatching(/days since 1970-01-01/)]);
  expect(table.labels("t").labels).toEqual(["1970-01-03", "1970-02-01"]);
});
