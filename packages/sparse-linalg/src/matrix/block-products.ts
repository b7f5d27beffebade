import { requireLength } from "@graph-matern/core";
import type { CscMatrix, CscPattern } from "./csc.js";

/** out = Aᵀ · block, both row-major with `count` columns. */
export function multiplyTransposeBlockInto(
  out: Float64Array,
  matrix: CscMatrix,
  block: Float64Array,
  count: number,
): void {
  const { columns, columnStart, rowIndex, values } = matrix;
  out.fill(0, 0, columns * count);
  for (let j = 0; j < columns; j++) {
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) {
      for (let c = 0; c < count; c++) out[j * count + c] += values[p] * block[rowIndex[p] * count + c];
    }
  }
}

/** out = Aᵀ x. */
export function multiplyTransposeVectorInto(
  out: Float64Array,
  matrix: CscMatrix,
  vector: Float64Array,
): void {
  requireLength("The vector", vector, matrix.rows);
  multiplyTransposeBlockInto(out, matrix, vector, 1);
}

/** values[p] += scale · ⟨row i of left, row j of right⟩ for each stored (i, j). */
export function addSampledProductInto(
  values: Float64Array,
  pattern: CscPattern,
  left: Float64Array,
  right: Float64Array,
  count: number,
  scale: number,
): void {
  const { columns, columnStart, rowIndex } = pattern;
  for (let j = 0; j < columns; j++) {
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) {
      let sum = 0;
      for (let c = 0; c < count; c++) sum += left[rowIndex[p] * count + c] * right[j * count + c];
      values[p] += scale * sum;
    }
  }
}
