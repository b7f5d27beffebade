import { type Grid, placeOf } from "../grid/grid.js";
import { quote, warnOnce } from "../messages.js";
import type { DateOrder } from "../options.js";
import type { DecimalMark } from "../text/numbers.js";

/** The rows below a header, with what is needed to read them. */
export interface Columns {
  readonly grid: Grid;
  readonly names: readonly string[];
  readonly decimal?: DecimalMark;
  readonly dateOrder?: DateOrder;
  /** Where else a column that is not found may be. */
  readonly elsewhere?: string;
  readonly warnings: string[];
}

export const cellPlace = ({ grid, names }: Columns, row: number, column: number): string =>
  `${placeOf(grid, row)}, column ${names[column] === undefined ? column + 1 : quote(names[column])}`;

export const columnPlace = ({ grid, names }: Columns, column: number): string =>
  `${grid.file}, column ${quote(names[column])}`;

/** The number of columns up to the last that has a name or a value. */
export function filledWidth({ grid, names }: Columns): number {
  let width = names.findLastIndex(Boolean) + 1;
  for (let row = 0; row < grid.rowCount && width < grid.columnCount; row++)
    width = Math.max(width, grid.filled(row));
  return width;
}

/** A fault in the first row is often a row that is not data. */
export const firstRowHint = (row: number): string =>
  row === 0 ? " If this row holds units or a second header, delete it." : "";

export const warn = ({ warnings }: Columns, warning: string): void => warnOnce(warnings, warning);
