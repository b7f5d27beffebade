import { valueGrid } from "../grid/value-grid.js";
import { LIMITS, requireWithin } from "../limits.js";
import { malformed } from "../messages.js";
import { foldName } from "../text/clean.js";
import type { Sheet } from "./sheet.js";

export type JsonObject = Record<string, unknown>;

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value);

const MOST_NESTING = 4;

export interface Records {
  /** Read once. */
  readonly records: Iterable<unknown>;
  readonly count: number;
  readonly unit: string;
  readonly position?: (row: number) => number;
}

/** A column for each key. The keys of nested objects are joined with dots. */
export function recordSheet(file: string, { records, count, unit, position }: Records): Sheet {
  const names: string[] = [];
  const columns: unknown[][] = [];
  const byKey = new Map<string, unknown[]>();
  const byFoldedKey = new Map<string, unknown[]>();
  let row = 0;

  function columnFor(key: string, taken?: unknown[]): unknown[] {
    // "Lat" in one record and "lat" in another are one column, unless a record has both.
    let column = byFoldedKey.get(foldName(key));
    if (!column || column === taken || column[row] !== undefined) {
      requireWithin(file, columns.length + 1, LIMITS.columns, "keys or more");
      requireWithin(file, (columns.length + 1) * count, LIMITS.documentCells, "cells or more");
      column = new Array(count);
      names.push(key);
      columns.push(column);
      byFoldedKey.set(foldName(key), column);
    }
    byKey.set(key, column);
    return column;
  }

  function add(record: JsonObject, prefix: string, depth: number): void {
    for (const own of Object.keys(record)) {
      const [key, value] = [prefix + own, record[own]];
      if (isObject(value) && depth < MOST_NESTING) add(value, `${key}.`, depth + 1);
      else {
        const known = byKey.get(key);
        (known && known[row] === undefined ? known : columnFor(key, known))[row] = value;
      }
    }
  }

  for (const record of records) {
    if (!isObject(record)) {
      const remedy = 'Write each row as an object, such as {"x": 1, "y": 2}.';
      throw malformed(`${file}, ${unit} ${position?.(row) ?? row + 1}`, "this is not an object", remedy);
    }
    add(record, "", 0);
    row++;
  }
  const cell = (at: number, column: number): unknown => columns[column][at];
  return {
    names,
    grid: valueGrid({ file, unit, rowCount: count, columnCount: names.length, cell, position }),
  };
}
