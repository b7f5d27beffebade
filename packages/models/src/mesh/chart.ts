import { cartesianPoints, EARTH_RADIUS } from "@graph-matern/graphs";

const DEGREE = Math.PI / 180;
/** Out to this angle from its center, a chart stretches lengths by at most a third. */
const WIDEST = 60 * DEGREE;

/** Longitude and latitude in degrees. */
export type Center = readonly [number, number];

/** The middle of a region of the globe; nothing when the points are too spread out for one chart. */
export function regionCenter(lonLat: Float64Array): Center | undefined {
  const { coordinates } = cartesianPoints({
    count: lonLat.length / 2,
    dimension: 2,
    coordinates: lonLat,
    metric: "great-circle",
  });
  const [low, high] = [coordinates.slice(0, 3), coordinates.slice(0, 3)];
  for (let p = 0; p < coordinates.length; p++) {
    low[p % 3] = Math.min(low[p % 3], coordinates[p]);
    high[p % 3] = Math.max(high[p % 3], coordinates[p]);
  }
  const [x, y, z] = low.map((value, c) => value + high[c]);
  const least = Math.hypot(x, y, z) * EARTH_RADIUS * Math.cos(WIDEST);
  for (let p = 0; p < coordinates.length; p += 3) {
    if (!(coordinates[p] * x + coordinates[p + 1] * y + coordinates[p + 2] * z > least)) return undefined;
  }
  return [Math.atan2(y, x) / DEGREE, Math.atan2(z, Math.hypot(x, y)) / DEGREE];
}

/** The stereographic projection, which keeps angles: kilometres east and north of the center. */
export function stereographic(lonLat: Float64Array, center: Center): Float64Array {
  const [sine, cosine] = [Math.sin(center[1] * DEGREE), Math.cos(center[1] * DEGREE)];
  const plane = new Float64Array(lonLat.length);
  for (let p = 0; p < lonLat.length; p += 2) {
    const turn = (lonLat[p] - center[0]) * DEGREE;
    const up = Math.sin(lonLat[p + 1] * DEGREE);
    const across = Math.cos(lonLat[p + 1] * DEGREE);
    const scale = (2 * EARTH_RADIUS) / Math.max(1 + sine * up + cosine * across * Math.cos(turn), 1e-12);
    plane[p] = scale * across * Math.sin(turn);
    plane[p + 1] = scale * (cosine * up - sine * across * Math.cos(turn));
  }
  return plane;
}
