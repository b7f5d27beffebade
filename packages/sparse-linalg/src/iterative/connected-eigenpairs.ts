import { checkpoint, NumericalError, type Random, type RunOptions } from "@graph-matern/core";
import { analyze } from "../cholesky/analyze.js";
import { transposeInto } from "../dense/vectors.js";
import { allocate, availableMemory } from "../kernels/memory.js";
import type { CscMatrix } from "../matrix/csc.js";
import type { Coordinates } from "../ordering/index.js";
import { BlockLanczos } from "./block-lanczos.js";
import { matrixOperator } from "./operator.js";
import { reflection, type SpectralTransform, shiftInvert } from "./spectral-transforms.js";
import { type Eigenpairs, symmetricEigen } from "./symmetric-eigen.js";

/** The lowest eigenpairs of one connected component. */
export interface ConnectedProblem extends RunOptions {
  /** Of norm at most 1, with every diagonal entry stored. */
  readonly matrix: CscMatrix;
  /** About the graph's diameter. */
  readonly depth: number;
  readonly count: number;
  readonly tolerance: number;
  readonly random: Random;
  readonly coordinates?: Coordinates;
}

const MOST_RESTARTS = 300;

const capacityFor = (count: number, width: number): number => width * Math.ceil((2 * count) / width + 8);

function requireMemory(numbers: number, { count, matrix }: ConnectedProblem): void {
  if (numbers < 2 ** 24 || (8 * numbers < availableMemory() && numbers < 2 ** 32)) return;
  throw new NumericalError(
    "out-of-memory",
    `${count} eigenpairs of ${matrix.rows} nodes need about ${Math.ceil(numbers / 2 ** 27)} GB of memory.`,
    { remedy: "Ask for fewer eigenpairs." },
  );
}

function denseEigenpairs(problem: ConnectedProblem): Eigenpairs {
  const { columns: size, columnStart, rowIndex, values } = problem.matrix;
  requireMemory(3 * size * size, problem);
  const dense = new Float64Array(size * size);
  for (let j = 0; j < size; j++) {
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) dense[rowIndex[p] * size + j] = values[p];
  }
  return symmetricEigen(dense, size);
}

/** Shift-invert where the factor is cheap, a polynomial filter where it would fill in. */
function chooseTransform({ matrix, depth, count, coordinates, signal }: ConnectedProblem): SpectralTransform {
  const { columns: size, columnStart, rowIndex, values } = matrix;
  const diagonal = new Float64Array(size).map((_, j) => values[rowIndex.indexOf(j, columnStart[j])]);
  const typical = Math.max(diagonal.sort()[size >> 1], 1e-300);
  // Eigenvalues near typical / depth² take a polynomial of about this degree to tell apart.
  const degree = (2 + depth / Math.sqrt(count)) / Math.sqrt(typical);
  const isShallow = 6 * depth < Math.sqrt(size);
  if (isShallow && degree < 100) return reflection(matrix);

  const symbolic = analyze(matrix, { coordinates, signal });
  const products = 3 * count + 40;
  // In sparse multiply-adds, of which one costs as much as about ten in the factorization's dense kernels.
  const filterCost = 2 * products * degree * rowIndex.length;
  const factorCost = symbolic.flops / 20 + 2 * products * symbolic.nonzeros;
  if (factorCost > filterCost || symbolic.bytes > availableMemory() / 2) return reflection(matrix);
  // A planar graph has its last wanted eigenvalue near 2 · typical · count / size; stay well below that.
  return shiftInvert(matrix, symbolic, (0.1 * typical * count) / size);
}

/** The Rayleigh quotients of the rows of `rows`, and the largest ‖A v − λ v‖. */
function measure(matrix: CscMatrix, rows: Float64Array, count: number): Eigenpairs & { residual: number } {
  const vectors = allocate("The eigenvectors", rows.length);
  transposeInto(vectors, rows, count, matrix.rows);
  const product = rows;
  matrixOperator(matrix).applyInto(product, vectors, count);
  const values = new Float64Array(count);
  const squares = new Float64Array(count);
  for (let p = 0; p < product.length; ) {
    for (let c = 0; c < count; c++, p++) values[c] += vectors[p] * product[p];
  }
  for (let p = 0; p < product.length; ) {
    for (let c = 0; c < count; c++, p++) squares[c] += (product[p] - values[c] * vectors[p]) ** 2;
  }
  return { values, vectors, residual: Math.sqrt(squares.reduce((a, b) => Math.max(a, b))) };
}

/**
 * A Krylov space grown from `width` vectors holds at most that many copies of an eigenvalue. If that many
 * were found there may be more, which matters unless they tie with the last value wanted.
 */
function mayHideCopies(values: Float64Array, width: number, tolerance: number): boolean {
  const last = values[values.length - 1];
  const closeness = Math.min(1e-2, 100 * tolerance + 1e-10);
  return values.some(
    (value, k) =>
      k + width < values.length &&
      value - values[k + width - 1] <= closeness * value &&
      value - last > (tolerance + 1e-13) * value,
  );
}

interface Attempt {
  readonly transform: SpectralTransform;
  /** Absent when the block was too narrow for a repeated eigenvalue. */
  readonly pairs?: Eigenpairs;
}

function iterate(problem: ConnectedProblem, first: SpectralTransform, width: number): Attempt {
  const { matrix, count, tolerance } = problem;
  const capacity = capacityFor(count, width);
  requireMemory(matrix.rows * (2 * capacity + count), problem);
  const lanczos = new BlockLanczos(matrix.rows, width, capacity, problem.random);
  let transform = first;
  let goal = tolerance;
  let maySharpen = true;
  let converged = 0;
  lanczos.start(transform);
  for (let restarts = 0; restarts < MOST_RESTARTS; restarts++) {
    while (lanczos.length + width <= capacity) {
      lanczos.extend(transform);
      checkpoint(problem, "eigenpairs", converged, count);
    }
    const ritz = lanczos.ritzPairs(count + width * Math.floor((capacity - count) / (3 * width)));
    const values = ritz.values.subarray(0, count);
    converged = values.filter((value, k) => ritz.residuals[k] <= goal * value).length;
    // By interlacing, the last wanted Ritz value bounds the last wanted eigenvalue.
    let next: SpectralTransform | undefined;
    if (converged === count) {
      if (mayHideCopies(values, width, tolerance)) return { transform };
      const { residual, ...pairs } = measure(matrix, lanczos.ritzVectors(ritz, count), count);
      if (residual <= tolerance) return { transform, pairs };
      next = transform.soften();
      maySharpen = false;
      if (!next) goal /= 10;
    } else if (maySharpen) next = transform.sharpen(transform.invert(values[count - 1]));
    if (next) {
      transform = next;
      lanczos.start(transform, lanczos.ritzVectors(ritz, count));
    } else lanczos.restart(ritz);
  }
  throw new NumericalError(
    "not-converged",
    `The lowest ${count} eigenpairs of ${matrix.rows} nodes did not converge to a residual of ${tolerance}.`,
    { remedy: "Allow a larger tolerance, or use a graph whose weights differ less in size." },
  );
}

/** At least `count` pairs, in ascending order up to rounding. */
export function connectedEigenpairs(problem: ConnectedProblem): Eigenpairs {
  const { matrix, count } = problem;
  let transform: SpectralTransform | undefined;
  for (
    let width = 4;
    1.25 * capacityFor(count, width) + width < matrix.rows;
    width = Math.min(4 * width, count)
  ) {
    const attempt = iterate(problem, transform ?? chooseTransform(problem), width);
    if (attempt.pairs) return attempt.pairs;
    transform = attempt.transform;
  }
  return denseEigenpairs(problem);
}
