import { InputError, requireInteger, requireLength } from "@graph-matern/core";

export interface Points {
  readonly count: number;
  readonly dimension: number;
  /** Row-major: coordinate c of point i is at i · dimension + c. */
  readonly coordinates: Float64Array;
  /** `great-circle`: longitude and latitude in degrees, with lengths in km. */
  readonly metric: "euclidean" | "great-circle";
}

/** The Earth's mean radius in km. */
export const EARTH_RADIUS = 6371.0088;

// Squared distances must neither overflow nor lose their order.
const LARGEST_COORDINATE = 1e150;

export function euclideanPoints(coordinates: ArrayLike<number>, dimension: number): Points {
  requireInteger("The number of coordinates", dimension, 1);
  const values = coordinates instanceof Float64Array ? coordinates : new Float64Array(coordinates);
  const count = Math.floor(values.length / dimension);
  return requirePoints({ count, dimension, coordinates: values, metric: "euclidean" });
}

export function lonLatPoints(longitudes: ArrayLike<number>, latitudes: ArrayLike<number>): Points {
  const count = longitudes.length;
  requireLength("The list of latitudes", latitudes, count);
  const coordinates = new Float64Array(2 * count);
  for (let i = 0; i < count; i++) {
    coordinates[2 * i] = longitudes[i];
    coordinates[2 * i + 1] = latitudes[i];
  }
  return requirePoints({ count, dimension: 2, coordinates, metric: "great-circle" });
}

export function requirePoints(points: Points): Points {
  const { count, dimension, coordinates, metric } = points;
  requireInteger("The number of points", count, 1);
  requireInteger("The number of coordinates", dimension, 1);
  requireLength("The list of coordinates", coordinates, count * dimension);
  if (metric !== "euclidean" && (metric !== "great-circle" || dimension !== 2)) {
    throw new InputError(
      "invalid-argument",
      `The metric "${metric}" does not fit ${dimension} coordinates.`,
      {
        remedy: 'Use "euclidean", or "great-circle" with a longitude and a latitude.',
      },
    );
  }
  for (let p = 0; p < coordinates.length; p++) {
    const limit = metric === "euclidean" ? LARGEST_COORDINATE : p % 2 === 0 ? 360 : 90;
    if (Math.abs(coordinates[p]) <= limit) continue;
    const what =
      metric === "euclidean" ? `Coordinate ${(p % dimension) + 1}` : p % 2 ? "The latitude" : "The longitude";
    const message = `${what} of point ${Math.floor(p / dimension) + 1} is ${coordinates[p]}.`;
    throw new InputError("invalid-coordinate", message, { remedy: `Give a number within ±${limit}.` });
  }
  return points;
}

/** Points whose straight-line distances are in the same order: on the globe, positions in space, in km. */
export function cartesianPoints(points: Points): Points {
  if (points.metric === "euclidean") return points;
  const coordinates = new Float64Array(3 * points.count);
  for (let i = 0; i < points.count; i++) {
    const longitude = (points.coordinates[2 * i] * Math.PI) / 180;
    const latitude = (points.coordinates[2 * i + 1] * Math.PI) / 180;
    coordinates[3 * i] = EARTH_RADIUS * Math.cos(latitude) * Math.cos(longitude);
    coordinates[3 * i + 1] = EARTH_RADIUS * Math.cos(latitude) * Math.sin(longitude);
    coordinates[3 * i + 2] = EARTH_RADIUS * Math.sin(latitude);
  }
  return { count: points.count, dimension: 3, coordinates, metric: "euclidean" };
}

export const arcOfChord = (chord: number): number =>
  2 * EARTH_RADIUS * Math.asin(Math.min(1, chord / (2 * EARTH_RADIUS)));

export const chordOfArc = (arc: number): number =>
  arc > Math.PI * EARTH_RADIUS ? 3 * EARTH_RADIUS : 2 * EARTH_RADIUS * Math.sin(arc / (2 * EARTH_RADIUS));

/** The squared straight-line distance from point i of `a` to point j of `b`. */
export function squaredDistance(a: Points, i: number, b: Points, j: number): number {
  const { dimension, coordinates: first } = a;
  const second = b.coordinates;
  let sum = 0;
  for (let p = i * dimension, q = j * dimension, end = p + dimension; p < end; p++, q++) {
    const difference = first[p] - second[q];
    sum += difference * difference;
  }
  return sum;
}

/** How far rounding alone can move a distance from point i. It grows with the distance from the origin. */
export function roundingError(points: Points, i: number): number {
  let sum = 0;
  for (let p = i * points.dimension; p < (i + 1) * points.dimension; p++) sum += points.coordinates[p] ** 2;
  return 16 * Number.EPSILON * Math.sqrt(sum);
}

export function selectPoints(points: Points, rows: ArrayLike<number>): Points {
  const { dimension } = points;
  const coordinates = new Float64Array(rows.length * dimension);
  for (let i = 0; i < rows.length; i++) {
    const from = rows[i] * dimension;
    for (let c = 0; c < dimension; c++) coordinates[i * dimension + c] = points.coordinates[from + c];
  }
  return { ...points, count: rows.length, coordinates };
}

/** The dimension m that coordinates imply. Feature vectors imply none: they lie near something thinner. */
export function impliedDimension(points: Points): number | undefined {
  return points.dimension <= 3 ? points.dimension : undefined;
}
