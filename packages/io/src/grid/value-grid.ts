import { badInput } from "../messages.js";
import { cleanText } from "../text/clean.js";
import { type Grid, placeOf } from "./grid.js";

export interface Values {
  readonly file: string;
  readonly unit: string;
  readonly rowCount: number;
  readonly columnCount: number;
  readonly cell: (row: number, column: number) => unknown;
  /** Default: row + 1. */
  readonly position?: (row: number) => number;
  readonly remarks?: Remarks;
}

/** What a format knows of its cells beyond their values. It matters only for the columns in use. */
export interface Remarks {
  /** May warn or throw, when a column is read from this position on. */
  onUse(column: number, firstPosition: number): void;
  remedyForGap?(position: number, column: number): string | undefined;
}

/** A double where it holds every digit. */
export const exactInteger = (value: bigint): number | bigint =>
  Number.isSafeInteger(Number(value)) ? Number(value) : value;

export function textOf(value: unknown): string {
  if (typeof value === "string") return cleanText(value);
  if (value === null || value === undefined || Number.isNaN(value)) return "";
  if (value instanceof Date) return (value.toJSON() ?? "").replace("T00:00:00.000Z", "");
  if (typeof value !== "object") return String(value);
  return JSON.stringify(value, (_, part) => (typeof part === "bigint" ? String(part) : part));
}

/** A grid on cells that a format has already typed. */
export function valueGrid(values: Values): Grid {
  const { file, unit, rowCount, columnCount, cell, remarks, position = (row) => row + 1 } = values;
  const grid: Grid = {
    file,
    unit,
    rowCount,
    columnCount,
    skipped: rowCount > 0 ? position(rowCount - 1) - position(0) + 1 - rowCount : 0,
    position,
    row: (row) => Array.from({ length: columnCount }, (_, column) => textOf(cell(row, column))),
    written: () => columnCount,
    filled(row) {
      let count = columnCount;
      while (count > 0 && (cell(row, count - 1) ?? "") === "") count--;
      return count;
    },
    remedyForGap: (row, column) => remarks?.remedyForGap?.(position(row), column),
    forEachText(column, visit) {
      if (rowCount > 0) remarks?.onUse(column, position(0));
      for (let row = 0; row < rowCount; row++) {
        const value = cell(row, column);
        if (Number.isInteger(value) && !Number.isSafeInteger(value)) {
          const problem = `${value} is stored as a number too long to keep all its digits`;
          throw badInput("invalid-value", placeOf(grid, row), problem, "Store ids and labels as text.");
        }
        visit(textOf(value), row);
      }
    },
    numbersInto(out, columns, parse) {
      if (rowCount > 0) for (const column of columns) remarks?.onUse(column, position(0));
      for (let row = 0, at = 0; row < rowCount; row++) {
        for (const column of columns) {
          const value = cell(row, column);
          if (typeof value === "number" && Math.abs(value) !== Infinity) out[at] = value;
          else out[at] = value === null || value === undefined ? Number.NaN : parse(textOf(value), at);
          at++;
        }
      }
    },
    from: (first) =>
      valueGrid({
        ...values,
        rowCount: rowCount - first,
        cell: (row, column) => cell(row + first, column),
        position: (row) => position(row + first),
      }),
  };
  return grid;
}

/** A grid on rows of cells, less the empty ones. In a single column, an empty row is a missing value. */
export function rowGrid(file: string, rows: readonly (readonly unknown[])[], remarks?: Remarks): Grid {
  const columnCount = rows.reduce((most, row) => Math.max(most, row.length), 0);
  const isFilled = (row: readonly unknown[]): boolean =>
    row.some((value) => typeof value === "number" || textOf(value) !== "");
  const first = rows.findIndex(isFilled);
  const kept = Int32Array.from(rows.keys()).filter(
    (row) => first >= 0 && row >= first && (columnCount === 1 || isFilled(rows[row])),
  );
  return valueGrid({
    file,
    unit: "row",
    rowCount: kept.length,
    columnCount,
    cell: (row, column) => rows[kept[row]][column],
    position: (row) => kept[row] + 1,
    remarks,
  });
}
