/** Turns a cell that is not a plain number into one. `at` is its place in the output. */
export type CellParser = (text: string, at: number) => number;

/** The cells of a file, without its empty rows. Texts come cleaned; a cell that is not there is "". */
export interface Grid {
  readonly file: string;
  readonly rowCount: number;
  /** Of the longest row. */
  readonly columnCount: number;
  /** The empty rows that were left out between the first row and the last. */
  readonly skipped: number;
  /** What the file's own count is of: "line", "row", "record" or "feature". */
  readonly unit: string;
  /** The row's number in the file's own count, from 1. */
  position(row: number): number;
  row(row: number): string[];
  /** The number of cells written in a row, and the number up to the last that is not empty. */
  written(row: number): number;
  filled(row: number): number;
  forEachText(column: number, visit: (text: string, row: number) => void): void;
  /**
   * Writes rows × columns numbers, row-major, with NaN for an empty cell. With `doubtPoints`, text with a
   * decimal point goes to `parse` too.
   */
  numbersInto(out: Float64Array, columns: readonly number[], parse: CellParser, doubtPoints: boolean): void;
  /** What to do about an empty cell, where the format knows why it is empty. */
  remedyForGap?(row: number, column: number): string | undefined;
  /** The same cells without the first rows. */
  from(row: number): Grid;
}

export const placeOf = (grid: Grid, row: number): string =>
  `${grid.file}, ${grid.unit} ${grid.position(row)}`;

/** The first rows: enough to tell a header from a title, and a decimal comma from a thousands mark. */
export function sampleOf(grid: Grid): string[][] {
  const length = Math.min(grid.rowCount, 200, Math.max(20, Math.floor(20_000 / grid.columnCount)));
  return Array.from({ length }, (_, row) => grid.row(row));
}
