import { cartesianPoints, EARTH_RADIUS, nearestNeighbors, type Points } from "@graph-matern/graphs";

const DEGREE = Math.PI / 180;
/** Out to this angle from its center, a chart stretches lengths by at most a third. */
const WIDEST = 60 * DEGREE;
const PROBES = 500;
const GOLDEN_ANGLE = 180 * (3 - Math.sqrt(5));

/** Longitude and latitude in degrees. */
export type Center = readonly [number, number];

export function onGlobe(lonLat: Float64Array): Points {
  return { count: lonLat.length / 2, dimension: 2, coordinates: lonLat, metric: "great-circle" };
}

/** The middle of a region of the globe; nothing when the points are too spread out to treat as flat. */
export function regionCenter(lonLat: Float64Array): Center | undefined {
  const { coordinates } = cartesianPoints(onGlobe(lonLat));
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

/** A Fibonacci lattice, from the place farthest from the points to the nearest. */
export function remotePlaces(lonLat: Float64Array): Center[] {
  const places = Array.from(
    { length: PROBES },
    (_, k): Center => [((k * GOLDEN_ANGLE) % 360) - 180, Math.asin(1 - (2 * k + 1) / PROBES) / DEGREE],
  );
  const queries = onGlobe(Float64Array.from(places.flat()));
  const { start, distance } = nearestNeighbors(onGlobe(lonLat), { k: 1, queries });
  return [...places.keys()].sort((a, b) => distance[start[b]] - distance[start[a]]).map((k) => places[k]);
}

export const antipodeOf = ([longitude, latitude]: Center): Center => [longitude + 180, -latitude];

/** The center whose antipode, which no chart can hold, is far from the points. */
export const globalCenter = (lonLat: Float64Array): Center => antipodeOf(remotePlaces(lonLat)[0]);

/** The length in the chart of one kilometre on the globe, at a point of the chart. */
export const chartScale = (x: number, y: number): number => 1 + (x * x + y * y) / (2 * EARTH_RADIUS) ** 2;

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

/** Longitudes and latitudes from their stereographic projection. */
export function fromStereographic(plane: Float64Array, center: Center): Float64Array {
  const [sine, cosine] = [Math.sin(center[1] * DEGREE), Math.cos(center[1] * DEGREE)];
  const lonLat = new Float64Array(plane.length);
  for (let p = 0; p < plane.length; p += 2) {
    const [x, y] = [plane[p] / (2 * EARTH_RADIUS), plane[p + 1] / (2 * EARTH_RADIUS)];
    // The direction, up to its length: east, north and outward at the center.
    const [east, north, outward] = [2 * x, 2 * y, 1 - x * x - y * y];
    const ahead = cosine * outward - sine * north;
    lonLat[p] = ((center[0] + Math.atan2(east, ahead) / DEGREE + 540) % 360) - 180;
    lonLat[p + 1] = Math.atan2(sine * outward + cosine * north, Math.hypot(east, ahead)) / DEGREE;
  }
  return lonLat;
}
