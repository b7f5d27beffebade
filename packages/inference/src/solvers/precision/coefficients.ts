import { denseCholeskyInto, denseMultiplyInto, denseSolveInto } from "@graph-matern/sparse-linalg";

export interface CoefficientBlock {
  readonly covariance: Float64Array;
  /** To be added to the factor's log determinant. */
  readonly logCorrection: number;
}

/**
 * A field of long range can stand in for a coefficient, so the coefficients' precision is a small difference of
 * large sums, and the first thing that rounding spoils. With Y the factor's solution for their unit vectors,
 * Σ its last rows and M = YᵀQ̃Y taken without cancellation, Σ⁻¹MΣ⁻¹ is that precision to second order.
 */
export function refineCoefficients(
  rough: Float64Array,
  energy: Float64Array,
  count: number,
): CoefficientBlock {
  const logCorrection = denseCholeskyInto(energy, count) - denseCholeskyInto(rough.slice(), count);
  const solved = rough.slice();
  denseSolveInto(solved, energy, count, count);
  const covariance = new Float64Array(rough.length);
  denseMultiplyInto(covariance, rough, solved, { rows: count, columns: count, inner: count });
  return { covariance, logCorrection };
}
