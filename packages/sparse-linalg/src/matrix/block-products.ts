import { requireInteger, requireLength } from "@graph-matern/core";
import { kernels } from "../kernels/backend.js";
import type { CscMatrix, CscPattern } from "./csc.js";
import { requireApart } from "./multiply.js";

/**
 * out = scale · Aᵀ · block + keep · out, by default Aᵀ · block. Both are row-major, with `count` columns.
 * One step of a three-term recurrence is thus one pass through memory.
 */
export function multiplyTransposeBlockInto(
  out: Float64Array,
  matrix: CscMatrix,
  block: Float64Array,
  count: number,
  { scale = 1, keep = 0 }: { readonly scale?: number; readonly keep?: number } = {},
): void {
  requireLength("The block", block, matrix.rows * requireInteger("count", count));
  requireLength("The output", out, matrix.columns * count);
  requireApart(out, block);
  if (count > 0) kernels().multiplyBlock(out, matrix, block, count, scale, keep);
}

/** out = Aᵀ x. For a symmetric matrix this is the faster way to A x. */
export function multiplyTransposeVectorInto(
  out: Float64Array,
  matrix: CscMatrix,
  vector: Float64Array,
): void {
  multiplyTransposeBlockInto(out, matrix, vector, 1);
}

/** Aᵀ · block as a new row-major block. */
export function transposeTimes(matrix: CscMatrix, block: Float64Array): Float64Array {
  const count = block.length / matrix.rows;
  const out = new Float64Array(matrix.columns * count);
  multiplyTransposeBlockInto(out, matrix, block, count);
  return out;
}

/** values += scale · left · rightᵀ at the pattern's entries. Both blocks are row-major, with `count` columns. */
export function addSampledProductInto(
  values: Float64Array,
  pattern: CscPattern,
  left: Float64Array,
  right: Float64Array,
  count: number,
  scale: number,
): void {
  requireLength("The left block", left, pattern.rows * requireInteger("count", count));
  requireLength("The right block", right, pattern.columns * count);
  requireLength("values", values, pattern.columnStart[pattern.columns]);
  if (count > 0) kernels().sampledProduct(values, pattern, left, right, count, scale);
}
