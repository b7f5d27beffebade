import { InputError, requirePositive } from "@graph-matern/core";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { withoutSmallEntries } from "../entries.js";
import { ballDensities, type Graph, withDimension } from "../graph.js";
import type { Points } from "../points/points.js";
import type { EdgeContext, WeightKernel } from "./kernels.js";

/** A graph's edges before they have weights. */
export interface Geometry {
  /** Symmetric, with an entry for every edge, even one of length zero. */
  readonly lengths: CscMatrix;
  readonly reach?: Float64Array;
  readonly radius?: number;
  readonly dimension?: number;
  readonly points?: Points;
  readonly warnings: readonly string[];
}

/** The edges of a k-NN graph. */
export interface NearestEdges extends Geometry {
  readonly reach: Float64Array;
}

/** The neighbour that Zelnik-Manor and Perona take for the local scale. */
const REACH_RANK = 7;

/**
 * A reach near zero, in a clump of near-duplicates, would give a node no volume and the Laplacian an
 * eigenvalue without bound. No reach is taken below this share of the median.
 */
const SMALLEST_REACH = 1e-4;

/** Weights this far below the largest are dropped: their inverse squares would overflow. */
const SMALLEST_WEIGHT = 1e-100;

export function raiseTinyReachInto(reach: Float64Array): Float64Array {
  const positive = reach.filter((length) => length > 0).sort();
  const floor = positive.length > 0 ? SMALLEST_REACH * positive[positive.length >> 1] : 1;
  for (let i = 0; i < reach.length; i++) reach[i] = Math.max(reach[i], floor);
  return reach;
}

/** Each node's distance to its neighbour of this rank, or to its farthest; zero if it has none. */
export function reachAtRank({ columns, columnStart, values }: CscMatrix, rank: number): Float64Array {
  return new Float64Array(columns).map((_, j) => {
    const sorted = values.slice(columnStart[j], columnStart[j + 1]).sort();
    return sorted[Math.min(rank, sorted.length) - 1] ?? 0;
  });
}

/** Works out each property when a kernel first asks for it. */
export class LazyEdgeContext implements EdgeContext {
  source = 0;
  target = 0;
  readonly size: number;
  readonly meanLength: number;
  private reach: Float64Array | undefined;
  private densities: Float64Array | undefined;

  constructor(
    private readonly geometry: Geometry,
    private readonly kernelName: string,
  ) {
    const { columns, values } = geometry.lengths;
    let total = 0;
    for (let p = 0; p < values.length; p++) total += values[p];
    this.size = columns;
    this.meanLength = total / values.length;
    this.reach = geometry.reach;
  }

  get dimension(): number {
    return this.geometry.dimension ?? this.lacks("the dimension of the data", "Give the dimension.");
  }
  get radius(): number {
    return this.geometry.radius ?? this.lacks("a radius", "Use it on an ε-graph, or choose another kernel.");
  }
  get sourceReach(): number {
    return this.reachOf(this.source);
  }
  get targetReach(): number {
    return this.reachOf(this.target);
  }
  get sourceDensity(): number {
    return this.densityOf(this.source);
  }
  get targetDensity(): number {
    return this.densityOf(this.target);
  }

  private reachOf(node: number): number {
    this.reach ??= raiseTinyReachInto(reachAtRank(this.geometry.lengths, REACH_RANK));
    return this.reach[node];
  }

  private densityOf(node: number): number {
    this.densities ??= ballDensities(this.geometry.lengths, this.radius, this.dimension);
    return this.densities[node];
  }

  private lacks(what: string, remedy: string): never {
    const message = `The kernel "${this.kernelName}" needs ${what}, which this graph does not have.`;
    throw new InputError("kernel-mismatch", message, { remedy });
  }
}

/** Weighs each edge once, so that the matrix is symmetric to the last bit. */
export function applyKernel(geometry: Geometry, kernel: WeightKernel): Graph {
  const { lengths, dimension, ...rest } = geometry;
  if (dimension !== undefined) requirePositive("The dimension", dimension);
  const { columns: size, columnStart, rowIndex } = lengths;
  const edge = new LazyEdgeContext(geometry, kernel.name);
  const values = new Float64Array(rowIndex.length);
  // Columns are visited in order, so each column's upper part fills from its top, and its lower part follows.
  const next = columnStart.slice();
  let largest = 0;
  for (let j = 0; j < size; j++) {
    edge.source = j;
    for (let p = next[j]; p < columnStart[j + 1]; p++) {
      edge.target = rowIndex[p];
      const weight = kernel.weight(lengths.values[p], edge);
      if (!(weight >= 0 && Number.isFinite(weight))) {
        const message = `The kernel "${kernel.name}" gave the weight ${weight} at distance ${lengths.values[p]}.`;
        throw new InputError("invalid-weight", message, {
          remedy: "Weights must be finite and not negative.",
        });
      }
      values[p] = weight;
      values[next[rowIndex[p]]++] = weight;
      if (weight > largest) largest = weight;
    }
  }
  const all: Graph = { ...rest, size, weights: { ...lengths, values } };
  const graph = dimension === undefined ? all : withDimension(all, dimension);
  const weights = withoutSmallEntries(all.weights, SMALLEST_WEIGHT * largest);
  const vanished = (values.length - weights.values.length) / 2;
  const warnings = [...geometry.warnings];
  if (size > 1 && weights.values.length === 0) {
    const cause = vanished > 0 ? "every weight is zero" : "no two nodes are close enough";
    warnings.push(`The graph has no edges, because ${cause}; check the units of the radius or bandwidth.`);
  }
  return { ...graph, weights, warnings };
}
