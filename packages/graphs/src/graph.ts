import { InputError, requirePositive } from "@graph-matern/core";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import gammaln from "@stdlib/math-base-special-gammaln";
import type { Points } from "./points/points.js";

export interface Graph {
  readonly size: number;
  /** Symmetric and positive, with both triangles stored and no diagonal. */
  readonly weights: CscMatrix;
  /** The volume that each node stands for, up to a common factor. */
  readonly volumes?: Float64Array;
  /** The dimension m of the space that the nodes sample, where it is known. */
  readonly dimension?: number;
  readonly points?: Points;
  /** On a k-NN graph, each node's distance δ to its k-th neighbour. */
  readonly reach?: Float64Array;
  /** On an ε-graph, its radius h; on a graph of recorded distances, the longest. */
  readonly radius?: number;
  /** What was odd about the input, and what was done about it. */
  readonly warnings?: readonly string[];
}

export interface Components {
  readonly count: number;
  /** Components are numbered from the largest down. */
  readonly componentOfNode: Int32Array;
  readonly sizes: Int32Array;
}

/** The sum of the weights at each node. */
export function degrees(graph: Graph): Float64Array {
  const { columnStart, values } = graph.weights;
  const sums = new Float64Array(graph.size);
  for (let j = 0; j < graph.size; j++) {
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) sums[j] += values[p];
  }
  return sums;
}

export function connectedComponents(graph: Graph): Components {
  const { columnStart, rowIndex } = graph.weights;
  const found = new Int32Array(graph.size).fill(-1);
  const queue = new Int32Array(graph.size);
  const sizes: number[] = [];
  for (let seed = 0; seed < graph.size; seed++) {
    if (found[seed] >= 0) continue;
    found[seed] = sizes.length;
    queue[0] = seed;
    let end = 1;
    for (let head = 0; head < end; head++) {
      for (let p = columnStart[queue[head]]; p < columnStart[queue[head] + 1]; p++) {
        if (found[rowIndex[p]] >= 0) continue;
        found[rowIndex[p]] = sizes.length;
        queue[end++] = rowIndex[p];
      }
    }
    sizes.push(end);
  }
  const bySize = Int32Array.from(sizes.keys()).sort((a, b) => sizes[b] - sizes[a] || a - b);
  const rank = new Int32Array(sizes.length);
  for (let r = 0; r < bySize.length; r++) rank[bySize[r]] = r;
  return {
    count: sizes.length,
    componentOfNode: found.map((component) => rank[component]),
    sizes: bySize.map((component) => sizes[component]),
  };
}

/** The volume νₘ of the unit ball, for any real m > 0. */
export function unitBallVolume(dimension: number): number {
  return Math.exp((dimension / 2) * Math.log(Math.PI) - gammaln(dimension / 2 + 1));
}

/** The share of all nodes within `radius` of each node, itself included, over the volume of that ball. */
export function ballDensities(edges: CscMatrix, radius: number, dimension: number): Float64Array {
  const scale = edges.columns * unitBallVolume(dimension) * radius ** dimension;
  const densities = new Float64Array(edges.columns);
  for (let j = 0; j < edges.columns; j++) {
    densities[j] = (edges.columnStart[j + 1] - edges.columnStart[j] + 1) / scale;
  }
  return densities;
}

/**
 * The same weights with a dimension that was found later, say from the spectrum. The volumes follow from
 * it: δᵐ on a k-NN graph and 1/density on an ε-graph.
 */
export function withDimension(graph: Graph, dimension: number): Graph {
  requirePositive("The dimension", dimension);
  const { reach, radius, weights } = graph;
  if (reach) return { ...graph, dimension, volumes: reach.map((length) => length ** dimension) };
  if (radius === undefined) return { ...graph, dimension };
  return { ...graph, dimension, volumes: ballDensities(weights, radius, dimension).map((q) => 1 / q) };
}

/**
 * The radius h = √((log n)^c / n^(1/m)) at which an ε-graph's field converges fastest to the continuum's,
 * with c = 3/4 for m = 2 and 1/m otherwise. The theorem is for unit volume and leaves a constant factor free.
 */
export function convergenceRadius(size: number, dimension: number): number {
  requirePositive("The dimension", dimension);
  if (!(size > 1)) throw new InputError("invalid-argument", `A radius needs two nodes or more, not ${size}.`);
  const power = dimension === 2 ? 3 / 4 : 1 / dimension;
  return Math.sqrt(Math.log(size) ** power / size ** (1 / dimension));
}
