import { type RunOptions, requireInteger, requireKnownOptions, requirePositive } from "@graph-matern/core";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { type DistanceList, nearestRecorded } from "../builders/listed.js";
import { mergePairs } from "../builders/pairs.js";
import { nearestEdges } from "../builders/proximity.js";
import type { Graph } from "../graph.js";
import type { Neighbors } from "../neighbors/lists.js";
import type { Points } from "../points/points.js";
import type { NearestEdges } from "../weights/apply.js";
import { balanceInto } from "./balance.js";
import { withBridges } from "./bridges.js";
import { balanceConditions } from "./conditions.js";
import { isAtEnd, isOnLine, localFrames, typicalDimension } from "./frames.js";
import { pointSpace, recordedSpace, type Space } from "./space.js";

export interface BalancedOptions extends RunOptions {
  /** Default 14. */
  readonly k?: number;
  /** m. Default: the median of the dimensions of the nodes' neighbourhoods. */
  readonly dimension?: number;
  /** Of points: each one's k or more nearest, found beforehand. */
  readonly neighbors?: Neighbors;
}

const DEFAULT_K = 14;
/** The weights start from exp(−DECAY · d²/δᵢδⱼ). */
const DECAY = 2;
/** λ. A smaller one balances more exactly, with weights that are less even and take more sweeps. */
const SLACK = 0.005;

/** Random points on a curve leave gaps that no neighbour spans. One of up to this many reaches is bridged. */
const LONGEST_GAP = 4;

/** One number for each stored entry. */
function mapEntries(
  lengths: CscMatrix,
  value: (i: number, j: number, place: number) => number,
): Float64Array {
  const { columns, columnStart, rowIndex } = lengths;
  const out = new Float64Array(rowIndex.length);
  for (let j = 0; j < columns; j++) {
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) out[p] = value(rowIndex[p], j, p);
  }
  return out;
}

/** Past the reach, an edge's second moment w d² is held level, so that a bridge counts as much as any edge. */
function kernelWeights(lengths: CscMatrix, reach: Float64Array): Float64Array {
  return mapEntries(lengths, (i, j, p) => {
    const square = lengths.values[p] ** 2 / (reach[i] * reach[j]);
    return square < 1 ? Math.exp(-DECAY * square) : Math.exp(-DECAY) / square;
  });
}

/** vᵢ = Σⱼ wᵢⱼ dᵢⱼ² / 2m, with which V⁻¹(D − W) takes ‖x − xᵢ‖² to −2m at node i, as −Δ does. */
function volumesOf(weights: CscMatrix, lengths: CscMatrix, dimension: number): Float64Array {
  const { columns, columnStart, values } = weights;
  const volumes = new Float64Array(columns);
  for (let j = 0; j < columns; j++) {
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) {
      volumes[j] += (values[p] * lengths.values[p] ** 2) / (2 * dimension);
    }
  }
  // A node with no edge of any length is given the room of a typical one.
  const positive = volumes.filter((volume) => volume > 0).sort();
  return volumes.map((volume) => volume || (positive[positive.length >> 1] ?? 1));
}

function neighborhoods(
  nodes: Points | DistanceList,
  options: BalancedOptions,
): NearestEdges & { space: Space } {
  const { onProgress, signal } = options;
  const k = requireInteger("k", options.k ?? DEFAULT_K, 1);
  if ("coordinates" in nodes) {
    const edges = nearestEdges(nodes, {
      ...options,
      k: options.k ?? Math.max(1, Math.min(k, nodes.count - 1)),
    });
    return { ...edges, points: nodes, space: pointSpace(nodes, { onProgress, signal }) };
  }
  const { matrix, warnings } = mergePairs(nodes, nodes.distance, "distance");
  return { ...nearestRecorded(matrix, k), warnings, space: recordedSpace(matrix) };
}

/**
 * A k-NN graph whose weights balance at each node, Σⱼ wᵢⱼ (xⱼ − xᵢ) ≈ 0, so that its `volume` Laplacian sends
 * linear functions to zero, as cotangent weights do on a mesh. It is connected, as far as recorded distances allow.
 */
export function balancedGraph(nodes: Points | DistanceList, options: BalancedOptions = {}): Graph {
  requireKnownOptions("balancedGraph", options, ["k", "dimension", "neighbors", "onProgress", "signal"]);
  if (options.dimension !== undefined) requirePositive("The dimension", options.dimension);
  const { lengths: nearest, reach, space, points, warnings } = neighborhoods(nodes, options);
  const near = localFrames(space, nearest, kernelWeights(nearest, reach), options);
  const mayBranch = (options.dimension ?? near.axes) > 1;
  // A connected sheet gets no bridges, so its folds stay apart.
  const lengths = withBridges(space, nearest, (node) => {
    if (mayBranch) return isOnLine(near, nearest, node) ? Number.POSITIVE_INFINITY : 0;
    return isAtEnd(near, nearest, node) ? LONGEST_GAP * reach[node] : 0;
  });
  const kernel = kernelWeights(lengths, reach);
  const frames = lengths === nearest ? near : localFrames(space, lengths, kernel, options);
  const dimension = options.dimension ?? typicalDimension(frames);

  const unit = reach.toSorted()[reach.length >> 1];
  // A conductance is a cross-section over a length, δᵐ⁻², and the volumes then come out as δᵐ. Higher powers
  // would only magnify the noise in δ.
  const conductance = reach.map((length) => (length / unit) ** (Math.min(dimension, 3) - 2));
  const values = mapEntries(lengths, (i, j, p) => kernel[p] * Math.sqrt(conductance[i] * conductance[j]));
  const weights = { ...lengths, values };
  const slack = conductance.map((scale) => SLACK * scale);
  balanceInto(weights, { ...balanceConditions(lengths, frames, reach, dimension), slack }, options);
  return {
    size: reach.length,
    weights,
    volumes: volumesOf(weights, lengths, dimension),
    dimension,
    points,
    warnings,
  };
}
