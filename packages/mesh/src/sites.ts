import {
  nearestNeighbors,
  type Points,
  selectPoints,
  type UniquePoints,
  uniquePoints,
} from "@graph-matern/graphs";
import { selectRows } from "@graph-matern/sparse-linalg";
import { boundingBox, planar } from "./plane.js";

/** A site's spacing is the distance to this neighbour. */
const NEIGHBOR = 4;
/** Sites share a node when closer than this share of the median gap, or the second share of the sites' width. */
const MERGED_OF_GAP = 0.02;
const MERGED_OF_WIDTH = 2e-6;
/** Gaps below this share of the width are rounding, and do not count towards the median. */
const ROUNDING_OF_WIDTH = 1e-9;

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

/** Of points in order: for each, which of the distinct ones it is. */
function withoutRepeats(plane: Float64Array, order: Int32Array): UniquePoints {
  const distinct = new Float64Array(plane.length);
  const nodeOfRow = new Int32Array(order.length);
  let count = 0;
  for (const row of order) {
    const x = plane[2 * row];
    const y = plane[2 * row + 1];
    if (count === 0 || x !== distinct[2 * count - 2] || y !== distinct[2 * count - 1]) {
      distinct[2 * count] = x;
      distinct[2 * count++ + 1] = y;
    }
    nodeOfRow[row] = count - 1;
  }
  return { points: planar(distinct.slice(0, 2 * count)), nodeOfRow };
}

/** Distinct sites, with the distance from each to its nearest neighbour. */
interface Spaced extends DistinctSites {
  readonly gaps: Float64Array;
}

/** Measures the gaps and spacings of all the sites, or of some. */
function measureInto({ plane, gaps, spacings }: Spaced, stale?: Int32Array): void {
  const points = planar(plane);
  if (points.count === 1) spacings.fill(Number.POSITIVE_INFINITY);
  if (points.count === 1 || stale?.length === 0) return;
  // A site that asks as a query finds itself first.
  const self = stale ? 1 : 0;
  const k = Math.min(NEIGHBOR, points.count - 1) + self;
  const { start, distance } = nearestNeighbors(points, { k, queries: stale && selectPoints(points, stale) });
  for (let i = 0; i < start.length - 1; i++) {
    gaps[stale ? stale[i] : i] = distance[start[i] + self];
    spacings[stale ? stale[i] : i] = distance[start[i + 1] - 1];
  }
}

function indicesWhere(count: number, holds: (i: number) => boolean): Int32Array {
  const indices = new Int32Array(count);
  let found = 0;
  for (let i = 0; i < count; i++) if (holds(i)) indices[found++] = i;
  return indices.slice(0, found);
}

/** Each site within the tolerance of an earlier one becomes that one. */
function merged(sites: Spaced, tolerance: number): Spaced {
  const points = planar(sites.plane);
  const close = indicesWhere(points.count, (i) => sites.gaps[i] <= tolerance);
  if (close.length === 0) return sites;
  const closePoints = selectPoints(points, close);
  const groupOf = uniquePoints(closePoints, { tolerance }).nodeOfRow;
  const firstOfGroup: number[] = [];
  const heir = new Int32Array(points.count).map((_, i) => i);
  close.forEach((site, k) => {
    firstOfGroup[groupOf[k]] ??= site;
    heir[site] = firstOfGroup[groupOf[k]];
  });
  const kept = indicesWhere(points.count, (i) => heir[i] === i);
  const place = new Int32Array(points.count);
  for (let k = 0; k < kept.length; k++) place[kept[k]] = k;
  const left = selectPoints(points, kept);
  const result = {
    plane: left.coordinates,
    nodeOfRow: sites.nodeOfRow.map((site) => place[heir[site]]),
    gaps: selectRows(sites.gaps, kept),
    spacings: selectRows(sites.spacings, kept),
  };
  // Only a site that had one of the close ones among its neighbours needs measuring again.
  const { start, distance } = nearestNeighbors(closePoints, { k: 1, queries: left });
  measureInto(
    result,
    indicesWhere(left.count, (i) => distance[start[i]] <= 1.001 * result.spacings[i]),
  );
  return result;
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
  const { points, nodeOfRow } = withoutRepeats(plane, westToEast(plane));
  const gaps = new Float64Array(points.count);
  const all = { plane: points.coordinates, nodeOfRow, gaps, spacings: gaps.slice() };
  measureInto(all);
  const width = middleWidth(points);
  const sites = merged(all, ROUNDING_OF_WIDTH * width);
  const medianGap = sites.gaps.toSorted()[(sites.gaps.length - 1) >> 1];
  return merged(sites, Math.max(MERGED_OF_GAP * medianGap, MERGED_OF_WIDTH * width));
}
