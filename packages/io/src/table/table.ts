import { InputError } from "@graph-matern/core";
import { placeOf } from "../grid/grid.js";
import { countOf } from "../limits.js";
import { badInput, quote } from "../messages.js";
import type { Geometry } from "../shapes/geometry.js";
import { readMeasurements } from "./censoring.js";
import { type Columns, cellPlace, firstRowHint } from "./columns.js";
import { type Labels, looksNumeric, readLabels, warnAboutLabels } from "./labels.js";
import { indexNames } from "./names.js";
import { readNumbers } from "./numbers.js";
import { checkLonLat, warnAboutCodes, warnAboutRoundedIds } from "./plausibility.js";
import { readTimes, type Times, timesAsNumbers } from "./times.js";

/** One number per row, or with `labels`, one index into them. NaN is missing. */
export interface Column {
  readonly name: string;
  readonly values: Float64Array;
  /** In sort order. */
  readonly labels?: readonly string[];
  /** Where some values are limits: 1 if the true value lies under the one given, −1 if above, and 0 if it is exact. */
  readonly censored?: Float64Array;
}

type Labelled = Column & { readonly labels: readonly string[] };

export interface Matrix {
  readonly dimension: number;
  /** rows × dimension, row-major. */
  readonly values: Float64Array;
}

export interface ColumnOptions {
  /** Refuse a missing value: in every row, or in the rows where the given array is not NaN. */
  readonly required?: boolean | Float64Array;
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
  labels(name: string, options?: ColumnOptions): Labelled;
  /** Numbers, of which some may be limits: cells such as `<0.5`, and those that the column `censoredBy` marks. */
  measurements(name: string, options?: ColumnOptions & { readonly censoredBy?: string }): Column;
  /** Numbers or dates. `isDate` says which they must be, as when they are to match those of a fit. */
  times(name: string, options?: ColumnOptions & { readonly isDate?: boolean }): Times;
  /**
   * Numbers or labels, whichever the column holds. Stray text among numbers is an error.
   * With `limits`, numbers are read as `measurements`.
   */
  column(name: string, options?: ColumnOptions & { readonly limits?: boolean }): Column;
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

  function refuseGaps(
    chosen: readonly number[],
    values: Float64Array,
    { required }: ColumnOptions = {},
  ): void {
    if (!required) return;
    let [count, first] = [0, 0];
    for (let at = 0; at < values.length; at++) {
      if (Number.isNaN(values[at]) && (required === true || !Number.isNaN(required[at])) && count++ === 0)
        first = at;
    }
    if (count === 0) return;
    const row = Math.floor(first / chosen.length);
    const column = chosen[first % chosen.length];
    const problem = `the value is missing${count > 1 ? ` (as in ${countOf(count - 1, "more cell")})` : ""}`;
    throw badInput(
      "missing-value",
      cellPlace(columns, row, column),
      problem,
      grid.remedyForGap?.(row, column) ?? "Fill it in, or delete the row.",
    );
  }

  function numbers(chosen: readonly number[], options?: ColumnOptions): Float64Array {
    const values = readNumbers(columns, chosen);
    refuseGaps(chosen, values, options);
    warnAboutCodes(columns, chosen, values);
    return values;
  }

  function labels(column: number, options?: ColumnOptions, read = readLabels(columns, column)): Labelled {
    refuseGaps([column], read.values, options);
    warnAboutLabels(columns, column, read.labels);
    return { name: names[column], ...read };
  }

  function measurements(column: number, options?: ColumnOptions, flags?: number): Column {
    const { values, censored } = readMeasurements(columns, column, flags);
    refuseGaps([column], values, options);
    warnAboutCodes(columns, [column], values);
    return { name: names[column], values, ...(censored.some(Boolean) && { censored }) };
  }

  function times(column: number, options: ColumnOptions & { isDate?: boolean } = {}): Times {
    const read = readTimes(columns, column, options.isDate);
    refuseGaps([column], read.values, options);
    warnAboutCodes(columns, [column], read.values);
    return read;
  }

  /** Numbers; or dates or durations as numbers; or else what `otherwise` makes of the column's labels. */
  function quantities(
    column: number,
    options: ColumnOptions | undefined,
    otherwise: (read: Labels, error: InputError) => Column,
  ): Column {
    try {
      return { name: names[column], values: numbers([column], options) };
    } catch (error) {
      if (!(error instanceof InputError && error.code === "not-a-number")) throw error;
      const read = readLabels(columns, column);
      const values = timesAsNumbers(columns, column, read.labels);
      if (!values) return otherwise(read, error);
      refuseGaps([column], values, options);
      return { name: names[column], values };
    }
  }

  function numbersOrLabels(column: number, options: ColumnOptions & { limits?: boolean } = {}): Column {
    return quantities(column, options, (read, error) => {
      if (!looksNumeric(read.labels)) return labels(column, options, read);
      if (options.limits) return measurements(column, options);
      throw error;
    });
  }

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
      const column = index.resolve(name);
      const ids: string[] = [];
      grid.forEachText(column, (text, row) => {
        if (text === "") {
          throw badInput(
            "missing-value",
            cellPlace(columns, row, column),
            "the id is missing",
            grid.remedyForGap?.(row, column) ?? `Give every row an id.${firstRowHint(row)}`,
          );
        }
        ids.push(text);
      });
      warnAboutRoundedIds(columns, column, ids);
      return ids;
    },
    numbers: (name, options) =>
      quantities(index.resolve(name), options, (_, error) => {
        throw error;
      }).values,
    labels: (name, options) => labels(index.resolve(name), options),
    measurements(name, options = {}) {
      const column = index.resolve(name);
      if (options.censoredBy === undefined)
        return quantities(column, options, () => measurements(column, options));
      return measurements(column, options, distinct([name, options.censoredBy])[1]);
    },
    times: (name, options) => times(index.resolve(name), options),
    column: (name, options) => numbersOrLabels(index.resolve(name), options),
    matrix: (wanted) => ({ dimension: wanted.length, values: numbers(distinct(wanted), { required: true }) }),
    lonLat(longitude, latitude) {
      const chosen = distinct([longitude, latitude]);
      const values = numbers(chosen, { required: true });
      checkLonLat(columns, chosen, values);
      return { dimension: 2, values };
    },
    locate(row, name) {
      const [column] = name === undefined ? [] : index.find(name);
      return column === undefined ? placeOf(grid, row) : cellPlace(columns, row, column);
    },
  };
}
