/** Cells in rows and columns, and where they lie. */
export interface Grid {
  readonly width: number;
  readonly height: number;
  /**
   * GDAL's geotransform t. The point at (column, row), counted from the first cell's outer corner, is
   * x = t₀ + t₁ column + t₂ row and y = t₃ + t₄ column + t₅ row. Absent for a picture that lies nowhere.
   */
  readonly transform?: readonly number[];
  /** As `resolveCrs` reads it. */
  readonly crs?: string;
}

/** A rectangle of cells. */
export interface Window {
  readonly column: number;
  readonly row: number;
  readonly width: number;
  readonly height: number;
}

/** GDAL gives a picture these coordinates too. */
const COLUMNS_AND_ROWS = [0, 1, 0, 0, 0, 1];

/** x, y, x, y, … of the window's cells, row by row. */
export function cellCentres({ transform: t = COLUMNS_AND_ROWS }: Grid, window: Window): Float64Array {
  const centres = new Float64Array(2 * window.width * window.height);
  let at = 0;
  for (let row = window.row + 0.5; row < window.row + window.height; row++) {
    for (let column = window.column + 0.5; column < window.column + window.width; column++) {
      centres[at++] = t[0] + t[1] * column + t[2] * row;
      centres[at++] = t[3] + t[4] * column + t[5] * row;
    }
  }
  return centres;
}

/** The column and row of each point, with fractions: the first cell spans 0 to 1. */
export function cellPositions({ transform: t = COLUMNS_AND_ROWS }: Grid, points: Float64Array): Float64Array {
  const determinant = t[1] * t[5] - t[2] * t[4];
  const positions = new Float64Array(points.length);
  for (let at = 0; at < points.length; at += 2) {
    const x = points[at] - t[0];
    const y = points[at + 1] - t[3];
    positions[at] = (t[5] * x - t[2] * y) / determinant;
    positions[at + 1] = (t[1] * y - t[4] * x) / determinant;
  }
  return positions;
}

/** The squares that cover a grid, row by row. Those at the far edges are cut to it. */
export function* tilesOf({ width, height }: Grid, side: number): Generator<Window> {
  for (let row = 0; row < height; row += side) {
    for (let column = 0; column < width; column += side)
      yield { column, row, width: Math.min(side, width - column), height: Math.min(side, height - row) };
  }
}
