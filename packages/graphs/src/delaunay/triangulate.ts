import Delaunator from "delaunator";
import { cartesianPoints, EARTH_RADIUS, type Points, squaredDistance } from "../points/points.js";

/** Half-edge e runs from `corners[e]` to `corners[next(e)]`, in triangle ⌊e/3⌋. */
export interface Mesh {
  readonly corners: Int32Array;
  /** The same edge in the triangle on its other side, or −1 on the boundary. */
  readonly twins: Int32Array;
}

/** Points along a line or a great circle, in order. They span no triangle. */
export interface Chain {
  readonly order: Int32Array;
  readonly closed: boolean;
}

export const next = (edge: number): number => (edge % 3 === 2 ? edge - 2 : edge + 1);

/**
 * Points count as collinear when they stray from a line by less than this share of their spacing on it.
 * Lattice points would meet a round share exactly, and leave the choice to rounding.
 */
const THINNESS = 0.24999;

type Vector = readonly [number, number, number];
const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];
const scaled = (a: Vector, by: number): Vector => [a[0] * by, a[1] * by, a[2] * by];
const unit = (a: Vector): Vector => scaled(a, 1 / Math.hypot(...a));
const perpendicular = (a: Vector): Vector => unit(cross(a, Math.abs(a[0]) < 0.6 ? [1, 0, 0] : [0, 1, 0]));

function largestBy(count: number, score: (i: number) => number): number {
  let best = 0;
  let bestScore = Number.NEGATIVE_INFINITY;
  for (let i = 0; i < count; i++) {
    const value = score(i);
    if (value > bestScore) [best, bestScore] = [i, value];
  }
  return best;
}

/** The order of the points along a line, if they are thin across it. */
function orderIfThin(along: Float64Array, across: Float64Array): Int32Array | undefined {
  const count = along.length;
  const range = (values: Float64Array): number =>
    values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b));
  const width = range(across);
  // The median gap is at most twice the mean, which settles most sets without a sort.
  if (count > 2 && width > (2 * THINNESS * range(along)) / (count - 1)) return undefined;
  const order = Int32Array.from(along.keys()).sort((a, b) => along[a] - along[b]);
  const gaps = new Float64Array(count - 1).map((_, i) => along[order[i + 1]] - along[order[i]]).sort();
  return count <= 2 || width <= THINNESS * gaps[(count - 2) >> 1] ? order : undefined;
}

function delaunay(plane: Float64Array): Mesh {
  const { triangles, halfedges } = new Delaunator(plane);
  return { corners: Int32Array.from(triangles), twins: halfedges };
}

function triangulatePlane(coordinates: Float64Array): Mesh | Chain {
  const count = coordinates.length / 2;
  const points: Points = { count, dimension: 2, coordinates, metric: "euclidean" };
  const start = largestBy(count, (i) => squaredDistance(points, 0, points, i));
  const end = largestBy(count, (i) => squaredDistance(points, start, points, i));
  const length = Math.sqrt(squaredDistance(points, start, points, end)) || 1;
  // Delaunator's tolerances are absolute. A power of two rescales without rounding, so grids stay exact.
  const scale = 2 ** -Math.round(Math.log2(length));
  const plane = coordinates.map((value, p) => (value - coordinates[p % 2]) * scale);
  const [x, y] = [plane[2 * end] - plane[2 * start], plane[2 * end + 1] - plane[2 * start + 1]];
  const order = orderIfThin(
    new Float64Array(count).map((_, i) => plane[2 * i] * x + plane[2 * i + 1] * y),
    new Float64Array(count).map((_, i) => plane[2 * i] * y - plane[2 * i + 1] * x),
  );
  return order ? { order, closed: false } : delaunay(plane);
}

/** Stereographic projection from `pole` takes circles to circles, and so keeps the Delaunay triangles. */
function project(direction: (i: number) => Vector, count: number, pole: Vector): Float64Array {
  const east = perpendicular(pole);
  const north = cross(pole, east);
  const plane = new Float64Array(2 * count);
  for (let i = 0; i < count; i++) {
    const point = direction(i);
    const offset: Vector = [point[0] - pole[0], point[1] - pole[1], point[2] - pole[2]];
    plane[2 * i] = dot(offset, east) / dot(offset, offset);
    plane[2 * i + 1] = dot(offset, north) / dot(offset, offset);
  }
  return plane;
}

/** Joins every boundary edge to the node that was projected to infinity, which closes the surface. */
function closeAt(pole: number, open: Mesh, count: number): Mesh {
  const boundary = Int32Array.from(open.twins.keys()).filter((edge) => open.twins[edge] < 0);
  const corners = new Int32Array(open.corners.length + 3 * boundary.length);
  const twins = new Int32Array(corners.length);
  corners.set(open.corners.map((node) => (node < pole ? node : node + 1)));
  twins.set(open.twins);
  const fromPoleTo = new Int32Array(count);
  boundary.forEach((edge, b) => {
    const added = open.corners.length + 3 * b;
    corners.set([corners[next(edge)], corners[edge], pole], added);
    twins[added] = edge;
    twins[edge] = added;
    fromPoleTo[corners[added]] = added + 2;
  });
  for (let toPole = open.corners.length + 1; toPole < corners.length; toPole += 3) {
    twins[toPole] = fromPoleTo[corners[toPole]];
    twins[twins[toPole]] = toPole;
  }
  return { corners, twins };
}

function triangulateGlobe({ count, coordinates }: Points): Mesh | Chain {
  const direction = (i: number): Vector =>
    scaled([coordinates[3 * i], coordinates[3 * i + 1], coordinates[3 * i + 2]], 1 / EARTH_RADIUS);
  const sum: [number, number, number] = [0, 0, 0];
  for (let p = 0; p < coordinates.length; p++) sum[p % 3] += coordinates[p];
  const outermost = largestBy(count, (i) => -dot(direction(i), sum));
  const pole = direction(outermost);
  // A region, well within the hemisphere around its centre, keeps a boundary. Any other set covers the globe.
  if (dot(pole, unit(sum)) > 0.1) return triangulatePlane(project(direction, count, scaled(unit(sum), -1)));

  const aside = cross(pole, direction(largestBy(count, (i) => -Math.abs(dot(direction(i), pole)))));
  const normal = Math.hypot(...aside) > 1e-8 ? unit(aside) : perpendicular(pole);
  const ahead = cross(normal, pole);
  const order = orderIfThin(
    new Float64Array(count).map((_, i) => Math.atan2(dot(direction(i), ahead), dot(direction(i), pole))),
    new Float64Array(count).map((_, i) => dot(direction(i), normal)),
  );
  if (order) return { order, closed: count > 2 };
  const others = project((i) => direction(i < outermost ? i : i + 1), count - 1, pole);
  const open = delaunay(others);
  if (open.corners.length > 0) return closeAt(outermost, open, count);
  // Three points, or more on one small circle: a single flat face, which any other pole shows.
  return triangulatePlane(project(direction, count, normal));
}

export function triangulate(points: Points): Mesh | Chain {
  const { count, dimension, coordinates, metric } = points;
  if (metric === "great-circle") return triangulateGlobe(cartesianPoints(points));
  if (dimension === 2) return triangulatePlane(coordinates);
  const order = new Int32Array(count).map((_, i) => i).sort((a, b) => coordinates[a] - coordinates[b]);
  return { order, closed: false };
}
