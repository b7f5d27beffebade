import type { RunOptions } from "@graph-matern/core";
import {
  addSampledProductInto,
  type CscMatrix,
  transpose,
  transposeTimes,
} from "@graph-matern/sparse-linalg";
import type { Precision } from "./component.js";
import { denseColumns, type Product, strips } from "./products.js";

// What follows from a sparse precision.

export function valuesOf(precision: Precision): Float64Array {
  const values = new Float64Array((precision.terms ?? 1) * precision.pattern.rowIndex.length);
  precision.valuesInto(values);
  return values;
}

/** M · block for a symmetric M given by its lower triangle. */
function symmetricTimes(lower: CscMatrix, block: Float64Array): Float64Array {
  const { columns, columnStart, rowIndex, values } = lower;
  const count = (block.length / columns) | 0;
  const out = transposeTimes(lower, block);
  for (let j = 0; j < columns; j++) {
    for (let p = columnStart[j] + 1; p < columnStart[j + 1]; p++) {
      for (let k = 0; k < count; k++) out[rowIndex[p] * count + k] += values[p] * block[j * count + k];
    }
  }
  return out;
}

export function completePrecision(precision: Precision): Required<Precision> {
  const { pattern, terms = 1 } = precision;
  const entries = pattern.rowIndex.length;
  let values: Float64Array | undefined;
  return {
    pattern,
    terms,
    valuesInto: (out) => precision.valuesInto(out),
    logDeterminant: () => precision.logDeterminant(),
    addGradientInto: (gradient, adjoint, weight) => precision.addGradientInto(gradient, adjoint, weight),
    times(block, term) {
      if (precision.times) return precision.times(block, term);
      values ??= valuesOf(precision);
      return symmetricTimes(
        { ...pattern, values: values.subarray(term * entries, (term + 1) * entries) },
        block,
      );
    },
  };
}

/** The derivatives of ⟨adjoint, LᵀQ⁻¹L⟩ for the stored entries of Q, by d(Q⁻¹) = −Q⁻¹ dQ Q⁻¹. */
export function precisionAdjoint(
  { pattern }: Precision,
  times: Product,
  { loadings, adjoint }: { readonly loadings: CscMatrix; readonly adjoint: Float64Array },
  run: RunOptions,
): Float64Array {
  const { rows: size, columns } = loadings;
  const projection = transpose(loadings);
  const out = new Float64Array(pattern.rowIndex.length);
  for (const strip of strips(size, columns, run, "Forming the covariance")) {
    const { first, count } = strip;
    const part = new Float64Array(columns * count);
    for (let i = 0; i < columns; i++) {
      for (let k = 0; k < count; k++) part[i * count + k] = adjoint[i * columns + first + k];
    }
    const left = times(transposeTimes(projection, part));
    // An entry below the diagonal stands for both triangles.
    addSampledProductInto(out, pattern, left, times(denseColumns(loadings, strip)), count, -2);
  }
  for (let j = 0; j < size; j++) out[pattern.columnStart[j]] /= 2;
  return out;
}
