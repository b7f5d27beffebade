import { countOf } from "../limits.js";
import { badInput, quote } from "../messages.js";
import { fitsSwapped, looksSwapped } from "../shapes/swapped.js";
import { isNumber } from "../text/numbers.js";
import { type Columns, cellPlace, warn } from "./columns.js";

/** Runs of nines, the ends of 16-bit integers, and the fill values of netCDF and single precision. */
const isCode = (value: number): boolean =>
  Math.abs(value) >= 1e20 || /^(-?9{3,}|-99)(\.9+)?$|^(-?3276[78]|65535|-[78]{4})$/.test(String(value));

/** Warns where a column's least or greatest value looks like a code for "missing", far from the others. */
export function warnAboutCodes(columns: Columns, chosen: readonly number[], values: Float64Array): void {
  const width = chosen.length;
  const least = new Float64Array(width).fill(Infinity);
  const greatest = new Float64Array(width).fill(-Infinity);
  for (let start = 0; start < values.length; start += width) {
    for (let k = 0; k < width; k++) {
      if (values[start + k] < least[k]) least[k] = values[start + k];
      if (values[start + k] > greatest[k]) greatest[k] = values[start + k];
    }
  }
  let warned = 0;
  for (let k = 0; k < width && warned < 3; k++) {
    for (const code of [least[k], greatest[k]].filter((value) => Number.isFinite(value) && isCode(value))) {
      let [low, high, count, first] = [Infinity, -Infinity, 0, -1];
      for (let at = k; at < values.length; at += width) {
        if (values[at] === code && count++ === 0) first = (at - k) / width;
        if (values[at] !== code && values[at] < low) low = values[at];
        if (values[at] !== code && values[at] > high) high = values[at];
      }
      if (!(Math.max(low - code, code - high) > (high - low) / 2)) continue;
      warned++;
      warn(
        columns,
        `${cellPlace(columns, first, chosen[k])}: ${code} looks like a code for a missing value (${countOf(count, "row")}), but is used as a number. If it is a code, leave those cells empty.`,
      );
    }
  }
}

export function checkLonLat(columns: Columns, chosen: readonly number[], values: Float64Array): void {
  const bad = values.findIndex((value, at) => (at % 2 ? Math.abs(value) > 90 : Math.abs(value) > 360));
  if (bad >= 0) {
    const range = bad % 2 ? "latitude, which lies between -90 and 90" : "longitude in degrees";
    const remedy = fitsSwapped(values)
      ? "Longitude and latitude look swapped: give the longitude first."
      : "Correct the value. If the points are projected, as in metres, give them as plain coordinates.";
    throw badInput(
      "invalid-value",
      cellPlace(columns, bad >> 1, chosen[bad % 2]),
      `${values[bad]} is not a ${range}`,
      remedy,
    );
  }
  const [lon, lat] = chosen.map((column) => columns.names[column]);
  const named = /(^|[^a-z])lat|latitude|^y$/i.test(lon) && /(^|[^a-z])(lon|lng)|longitude|^x$/i.test(lat);
  if (!named && !looksSwapped(values)) return;
  const reason = named ? "by their names" : "since most points lie near a pole";
  warn(
    columns,
    `${columns.grid.file}: longitude ${quote(lon)} and latitude ${quote(lat)} look swapped, ${reason}. The longitude comes first.`,
  );
}

/** A last row of totals would be fitted as one more site. */
export function refuseTotals(columns: Columns): void {
  const { grid } = columns;
  const last = grid.row(grid.rowCount - 1);
  const column = last.findIndex((text) =>
    /^((grand |sub)?totals?|sum|summe|gesamt|totale?|average):?$/i.test(text),
  );
  if (column < 0 || grid.rowCount < 3 || !last.every((text, at) => at === column || !text || isNumber(text)))
    return;
  let repeats = 0;
  grid.forEachText(column, (text) => {
    if (text === last[column]) repeats++;
  });
  if (repeats > 1) return;
  const problem = `${quote(last[column])} marks a row of totals, not of data`;
  throw badInput(
    "totals-row",
    cellPlace(columns, grid.rowCount - 1, column),
    problem,
    "Delete that row, or rename it if it is data.",
  );
}

/** Spreadsheets turn a long id into one such as 6.177E+17, which other rows may then share. */
export function warnAboutRoundedIds(columns: Columns, column: number, ids: readonly string[]): void {
  const row = ids.findIndex((id) => /^\d[.,]\d+E\+(1[1-9]|[2-9]\d)$/i.test(id));
  if (row < 0) return;
  warn(
    columns,
    `${cellPlace(columns, row, column)}: the id ${quote(ids[row])} looks like a long number that has lost its last digits. Store ids as text.`,
  );
}
