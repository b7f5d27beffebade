import { InputError } from "@graph-matern/core";
import { createTransform } from "@graph-matern/geo";
import { mesh } from "topojson-client";
// Natural Earth's coasts and borders at 1:50 million, in the public domain.
import world from "world-atlas/countries-50m.json?raw";
import { nearLongitude } from "../longitude.js";
import type { Result } from "./protocol.js";

const DEGREES = "EPSG:4326";
/** In degrees around the rows. Much farther out, a local projection folds over or fails. */
const PROJECTED_REACH = 15;

/** Lines as x, y, x, y, …, cut where they leave the window of half-width `reach` or cross its seam. */
function linesAround([longitude, latitude]: Float64Array, reach: number): Float64Array[] {
  const lines: number[][] = [];
  for (const arc of mesh(JSON.parse(world)).coordinates) {
    let line: number[] | undefined;
    for (const [east, y] of arc) {
      const x = nearLongitude(east, longitude);
      const isInside = Math.abs(x - longitude) <= reach && Math.abs(y - latitude) <= reach;
      if (!isInside || (line && Math.abs(x - line[line.length - 2]) > 180)) line = undefined;
      if (!isInside) continue;
      if (!line) {
        line = [];
        lines.push(line);
      }
      line.push(x, y);
    }
  }
  return lines.map((line) => Float64Array.from(line));
}

/** In degrees. On a smaller map the outlines' own error, a few kilometres, would mislead. */
const LEAST_SPAN = 0.3;

/** Lines around points in degrees, which are given by the least, median and greatest of each coordinate. */
function linesFor(points: Float64Array, reach: number): Float64Array[] {
  const span = Math.hypot(points[4] - points[0], points[5] - points[1]);
  return span >= LEAST_SPAN ? linesAround(points.subarray(2, 4), reach) : [];
}

/** In the rows' own coordinates. None if nothing says where on Earth those are. */
export async function outlinesAround(
  layout: Result["layout"],
  crs: string | undefined,
): Promise<Float64Array[]> {
  if (!layout?.y || layout.kind === "spectral") return [];
  const [x, y] = [layout.x.toSorted(), layout.y.toSorted()];
  const points = Float64Array.from([0, x.length >> 1, x.length - 1].flatMap((rank) => [x[rank], y[rank]]));
  if (layout.kind === "lonlat") return linesFor(points, 180);
  if (crs === undefined) return [];
  try {
    const toDegrees = await createTransform(crs, DEGREES);
    const fromDegrees = await createTransform(DEGREES, crs);
    return linesFor(toDegrees.apply(points), PROJECTED_REACH)
      .map((line) => fromDegrees.apply(line))
      .filter((line) => line.every(Number.isFinite));
  } catch (error) {
    // The fit is as good in a system that cannot be projected.
    if (error instanceof InputError) return [];
    throw error;
  }
}
