import { InputError } from "@graph-matern/core";
import type { SymbolicFactor } from "../cholesky/analyze.js";
import { cholesky } from "../cholesky/factor.js";
import { solveInto } from "../cholesky/solve.js";
import { NotPositiveDefiniteError } from "../dense/errors.js";
import { multiplyTransposeBlockInto } from "../matrix/block-products.js";
import type { CscMatrix } from "../matrix/csc.js";
import { matrixOperator, type SymmetricOperator } from "./operator.js";

/**
 * A function f(A) that turns the lowest eigenvalues of A into well-separated largest ones. A has ‖A‖ ≤ 1 and
 * stores its whole diagonal.
 */
export interface SpectralTransform extends SymmetricOperator {
  /** The λ with f(λ) = `value`. */
  invert(value: number): number;
  /** A transform much better suited to eigenvalues known to be at most `bound`, if there is one. */
  sharpen(bound: number): SpectralTransform | undefined;
  /** One that loses less to rounding, if there is one. */
  soften(): SpectralTransform | undefined;
}

const HIGHEST_DEGREE = 200;
const SMALLEST_SHIFT = 1e-14;
const LARGEST_SHIFT = 0.1;

/** scale · A + shift · I. */
function shifted(matrix: CscMatrix, scale: number, shift: number): CscMatrix {
  const { columns, columnStart, rowIndex } = matrix;
  const values = matrix.values.map((entry) => scale * entry);
  for (let j = 0; j < columns; j++) values[rowIndex.indexOf(j, columnStart[j])] += shift;
  return { ...matrix, values };
}

/** f(λ) = T_d((1 + cut − 2λ) / (1 − cut)): within ±1 on [cut, 1], and rising steeply below `cut`. */
export function chebyshevFilter(matrix: CscMatrix, cut: number): SpectralTransform {
  // This degree makes f(0) about cosh 3. A higher one would only repeat what Lanczos does better.
  const degree = Math.ceil(1.5 / Math.sqrt(cut));
  const offset = (1 + cut) / (1 - cut);
  const slope = -2 / (1 - cut);
  const mapped = shifted(matrix, slope, offset);
  let spare = new Float64Array(0);
  return {
    size: matrix.rows,
    applyInto(out: Float64Array, block: Float64Array, count: number): void {
      if (spare.length !== block.length) spare = new Float64Array(block.length);
      // The terms alternate between two arrays, so that the last lands in `out`.
      let next = degree % 2 === 1 ? out : spare;
      let current = degree % 2 === 1 ? spare : out;
      current.set(block);
      next.fill(0);
      for (let term = 1; term <= degree; term++) {
        multiplyTransposeBlockInto(next, mapped, current, count, { scale: term === 1 ? 1 : 2, keep: -1 });
        [current, next] = [next, current];
      }
    },
    invert: (value) => (value > 1 ? (Math.cosh(Math.acosh(value) / degree) - offset) / slope : 1),
    sharpen(bound: number): SpectralTransform | undefined {
      const lower = Math.max(1.3 * bound, (1.5 / HIGHEST_DEGREE) ** 2);
      return lower < cut / 4 ? chebyshevFilter(matrix, lower) : undefined;
    },
    soften: () => undefined,
  };
}

/** f(λ) = 2 − λ: a first look at the spectrum, from which a filter's cut is taken. */
export function reflection(matrix: CscMatrix): SpectralTransform {
  return {
    ...matrixOperator(shifted(matrix, -1, 2)),
    invert: (value) => 2 - value,
    sharpen: (bound) =>
      bound < 0.5 ? chebyshevFilter(matrix, Math.max(1.3 * bound, (1.5 / HIGHEST_DEGREE) ** 2)) : undefined,
    soften: () => undefined,
  };
}

/** f(λ) = 1 / (λ + shift). */
export function shiftInvert(matrix: CscMatrix, symbolic: SymbolicFactor, wanted: number): SpectralTransform {
  const shift = Math.max(wanted, SMALLEST_SHIFT);
  try {
    const factor = cholesky(symbolic, shifted(matrix, 1, shift).values);
    return {
      size: matrix.rows,
      applyInto(out: Float64Array, block: Float64Array, count: number): void {
        out.set(block);
        solveInto(out, factor, count);
      },
      invert: (value) => 1 / value - shift,
      sharpen: (bound) =>
        bound < shift / 2 && shift > 1e3 * SMALLEST_SHIFT
          ? shiftInvert(matrix, symbolic, Math.max(bound / 30, 100 * SMALLEST_SHIFT))
          : undefined,
      soften: () => (shift < LARGEST_SHIFT ? shiftInvert(matrix, symbolic, 100 * shift) : undefined),
    };
  } catch (cause) {
    if (!(cause instanceof NotPositiveDefiniteError)) throw cause;
    if (shift < 1e3 * SMALLEST_SHIFT) return shiftInvert(matrix, symbolic, 1e3 * SMALLEST_SHIFT);
    throw notSemidefinite(cause);
  }
}

export const notSemidefinite = (cause?: unknown): InputError =>
  new InputError("not-positive-semidefinite", "The matrix has a negative eigenvalue.", {
    remedy: "Add a multiple of the identity, and subtract it from the eigenvalues.",
    cause,
  });
