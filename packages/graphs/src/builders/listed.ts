import { InputError, requireInteger, requirePositive } from "@graph-matern/core";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { filterEntries, withoutSmallEntries } from "../entries.js";
import type { Graph } from "../graph.js";
import { TIE_TOLERANCE } from "../neighbors/lists.js";
import { applyKernel, type NearestEdges, raiseTinyReachInto, reachAtRank } from "../weights/apply.js";
import { gaussianKernel, selfTuning, type WeightKernel } from "../weights/kernels.js";
import { mergePairs, type Pairs } from "./pairs.js";
import { asNeighbors, symmetricUnion } from "./symmetric.js";

export interface EdgeList extends Pairs {
  /** Default: 1 each. */
  readonly weight?: ArrayLike<number>;
}

export interface DistanceList extends Pairs {
  readonly distance: ArrayLike<number>;
}

export interface DistanceOptions {
  /** Keep each node's k nearest recorded neighbours. */
  readonly k?: number;
  /** Keep the pairs closer than this. With neither `k` nor `radius`, every recorded pair is an edge. */
  readonly radius?: number;
  /** Default: `selfTuning()` with `k`, and otherwise `gaussianKernel()`. */
  readonly kernel?: WeightKernel;
  readonly dimension?: number;
}

/**
 * A graph with the given edges. An edge listed in both directions is one edge; a repeat in one direction adds
 * its weight, with a warning. Loops and edges of weight zero are left out.
 */
export function edgeGraph(edges: EdgeList, options: { readonly dimension?: number } = {}): Graph {
  const { dimension } = options;
  if (dimension !== undefined) requirePositive("The dimension", dimension);
  const weights = edges.weight ?? new Float64Array(edges.source.length).fill(1);
  const { matrix, warnings } = mergePairs(edges, weights, "weight");
  return { size: edges.size, weights: withoutSmallEntries(matrix, 0), dimension, warnings };
}

/** Joins two nodes when either is among the other's k nearest recorded ones. */
export function nearestRecorded(recorded: CscMatrix, k: number): NearestEdges {
  const reach = reachAtRank(recorded, k);
  const nearest = filterEntries(recorded, (node, length) => length <= reach[node] * (1 + TIE_TOLERANCE));
  // A node without neighbours stands for at least as much room as any other.
  const farthest = reach.reduce((a, b) => Math.max(a, b));
  let short = 0;
  for (let j = 0; j < reach.length; j++) {
    const count = recorded.columnStart[j + 1] - recorded.columnStart[j];
    if (count < k) short++;
    if (count === 0) reach[j] = farthest;
  }
  const warning = `Nodes with fewer than k = ${k} recorded distances keep the ones they have (${short} in all).`;
  return {
    lengths: symmetricUnion(asNeighbors(nearest)),
    reach: raiseTinyReachInto(reach),
    warnings: short > 0 ? [warning] : [],
  };
}

/** A graph from the distances between some or all pairs of nodes, without coordinates. */
export function distanceGraph(distances: DistanceList, options: DistanceOptions = {}): Graph {
  const { k, radius, kernel, dimension } = options;
  if (k !== undefined && radius !== undefined) {
    throw new InputError("invalid-argument", "A graph has either a k or a radius, not both.");
  }
  const { matrix: recorded, warnings } = mergePairs(distances, distances.distance, "distance");
  if (k !== undefined) {
    const nearest = nearestRecorded(recorded, requireInteger("k", k, 1));
    const geometry = { ...nearest, dimension, warnings: [...warnings, ...nearest.warnings] };
    return applyKernel(geometry, kernel ?? selfTuning());
  }
  const longest = recorded.values.reduce((a, b) => Math.max(a, b), 0);
  const limit = radius === undefined ? Infinity : requirePositive("The radius", radius) * (1 - TIE_TOLERANCE);
  const lengths = longest < limit ? recorded : filterEntries(recorded, (_, length) => length < limit);
  const geometry = { lengths, radius: radius ?? (longest || 1), dimension, warnings };
  return applyKernel(geometry, kernel ?? gaussianKernel());
}
