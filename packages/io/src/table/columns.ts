import { type Grid, placeOf } from "../grid/grid.js";
import { quote } from "../messages.js";
import type { DecimalMark } from "./number-text.js";

/** The rows below a header, with what is needed to read them. */
export interface Columns {
  readonly grid: Grid;
  readonly names: readonly string[];
  readonly decimal?: DecimalMark;
  readonly warnings: string[];
}

export const cellPlace = ({ grid, names }: Columns, row: number, column: number): string =>
  `${placeOf(grid, row)}, column ${names[column] === undefined ? column + 1 : quote(names[column])}`;

export function warn({ warnings }: Columns, warning: string): void {
  if (!warnings.includes(warning)) warnings.push(warning);
}
