import { nearestNeighbors, type Points, selectPoints, uniquePoints } from "@graph-matern/graphs";
import { boundingBox, planar } from "./plane.js";

/** A site's spacing is the distance to this neighbour. */
const NEIGHBOR = 4;
/** Sites share a node when closer than this share of the median gap, or the second share of the sites' width. */
const MERGED_OF_GAP = 0.02;
const MERGED_OF_WIDTH = 2e-6;

export interface DistinctSites {
  /** From west to east, whatever the order of the rows. */
  readonly plane: Float64Array;
  readonly nodeOfRow: Int32Array;
  /** Each site's distance to its fourth neighbour. */
  readonly spacings: Float64Array;
}

/** By x, then y. Dealing the points into strips first leaves only short runs to compare. */
function westToEast(plane: Float64Array): Int32Array {
  const count = plane.length / 2;
  const { left, right } = boundingBox(plane);
  const strips = Math.ceil(count / 16);
  const scale = (strips - 1) / (right - left || 1);
  const stripOf = (i: number): number => Math.floor((plane[2 * i] - left) * scale);
  const start = new Int32Array(strips + 1);
  for (let i = 0; i < count; i++) start[stripOf(i) + 1]++;
  for (let strip = 0; strip < strips; strip++) start[strip + 1] += start[strip];
  const free = start.slice();
  const order = new Int32Array(count);
  for (let i = 0; i < count; i++) order[free[stripOf(i)]++] = i;
  const compare = (a: number, b: number): number =>
    plane[2 * a] - plane[2 * b] || plane[2 * a + 1] - plane[2 * b + 1];
  for (let strip = 0; strip < strips; strip++) order.subarray(start[strip], start[strip + 1]).sort(compare);
  return order;
}

export function neighborDistances(points: Points): { gaps: Float64Array; spacings: Float64Array } {
  const gaps = new Float64Array(points.count);
  const spacings = new Float64Array(points.count).fill(Number.POSITIVE_INFINITY);
  if (points.count === 1) return { gaps, spacings };
  const { start, distance } = nearestNeighbors(points, { k: Math.min(NEIGHBOR, points.count - 1) });
  for (let i = 0; i < points.count; i++) {
    gaps[i] = distance[start[i]];
    spacings[i] = distance[start[i + 1] - 1];
  }
  return { gaps, spacings };
}

/** The diagonal of the box between the quartiles, of points that are in order of x. */
function middleWidth({ count, coordinates }: Points): number {
  const low = Math.round(0.25 * (count - 1));
  const high = Math.round(0.75 * (count - 1));
  const ys = new Float64Array(count).map((_, i) => coordinates[2 * i + 1]).sort();
  return Math.hypot(coordinates[2 * high] - coordinates[2 * low], ys[high] - ys[low]);
}

/**
 * Sites far closer than the usual spacing share a node: the field cannot differ between them, and their tiny
 * triangles would cost the solver its digits.
 */
export function distinctSites(plane: Float64Array): DistinctSites {
  const order = westToEast(plane);
  const exact = uniquePoints(selectPoints(planar(plane), order));
  const { gaps, spacings } = neighborDistances(exact.points);
  const medianGap = gaps.toSorted()[(gaps.length - 1) >> 1];
  const tolerance = Math.max(MERGED_OF_GAP * medianGap, MERGED_OF_WIDTH * middleWidth(exact.points));
  const merged = uniquePoints(exact.points, { tolerance });
  const nodeOfRow = new Int32Array(order.length);
  for (let i = 0; i < order.length; i++) nodeOfRow[order[i]] = merged.nodeOfRow[exact.nodeOfRow[i]];
  return {
    plane: merged.points.coordinates,
    nodeOfRow,
    spacings: merged.points === exact.points ? spacings : neighborDistances(merged.points).spacings,
  };
}
