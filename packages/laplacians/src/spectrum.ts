import { type RunOptions, requireInteger } from "@graph-matern/core";
import { connectedComponents } from "@graph-matern/graphs";
import { type CscMatrix, lowestEigenpairs, principalSubmatrix } from "@graph-matern/sparse-linalg";
import type { Laplacian } from "./laplacian.js";

export interface Spectrum {
  /** Ascending, with one zero for each component. */
  readonly values: Float64Array;
  /** Orthonormal eigenvectors of `laplacian.matrix`, nodes × count, row-major. */
  readonly vectors: Float64Array;
}

export interface SpectrumOptions extends RunOptions {
  /** A graph with fewer nodes gives all that it has. */
  readonly count: number;
  readonly seed?: number;
}

// Keyed by the request: within a repeated eigenvalue, a part of a longer answer would be another basis, and
// results would then depend on what had been asked before.
const remembered = new WeakMap<Laplacian, Map<string, Spectrum>>();

/** The lowest eigenpairs. They are computed once for each Laplacian, so the arrays must not be changed. */
export function lowSpectrum(laplacian: Laplacian, options: SpectrumOptions): Spectrum {
  const count = Math.min(requireInteger("The number of eigenpairs", options.count, 1), laplacian.size);
  const { seed = 0, onProgress, signal } = options;
  const known = remembered.get(laplacian) ?? new Map<string, Spectrum>();
  remembered.set(laplacian, known);
  const key = `${count} ${seed}`;
  let spectrum = known.get(key);
  if (!spectrum) {
    const { matrix, coordinates } = laplacian;
    const { values, vectors } = lowestEigenpairs(matrix, { count, seed, coordinates, onProgress, signal });
    spectrum = { values: values.map((value) => Math.max(0, value)), vectors };
    known.set(key, spectrum);
  }
  return spectrum;
}

function largestComponent({ graph, matrix }: Laplacian): CscMatrix {
  const { count, componentOfNode } = connectedComponents(graph);
  if (count === 1) return matrix;
  return principalSubmatrix(
    matrix,
    componentOfNode.map((_, node) => node).filter((node) => componentOfNode[node] === 0),
  );
}

const MODES = 40;
const LARGEST_DIMENSION = 10;

/**
 * The whole number m for which the low eigenvalues of the largest component grow like i^(2/m), as Weyl's law
 * has them do on a manifold. It lies between 1 and 10, and is 1 on a graph too small to tell.
 */
export function effectiveDimension(laplacian: Laplacian, options: RunOptions = {}): number {
  const matrix = largestComponent(laplacian);
  // The upper part of a graph's spectrum flattens, whatever the dimension.
  const count = Math.min(MODES, Math.max(Math.min(6, matrix.columns), Math.floor(matrix.columns / 8)));
  if (count < 4) return 1;
  const coordinates = matrix === laplacian.matrix ? laplacian.coordinates : undefined;
  const { values } = lowestEigenpairs(matrix, { ...options, count, coordinates, tolerance: 1e-4 });

  // The first few tell of clusters and boundaries more than of dimension. The count at place i is taken as
  // i − 1/2, the middle of the step there. Leaving out the zero offsets some of the surplus that a boundary brings.
  const first = Math.ceil(count / 5);
  const logValues = values.subarray(first).map((value) => Math.log(Math.max(value, Number.MIN_VALUE)));
  const logCounts = logValues.map((_, i) => Math.log(first + i - 0.5));
  const mean = logCounts.reduce((a, b) => a + b) / logCounts.length;
  const slope =
    logCounts.reduce((sum, x, i) => sum + (x - mean) * logValues[i], 0) /
    logCounts.reduce((sum, x) => sum + (x - mean) ** 2, 0);
  return slope > 2 / LARGEST_DIMENSION ? Math.max(1, Math.round(2 / slope)) : LARGEST_DIMENSION;
}
