import { NumericalError } from "@graph-matern/core";
import { availableMemory, dot } from "@graph-matern/sparse-linalg";

/** A variance this far below its unconditional value is rounding. */
const NEGLIGIBLE = 1e-13;
/** The factorization below takes about half a minute at this size. */
const MOST_UNKNOWNS = 6000;

export function requireDense(name: string, size: number): void {
  if (size <= MOST_UNKNOWNS && 24 * size ** 2 < availableMemory()) return;
  throw new NumericalError(
    "out-of-memory",
    `Drawing from the component "${name}" needs a dense factor of its ${size} unknowns.`,
    { remedy: "Draw at fewer sites, or use a component with a sparse precision." },
  );
}

/** The lower triangular R with R Rᵀ = a covariance that may be singular: an unknown that the earlier ones determine gets no column. */
export function denseRoot(covariance: Float64Array, size: number): Float64Array {
  const root = new Float64Array(size * size);
  const rows = Array.from({ length: size }, (_, i) => root.subarray(i * size));
  for (let j = 0; j < size; j++) {
    const own = rows[j].subarray(0, j);
    const variance = covariance[j * (size + 1)] - dot(own, own);
    if (!(variance > NEGLIGIBLE * covariance[j * (size + 1)])) continue;
    const pivot = Math.sqrt(variance);
    for (let i = j; i < size; i++) rows[i][j] = (covariance[j * size + i] - dot(own, rows[i])) / pivot;
  }
  return root;
}
