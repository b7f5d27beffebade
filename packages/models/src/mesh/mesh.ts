import { createRandom, type RunOptions } from "@graph-matern/core";
import { nearestNeighbors, type Points, selectPoints, uniquePoints } from "@graph-matern/graphs";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import type { PointSites } from "../data/dataset.js";
import { barycentricMatrix } from "./barycentric.js";
import {
  type Center,
  fromStereographic,
  globalCenter,
  onGlobe,
  regionCenter,
  stereographic,
} from "./chart.js";
import { refine } from "./refine.js";

/** The sites, and auxiliary nodes between and around them. */
export interface Mesh {
  readonly nodes: Points;
  readonly nodeOfRow: Int32Array;
  /** Of the chart in which a region of the globe is treated as flat. */
  readonly center?: Center;
  /** Fewer nodes within the same boundary, for a field of long range, and their interpolation to `nodes`. */
  coarse(): { readonly nodes: Points; readonly projection: CscMatrix };
}

/** A site's spacing is the distance to this neighbour. */
const NEIGHBOR = 4;
const MOST_COARSE_SITES = 1200;
const COARSE_SPACING = 0.8;

const planar = (coordinates: Float64Array): Points => ({
  count: coordinates.length / 2,
  dimension: 2,
  coordinates,
  metric: "euclidean",
});

/** The sites moved into the unit circle, and the way back. */
function normalize(plane: Float64Array): { unit: Float64Array; restore(unit: Float64Array): Float64Array } {
  const [low, high] = [plane.slice(0, 2), plane.slice(0, 2)];
  for (let p = 0; p < plane.length; p++) {
    low[p % 2] = Math.min(low[p % 2], plane[p]);
    high[p % 2] = Math.max(high[p % 2], plane[p]);
  }
  const middle = low.map((value, c) => (value + high[c]) / 2);
  const radius = Math.hypot(high[0] - low[0], high[1] - low[1]) / 2;
  return {
    unit: plane.map((value, p) => (value - middle[p % 2]) / radius),
    restore: (unit) => unit.map((value, p) => middle[p % 2] + radius * value),
  };
}

/**
 * The distinct sites, in an order that is not the rows'. Sites far closer than the usual spacing share a node:
 * the field cannot differ between them, and their tiny triangles would cost the solver its digits.
 */
function distinctSites(all: Points): { points: Points; nodeOfRow: Int32Array } {
  const { coordinates, count } = all;
  const order = Int32Array.from({ length: count }, (_, row) => row).sort(
    (a, b) => coordinates[2 * a] - coordinates[2 * b] || coordinates[2 * a + 1] - coordinates[2 * b + 1],
  );
  const exact = uniquePoints(selectPoints(all, order));
  const { points } = exact;
  const nodeOfRow = new Int32Array(count);
  let merged = { points, nodeOfRow: Int32Array.of(0) as Int32Array };
  if (points.count > 1) {
    const gaps = nearestNeighbors(points, { k: 1 }).distance.toSorted();
    const middleHalf = (axis: number): number => {
      const sorted = points.coordinates.filter((_, p) => p % 2 === axis).sort();
      return sorted[Math.round(0.75 * (points.count - 1))] - sorted[Math.round(0.25 * (points.count - 1))];
    };
    const width = Math.hypot(middleHalf(0), middleHalf(1));
    merged = uniquePoints(points, { tolerance: Math.max(0.02 * gaps[(gaps.length - 1) >> 1], 2e-6 * width) });
  }
  order.forEach((row, i) => {
    nodeOfRow[row] = merged.nodeOfRow[exact.nodeOfRow[i]];
  });
  return { points: merged.points, nodeOfRow };
}

function refined(unit: Float64Array, spacing: number, run: RunOptions): Float64Array {
  const { start, distance } = nearestNeighbors(planar(unit), { k: Math.min(NEIGHBOR, unit.length / 2 - 1) });
  const sizes = Float64Array.from(
    { length: unit.length / 2 },
    (_, i) => spacing * distance[start[i + 1] - 1],
  );
  return refine(unit, sizes, run);
}

function thinned(unit: Float64Array): Float64Array {
  const count = unit.length / 2;
  const wanted = Math.min(count, Math.max(20, Math.min(MOST_COARSE_SITES, count / 12)));
  const random = createRandom(0);
  // One from each stretch of the sorted sites, which spreads them more evenly than chance would.
  const chosen = Array.from({ length: Math.floor(wanted) }, (_, k) => {
    const [first, end] = [k, k + 1].map((part) => Math.floor((part * count) / wanted));
    return first + Math.floor(random.uniform() * (end - first));
  });
  return selectPoints(planar(unit), chosen).coordinates;
}

export function canMesh({ kind, dimension, values }: PointSites): boolean {
  if (kind === "features" || dimension !== 2) return false;
  return uniquePoints(kind === "lonlat" ? onGlobe(values) : planar(values)).points.count >= 3;
}

/**
 * Near a site, a triangle's circumradius is at most `spacing` times the site's own spacing. A chart keeps
 * circles and angles, so it serves to refine even the whole globe, whose nodes then go back onto it.
 */
export function buildMesh({ kind, values }: PointSites, spacing: number, run: RunOptions): Mesh {
  const center = kind === "lonlat" ? regionCenter(values) : undefined;
  const chart = kind === "lonlat" ? (center ?? globalCenter(values)) : undefined;
  const plane = planar(chart ? stereographic(values, chart) : values);
  const { points, nodeOfRow } = distinctSites(plane);
  const { unit, restore } = normalize(points.coordinates);
  const placed = (nodes: Float64Array): Points =>
    chart && !center ? onGlobe(fromStereographic(nodes, chart)) : planar(nodes);
  const nodes = restore(refined(unit, spacing, run));
  nodes.set(points.coordinates);
  return {
    nodes: placed(nodes),
    nodeOfRow,
    center,
    coarse() {
      const few = restore(refined(thinned(unit), COARSE_SPACING, run));
      return { nodes: placed(few), projection: barycentricMatrix(few, nodes) };
    },
  };
}
