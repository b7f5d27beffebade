import { checkpoint, type RunOptions } from "@graph-matern/core";
import { type CscMatrix, columnStrips, type Strip, transposeTimes } from "@graph-matern/sparse-linalg";

// What follows from products with the covariance alone.

export type Product = (block: Float64Array) => Float64Array;

/** `columnStrips`, with a report of progress between them. */
export function* strips(height: number, columns: number, run: RunOptions, stage: string): Generator<Strip> {
  for (const strip of columnStrips(height, columns)) {
    if (strip.first > 0) checkpoint(run, stage, strip.first, columns);
    yield strip;
  }
}

export function denseColumns(matrix: CscMatrix, { first, count }: Strip): Float64Array {
  const { columnStart, rowIndex, values } = matrix;
  const block = new Float64Array(matrix.rows * count);
  for (let k = 0; k < count; k++) {
    for (let p = columnStart[first + k]; p < columnStart[first + k + 1]; p++) {
      block[rowIndex[p] * count + k] = values[p];
    }
  }
  return block;
}

export function covarianceByProducts(
  times: Product,
  left: CscMatrix,
  right: CscMatrix,
  run: RunOptions,
): Float64Array {
  const out = new Float64Array(left.columns * right.columns);
  for (const strip of strips(right.rows, right.columns, run, "Forming the covariance")) {
    const { first, count } = strip;
    const part = transposeTimes(left, times(denseColumns(right, strip)));
    for (let i = 0; i < left.columns; i++) {
      for (let k = 0; k < count; k++) out[i * right.columns + first + k] = part[i * count + k];
    }
  }
  return out;
}

export function variancesByProducts(times: Product, loadings: CscMatrix, run: RunOptions): Float64Array {
  const { columnStart, rowIndex, values } = loadings;
  const out = new Float64Array(loadings.columns);
  for (const strip of strips(loadings.rows, loadings.columns, run, "Computing variances")) {
    const { first, count } = strip;
    const product = times(denseColumns(loadings, strip));
    for (let k = 0; k < count; k++) {
      for (let p = columnStart[first + k]; p < columnStart[first + k + 1]; p++) {
        out[first + k] += values[p] * product[rowIndex[p] * count + k];
      }
    }
  }
  return out;
}

/** About the cube root of the unit of rounding, which balances the two errors of a central difference. */
const STEP = 1e-5;

/** The derivatives of a vector, its length × the coordinates, by central differences. */
export function differences(
  point: Float64Array,
  vectorAt: (point: Float64Array) => Float64Array,
): Float64Array {
  let out = new Float64Array(0);
  point.forEach((value, k) => {
    const above = vectorAt(point.with(k, value + STEP));
    const below = vectorAt(point.with(k, value - STEP));
    if (k === 0) out = new Float64Array(above.length * point.length);
    for (let i = 0; i < above.length; i++) out[i * point.length + k] = (above[i] - below[i]) / (2 * STEP);
  });
  return out;
}
