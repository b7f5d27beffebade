import type { InputError } from "@graph-matern/core";
import { placeOf } from "../grid/grid.js";
import { badInput, quote } from "../messages.js";
import type { Geometry } from "../shapes/geometry.js";
import { type Columns, cellPlace } from "./columns.js";
import { indexNames } from "./names.js";
import { checkLonLat } from "./plausibility.js";
import type { Times } from "./times.js";
import {
  type CensoredColumn,
  type Column,
  type ColumnOptions,
  checkedIds,
  checkedLabels,
  checkedMeasurements,
  checkedNumbers,
  checkedTimes,
  numbersOrLabels,
  quantities,
} from "./values.js";

export interface Matrix {
  readonly dimension: number;
  /** rows × dimension, row-major. */
  readonly values: Float64Array;
}

/** Columns are converted when they are asked for, so a fault in any other column does no harm. */
export interface Table {
  readonly file: string;
  readonly rowCount: number;
  readonly columnNames: readonly string[];
  /** The empty rows between the rows of data. */
  readonly skippedRows: number;
  /** Grows as columns are read. */
  readonly warnings: string[];
  /** The shapes of a GeoJSON, GeoParquet or GeoPackage file, or of a shapefile. */
  readonly geometry?: Geometry;
  /** Where the file has shapes but no `geometry`, the reason: an error to throw if they are needed. */
  readonly geometryError?: InputError;
  /** The text of the first rows, with one cell for each column, for a preview. */
  firstRows(count: number): string[][];
  has(name: string): boolean;
  /** The column's name as the file spells it. */
  resolve(name: string): string;
  /** Expands `*` and `?`, which never match a column in `exclude`. */
  match(patterns: readonly string[], exclude?: readonly string[]): string[];
  /** A column as text, or without a name, the rows' numbers from 1. */
  ids(name?: string): string[];
  /** A column of dates gives days, and one of durations hours, with a warning. */
  numbers(name: string, options?: ColumnOptions): Float64Array;
  labels(name: string, options?: ColumnOptions): Required<Column>;
  /** Numbers, of which some may be limits: cells such as `<0.5`, and those that the column `censoredBy` marks. */
  measurements(name: string, options?: ColumnOptions & { readonly censoredBy?: string }): CensoredColumn;
  /** Numbers or dates. `isDate` says which they must be, as when they are to match those of a fit. */
  times(name: string, options?: ColumnOptions & { readonly isDate?: boolean }): Times;
  /**
   * Numbers or labels, whichever the column holds. Stray text among numbers is an error.
   * With `limits`, numbers are read as `measurements`.
   */
  column(name: string, options?: ColumnOptions & { readonly limits?: boolean }): CensoredColumn;
  /** Columns of numbers without gaps. */
  matrix(names: readonly string[]): Matrix;
  lonLat(longitude: string, latitude: string): Matrix;
  /** Where a row, counted from 0, stands in the file: `data.csv, line 12, column "y"`. */
  locate(row: number, name?: string): string;
}

export function createTable(
  columns: Columns,
  { geometry, geometryError }: Pick<Table, "geometry" | "geometryError"> = {},
): Table {
  const { grid, names, warnings } = columns;
  const index = indexNames(columns);

  function distinct(wanted: readonly string[]): number[] {
    const chosen = wanted.map(index.resolve);
    if (chosen.length > 0 && new Set(chosen).size === chosen.length) return chosen;
    const twice = wanted.find((_, k) => chosen.indexOf(chosen[k]) < k);
    const problem = twice === undefined ? "no column is chosen" : `column ${quote(twice)} is chosen twice`;
    throw badInput("invalid-argument", grid.file, problem, "Name each column once.");
  }

  return {
    file: grid.file,
    rowCount: grid.rowCount,
    columnNames: names,
    skippedRows: grid.skipped,
    warnings,
    geometry,
    geometryError,
    firstRows: (count) =>
      Array.from({ length: Math.min(count, grid.rowCount) }, (_, row) => {
        const cells = grid.row(row);
        return names.map((_, column) => cells[column] ?? "");
      }),
    has: (name) => index.find(name).length > 0,
    resolve: (name) => names[index.resolve(name)],
    match: (patterns, exclude = []) => index.match(patterns, exclude).map((column) => names[column]),
    ids(name) {
      if (name === undefined) return Array.from({ length: grid.rowCount }, (_, row) => String(row + 1));
      return checkedIds(columns, index.resolve(name));
    },
    numbers: (name, options) =>
      quantities(columns, index.resolve(name), options, (_, error) => {
        throw error;
      }).values,
    labels: (name, options) => checkedLabels(columns, index.resolve(name), options),
    measurements(name, options = {}) {
      const column = index.resolve(name);
      if (options.censoredBy === undefined)
        return quantities(columns, column, options, () => checkedMeasurements(columns, column, options));
      return checkedMeasurements(columns, column, options, distinct([name, options.censoredBy])[1]);
    },
    times: (name, options) => checkedTimes(columns, index.resolve(name), options),
    column: (name, options) => numbersOrLabels(columns, index.resolve(name), options),
    matrix: (wanted) => ({
      dimension: wanted.length,
      values: checkedNumbers(columns, distinct(wanted), { required: true }),
    }),
    lonLat(longitude, latitude) {
      const chosen = distinct([longitude, latitude]);
      const values = checkedNumbers(columns, chosen, { required: true });
      checkLonLat(columns, chosen, values);
      return { dimension: 2, values };
    },
    locate(row, name) {
      const [column] = name === undefined ? [] : index.find(name);
      return column === undefined ? placeOf(grid, row) : cellPlace(columns, row, column);
    },
  };
}
