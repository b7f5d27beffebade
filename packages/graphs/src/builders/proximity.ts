import {
  InputError,
  type RunOptions,
  requireInteger,
  requireLength,
  requirePositive,
} from "@graph-matern/core";
import { filterEntries } from "../entries.js";
import type { Graph } from "../graph.js";
import { type Neighbors, TIE_TOLERANCE } from "../neighbors/lists.js";
import { nearestNeighbors, search } from "../neighbors/search.js";
import { impliedDimension, type Points } from "../points/points.js";
import { applyKernel, type NearestEdges, raiseTinyReachInto } from "../weights/apply.js";
import { gaussianKernel, selfTuning, type WeightKernel } from "../weights/kernels.js";
import { asNeighbors, symmetricUnion } from "./symmetric.js";

export interface KnnOptions extends RunOptions {
  readonly k: number;
  /** Default: `selfTuning()`. */
  readonly kernel?: WeightKernel;
  /** m. Default: the number of coordinates if there are at most three, and otherwise unknown. */
  readonly dimension?: number;
  /** Each point's k or more nearest, found beforehand: approximately, or once for several k. */
  readonly neighbors?: Neighbors;
}

export interface EpsilonOptions extends RunOptions {
  /** In km for longitude and latitude. */
  readonly radius: number;
  /** Default: `gaussianKernel()`. */
  readonly kernel?: WeightKernel;
  readonly dimension?: number;
}

export function repeatedPointsError(first: number, second: number): InputError {
  return new InputError("repeated-points", `Points ${first + 1} and ${second + 1} are at the same place.`, {
    remedy: "Merge them into one node with uniquePoints.",
  });
}

function requireDistinct({ start, index, distance }: Neighbors): void {
  const p = distance.indexOf(0);
  if (p >= 0) throw repeatedPointsError(start.findIndex((offset) => offset > p) - 1, index[p]);
}

function kthDistances({ start, distance }: Neighbors, k: number): Float64Array {
  const reach = new Float64Array(start.length - 1);
  for (let i = 0; i < reach.length && k > 0; i++) {
    if (start[i + 1] - start[i] < k) {
      const message = `Point ${i + 1} has ${start[i + 1] - start[i]} listed neighbours, fewer than k = ${k}.`;
      throw new InputError("too-few-neighbors", message, { remedy: "Search with a k at least as large." });
    }
    reach[i] = distance[start[i] + k - 1];
  }
  return reach;
}

function withinReach({ start, index, distance }: Neighbors, reach: Float64Array): Neighbors {
  const size = reach.length;
  const lists = { rows: size, columns: size, columnStart: start, rowIndex: index, values: distance };
  return asNeighbors(filterEntries(lists, (i, length) => length <= reach[i] * (1 + TIE_TOLERANCE)));
}

export function nearestEdges(points: Points, options: KnnOptions): NearestEdges {
  const k = Math.min(requireInteger("k", options.k, 1), points.count - 1);
  const found = options.neighbors ?? nearestNeighbors(points, { ...options, queries: undefined });
  requireLength("The offsets of the neighbours", found.start, points.count + 1);
  requireDistinct(found);
  const reach = kthDistances(found, k);
  const lengths = symmetricUnion(options.neighbors ? withinReach(found, reach) : found);
  const warnings =
    k < options.k
      ? [`k = ${options.k} needs more than ${points.count} points, so all pairs are joined.`]
      : [];
  return { lengths, reach: raiseTinyReachInto(reach), warnings };
}

/** Joins two points when either is among the other's k nearest. All that tie with the k-th count. */
export function knnGraph(points: Points, options: KnnOptions): Graph {
  const dimension = options.dimension ?? impliedDimension(points);
  const geometry = { ...nearestEdges(points, options), dimension, points };
  return applyKernel(geometry, options.kernel ?? selfTuning());
}

/** Joins two points when they are closer than the radius. A pair at the radius, within rounding, is not. */
export function epsilonGraph(points: Points, options: EpsilonOptions): Graph {
  const radius = requirePositive("The radius", options.radius);
  const found = search(points, undefined, { radius }, options);
  requireDistinct(found);
  const dimension = options.dimension ?? impliedDimension(points);
  const geometry = { lengths: symmetricUnion(found), radius, dimension, points, warnings: [] };
  return applyKernel(geometry, options.kernel ?? gaussianKernel());
}
