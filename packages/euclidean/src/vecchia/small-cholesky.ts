import { NotPositiveDefiniteError } from "@graph-matern/sparse-linalg";

// For matrices of a few dozen rows, where a call to the blocked kernels would cost more than the work.
// They are row-major with `stride` entries a row, and only their lower triangles are used.

export function factorInto(matrix: Float64Array, size: number): void {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let entry = matrix[i * size + j];
      for (let c = 0; c < j; c++) entry -= matrix[i * size + c] * matrix[j * size + c];
      if (j === i && !(entry > 0)) throw new NotPositiveDefiniteError({ node: i, pivot: entry });
      matrix[i * size + j] = j === i ? Math.sqrt(entry) : entry / matrix[j * size + j];
    }
  }
}

/** vector ← L⁻¹ vector, for the leading block of L that is as large as the vector. */
export function forwardInto(vector: Float64Array, factor: Float64Array, stride: number): void {
  for (let i = 0; i < vector.length; i++) {
    let entry = vector[i];
    for (let j = 0; j < i; j++) entry -= factor[i * stride + j] * vector[j];
    vector[i] = entry / factor[i * stride + i];
  }
}

/** vector ← L⁻ᵀ vector, likewise. */
export function backwardInto(vector: Float64Array, factor: Float64Array, stride: number): void {
  for (let i = vector.length - 1; i >= 0; i--) {
    const entry = vector[i] / factor[i * stride + i];
    vector[i] = entry;
    for (let j = 0; j < i; j++) vector[j] -= factor[i * stride + j] * entry;
  }
}
