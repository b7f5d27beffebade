import { requireLength } from "@graph-matern/core";
import { euclideanPoints, lonLatPoints, type Points } from "@graph-matern/graphs";

export function planar(coordinates: Float64Array): Points {
  return { count: coordinates.length / 2, dimension: 2, coordinates, metric: "euclidean" };
}

/** Throws for a coordinate that is missing or out of range. */
export function requireCoordinates({ count, coordinates, metric }: Points): void {
  requireLength("The list of coordinates", coordinates, 2 * count);
  const axis = (c: number): Float64Array => new Float64Array(count).map((_, i) => coordinates[2 * i + c]);
  if (metric === "euclidean") euclideanPoints(coordinates, 2);
  else lonLatPoints(axis(0), axis(1));
}

export interface Box {
  readonly left: number;
  readonly bottom: number;
  readonly right: number;
  readonly top: number;
}

export function boundingBox(plane: Float64Array): Box {
  let left = Number.POSITIVE_INFINITY;
  let bottom = Number.POSITIVE_INFINITY;
  let right = Number.NEGATIVE_INFINITY;
  let top = Number.NEGATIVE_INFINITY;
  for (let p = 0; p < plane.length; p += 2) {
    left = Math.min(left, plane[p]);
    right = Math.max(right, plane[p]);
    bottom = Math.min(bottom, plane[p + 1]);
    top = Math.max(top, plane[p + 1]);
  }
  return { left, bottom, right, top };
}

/** A shift and a scale that take some points into the unit circle, where tolerances can be absolute. */
export interface Frame {
  readonly radius: number;
  toUnit(plane: Float64Array): Float64Array;
  fromUnit(unit: Float64Array): Float64Array;
}

export function frameAround(plane: Float64Array): Frame {
  const { left, bottom, right, top } = boundingBox(plane);
  const middle = [(left + right) / 2, (bottom + top) / 2];
  const radius = Math.hypot(right - left, top - bottom) / 2;
  return {
    radius,
    toUnit: (values) => values.map((value, p) => (value - middle[p % 2]) / radius),
    fromUnit: (unit) => unit.map((value, p) => middle[p % 2] + radius * value),
  };
}

export function joined(parts: readonly ArrayLike<number>[]): Float64Array {
  const all = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    all.set(part, at);
    at += part.length;
  }
  return all;
}

export function distanceBetween(plane: Float64Array, a: number, b: number): number {
  return Math.sqrt((plane[2 * a] - plane[2 * b]) ** 2 + (plane[2 * a + 1] - plane[2 * b + 1]) ** 2);
}

/** Where the segment from point `a` to point `b` comes nearest to (x, y): 0 at `a`, 1 at `b`. */
export function nearestShare(plane: Float64Array, a: number, b: number, x: number, y: number): number {
  const dx = plane[2 * b] - plane[2 * a];
  const dy = plane[2 * b + 1] - plane[2 * a + 1];
  const share = ((x - plane[2 * a]) * dx + (y - plane[2 * a + 1]) * dy) / (dx * dx + dy * dy);
  return share > 0 ? Math.min(share, 1) : 0;
}

export function distanceToSegment(plane: Float64Array, a: number, b: number, x: number, y: number): number {
  const share = nearestShare(plane, a, b, x, y);
  const dx = plane[2 * a] - x + share * (plane[2 * b] - plane[2 * a]);
  const dy = plane[2 * a + 1] - y + share * (plane[2 * b + 1] - plane[2 * a + 1]);
  return Math.sqrt(dx * dx + dy * dy);
}

/** Twice the area of the triangle a, b, (x, y): positive if the point lies to the left of a → b. */
export function leftOf(plane: Float64Array, a: number, b: number, x: number, y: number): number {
  return (plane[2 * a] - x) * (plane[2 * b + 1] - y) - (plane[2 * a + 1] - y) * (plane[2 * b] - x);
}
