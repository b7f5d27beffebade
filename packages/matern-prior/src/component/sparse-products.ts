import type { CscMatrix } from "@graph-matern/sparse-linalg";

// Products on patterns that are known beforehand, and their adjoints.

export interface Differentiated extends CscMatrix {
  readonly adjoint: Float64Array;
}

/** out = left · right at the entries of `out`, which may be a lower triangle. `work` is zero before and after. */
export function multiplyInto(out: CscMatrix, left: CscMatrix, right: CscMatrix, work: Float64Array): void {
  const { columnStart, rowIndex, values } = left;
  for (let j = 0; j < out.columns; j++) {
    const top = out.rowIndex[out.columnStart[j]];
    for (let p = right.columnStart[j]; p < right.columnStart[j + 1]; p++) {
      const factor = right.values[p];
      const first = columnStart[right.rowIndex[p]];
      for (let q = columnStart[right.rowIndex[p] + 1] - 1; q >= first && rowIndex[q] >= top; q--) {
        work[rowIndex[q]] += values[q] * factor;
      }
    }
    for (let p = out.columnStart[j]; p < out.columnStart[j + 1]; p++) {
      out.values[p] = work[out.rowIndex[p]];
      work[out.rowIndex[p]] = 0;
    }
  }
}

/** For product = left · right: left's adjoint gains product's · rightᵀ, and right's gains leftᵀ · product's. */
export function pullBackProduct(
  product: Differentiated,
  left: Differentiated,
  right: Differentiated,
  work: Float64Array,
): void {
  const { columnStart, rowIndex, values, adjoint } = left;
  for (let j = 0; j < product.columns; j++) {
    const start = product.columnStart[j];
    const end = product.columnStart[j + 1];
    const top = product.rowIndex[start];
    for (let p = start; p < end; p++) work[product.rowIndex[p]] = product.adjoint[p];
    for (let p = right.columnStart[j]; p < right.columnStart[j + 1]; p++) {
      const factor = right.values[p];
      const first = columnStart[right.rowIndex[p]];
      let sum = 0;
      for (let q = columnStart[right.rowIndex[p] + 1] - 1; q >= first && rowIndex[q] >= top; q--) {
        const seed = work[rowIndex[q]];
        sum += seed * values[q];
        adjoint[q] += seed * factor;
      }
      right.adjoint[p] += sum;
    }
    for (let p = start; p < end; p++) work[product.rowIndex[p]] = 0;
  }
}
