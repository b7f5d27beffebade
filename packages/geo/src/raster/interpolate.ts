import { cellPositions } from "./grid.js";
import type { Raster } from "./read.js";

/** In cells. A point this near a cell's centre is on it, so that a raster on the same grid passes unchanged. */
const ON_CENTRE = 1e-6;

/** Longitudes are moved by whole turns into the raster's own range, which may be 0° to 360°. */
function withinTurn(points: Float64Array, { grid: { transform, width } }: Raster): Float64Array {
  const west = transform ? transform[0] + Math.min(0, transform[1] * width) : 0;
  return points.map((value, at) => (at % 2 ? value : value - 360 * Math.floor((value - west) / 360)));
}

export interface InterpolationOptions {
  /** `nearest` takes the cell that holds the point, as classes need. */
  readonly method: "nearest" | "bilinear";
  /** Whether x is a longitude. */
  readonly isGeographic?: boolean;
}

async function interpolatePart(
  raster: Raster,
  band: number,
  points: Float64Array,
  { method, isGeographic }: InterpolationOptions,
): Promise<Float64Array> {
  const positions = cellPositions(raster.grid, isGeographic ? withinTurn(points, raster) : points);
  const own = positions.map(Math.floor);
  if (method === "nearest") return raster.cells(band, own);
  // For each point: its own cell, the nearer one beside it, the nearer one above or below, and the diagonal one.
  const corners = new Float64Array(4 * positions.length);
  const shares = new Float64Array(positions.length);
  for (let at = 0; at < positions.length; at++) {
    const shift = positions[at] - own[at] - 0.5;
    shares[at] = Math.abs(shift) > ON_CENTRE ? Math.abs(shift) : 0;
    const other = own[at] + (shares[at] && Math.sign(shift));
    const axis = at % 2;
    for (let corner = 0; corner < 4; corner++)
      corners[4 * (at - axis) + 2 * corner + axis] = (corner >> axis) & 1 ? other : own[at];
  }
  const values = await raster.cells(band, corners);
  return new Float64Array(points.length / 2).map((_, k) => {
    if (Number.isNaN(values[4 * k])) return Number.NaN;
    let sum = 0;
    let total = 0;
    for (let corner = 0; corner < 4; corner++) {
      const across = corner & 1 ? shares[2 * k] : 1 - shares[2 * k];
      const down = corner & 2 ? shares[2 * k + 1] : 1 - shares[2 * k + 1];
      if (Number.isNaN(values[4 * k + corner])) continue;
      sum += across * down * values[4 * k + corner];
      total += across * down;
    }
    return sum / total;
  });
}

/** Points at a time, which bounds the lists of their neighbours. */
const PART = 65_536;

/**
 * A band at x, y, x, y, … in the raster's own system. NaN where the cell that holds the point has no data. Beside
 * such a cell, and along the edge, the neighbours that have data share its weight.
 */
export async function interpolate(
  raster: Raster,
  band: number,
  points: Float64Array,
  options: InterpolationOptions,
): Promise<Float64Array> {
  const values = new Float64Array(points.length / 2);
  for (let first = 0; first < values.length; first += PART)
    values.set(
      await interpolatePart(raster, band, points.subarray(2 * first, 2 * (first + PART)), options),
      first,
    );
  return values;
}
