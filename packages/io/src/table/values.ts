import { InputError } from "@graph-matern/core";
import { countOf } from "../limits.js";
import { badInput } from "../messages.js";
import { readMeasurements } from "./censoring.js";
import { type Columns, cellPlace, firstRowHint } from "./columns.js";
import { type Labels, looksNumeric, readLabels, warnAboutLabels } from "./labels.js";
import { readNumbers } from "./numbers.js";
import { warnAboutCodes, warnAboutRoundedIds } from "./plausibility.js";
import { readTimes, type Times, timesAsNumbers } from "./times.js";

/** One number per row, or with `labels`, one index into them. NaN is missing. */
export interface Column {
  readonly name: string;
  readonly values: Float64Array;
  /** In sort order. */
  readonly labels?: readonly string[];
}

export interface CensoredColumn extends Column {
  /** Where some values are limits: 1 if the true value lies under the one given, −1 if above, and 0 if it is exact. */
  readonly censored?: Float64Array;
}

export interface ColumnOptions {
  /** Refuse a missing value: in every row, or in the rows where the given array is not NaN. */
  readonly required?: boolean | Float64Array;
}

function refuseGaps(
  columns: Columns,
  chosen: readonly number[],
  values: Float64Array,
  { required }: ColumnOptions = {},
): void {
  if (!required) return;
  let count = 0;
  let first = 0;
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
    columns.grid.remedyForGap?.(row, column) ?? "Fill it in, or delete the row.",
  );
}

export function checkedNumbers(
  columns: Columns,
  chosen: readonly number[],
  options?: ColumnOptions,
): Float64Array {
  const values = readNumbers(columns, chosen);
  refuseGaps(columns, chosen, values, options);
  warnAboutCodes(columns, chosen, values);
  return values;
}

export function checkedLabels(
  columns: Columns,
  column: number,
  options?: ColumnOptions,
  read = readLabels(columns, column),
): Required<Column> {
  refuseGaps(columns, [column], read.values, options);
  warnAboutLabels(columns, column, read.labels);
  return { name: columns.names[column], ...read };
}

export function checkedMeasurements(
  columns: Columns,
  column: number,
  options?: ColumnOptions,
  flags?: number,
): CensoredColumn {
  const { values, censored } = readMeasurements(columns, column, flags);
  refuseGaps(columns, [column], values, options);
  warnAboutCodes(columns, [column], values);
  return { name: columns.names[column], values, ...(censored.some(Boolean) && { censored }) };
}

export function checkedTimes(
  columns: Columns,
  column: number,
  options: ColumnOptions & { isDate?: boolean } = {},
): Times {
  const read = readTimes(columns, column, options.isDate);
  refuseGaps(columns, [column], read.values, options);
  warnAboutCodes(columns, [column], read.values);
  return read;
}

/** Numbers; or dates or durations as numbers; or else what `otherwise` makes of the column's labels. */
export function quantities(
  columns: Columns,
  column: number,
  options: ColumnOptions | undefined,
  otherwise: (read: Labels, error: InputError) => Column,
): Column {
  try {
    return { name: columns.names[column], values: checkedNumbers(columns, [column], options) };
  } catch (error) {
    if (!(error instanceof InputError && error.code === "not-a-number")) throw error;
    const read = readLabels(columns, column);
    const values = timesAsNumbers(columns, column, read.labels);
    if (!values) return otherwise(read, error);
    refuseGaps(columns, [column], values, options);
    return { name: columns.names[column], values };
  }
}

export function numbersOrLabels(
  columns: Columns,
  column: number,
  options: ColumnOptions & { limits?: boolean } = {},
): CensoredColumn {
  return quantities(columns, column, options, (read, error) => {
    if (!looksNumeric(read.labels)) return checkedLabels(columns, column, options, read);
    if (options.limits) return checkedMeasurements(columns, column, options);
    throw error;
  });
}

export function checkedIds(columns: Columns, column: number): string[] {
  const { grid } = columns;
  const ids: string[] = [];
  grid.forEachText(column, (text, row) => {
    if (text === "") {
      const remedy = grid.remedyForGap?.(row, column) ?? `Give every row an id.${firstRowHint(row)}`;
      throw badInput("missing-value", cellPlace(columns, row, column), "the id is missing", remedy);
    }
    ids.push(text);
  });
  warnAboutRoundedIds(columns, column, ids);
  return ids;
}
