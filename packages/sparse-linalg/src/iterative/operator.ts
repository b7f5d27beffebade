import { InputError } from "@graph-matern/core";
import { multiplyTransposeBlockInto } from "../matrix/block-products.js";
import type { CscMatrix } from "../matrix/csc.js";

/** A symmetric matrix that is known only by its products. */
export interface SymmetricOperator {
  readonly size: number;
  /** out = A · block. Both are `size × count`, row-major, and never the same array. */
  applyInto(out: Float64Array, block: Float64Array, count: number): void;
}

/** `matrix` must be symmetric and hold both triangles. */
export function matrixOperator(matrix: CscMatrix): SymmetricOperator {
  if (matrix.rows !== matrix.columns) {
    throw new InputError("not-square", `A ${matrix.rows} × ${matrix.columns} matrix is not symmetric.`);
  }
  return {
    size: matrix.rows,
    applyInto: (out, block, count) => multiplyTransposeBlockInto(out, matrix, block, count),
  };
}
