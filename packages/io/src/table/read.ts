import { readSheet } from "../formats/read.js";
import { type Grid, placeOf } from "../grid/grid.js";
import { countOf, LIMITS, requireWithin } from "../limits.js";
import { badInput } from "../messages.js";
import type { ReadOptions } from "../options.js";
import { copiedSource, type Source } from "../source/source.js";
import { cleanText } from "../text/clean.js";
import { isNumber } from "../text/numbers.js";
import { checkWidths, findHeader, headerNames, warnAboutTitle } from "./header.js";
import { unnamed } from "./names.js";
import { refuseTotals } from "./plausibility.js";
import { createTable, type Table } from "./table.js";

export function requireRows(grid: Grid): void {
  if (grid.rowCount > 0) return;
  throw badInput("empty-file", grid.file, "there are no rows of data", "Check that the export worked.");
}

/** In a single column, a blank line cannot be told from a missing value. */
function warnAboutBlankLines(body: Grid, warnings: string[]): void {
  let [count, first] = [0, 0];
  for (let row = 0; row < body.rowCount; row++) if (body.filled(row) === 0 && count++ === 0) first = row;
  if (count === 0) return;
  warnings.push(
    `${placeOf(body, first)} is blank and counts as a row without a value (${countOf(count, "such row")}).`,
  );
}

function splitHeader(grid: Grid, warnings: string[]): { grid: Grid; names: readonly string[] } {
  const header = findHeader(grid);
  const names = headerNames(grid, header, warnings);
  const body = grid.from(header + 1);
  warnAboutTitle(grid, header, warnings);
  checkWidths(body, names, warnings);
  if (names.length === 1) warnAboutBlankLines(body, warnings);
  if (names.every(isNumber) && !names.every((name, k) => k === 0 || Number(name) > Number(names[k - 1]))) {
    warnings.push(
      `${placeOf(grid, header)} was taken as the header, but holds only numbers. If it is data, add a header.`,
    );
  }
  return { grid: body, names: names.slice(0, names.findLastIndex((name) => name !== "") + 1) };
}

export async function tableOf(source: Source, options: ReadOptions): Promise<Table> {
  const warnings: string[] = [];
  const sheet = await readSheet(source, { ...options, mostRows: LIMITS.rows, warnings });
  requireRows(sheet.grid);
  const { grid, names } = sheet.names
    ? { grid: sheet.grid, names: sheet.names }
    : splitHeader(sheet.grid, warnings);
  requireRows(grid);
  requireWithin(grid.file, grid.rowCount, LIMITS.rows, "rows");
  const columns = {
    grid,
    names: names.map((name, column) => cleanText(name) || unnamed(column)),
    decimal: options.decimal,
    dateOrder: options.dateOrder,
    elsewhere: sheet.elsewhere,
    warnings,
  };
  if (!sheet.names) refuseTotals(columns);
  return createTable(columns, sheet);
}

/** Reads a table from a file's content, in any format that `readTable` does. `name` stands for the file in messages. */
export async function parseTable(
  content: Uint8Array | string,
  name: string,
  options: ReadOptions = {},
): Promise<Table> {
  return tableOf(await copiedSource(name, content), options);
}
