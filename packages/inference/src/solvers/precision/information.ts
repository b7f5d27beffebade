import { columnStrips, denseMultiplyInto, scaleRowsInto, transposeTimes } from "@graph-matern/sparse-linalg";
import { type SlopeColumn, setColumnsInto } from "../solver.js";
import type { System } from "./system.js";

/** D = A·S + V: slopes at the unknowns, and columns at the rows. Vectors have an entry for every row. */
export interface Slopes {
  readonly count: number;
  readonly atUnknowns: Float64Array;
  readonly atRows: readonly SlopeColumn[];
}

function columnsOf(block: Float64Array, count: number, first: number, width: number): Float64Array {
  if (width === count) return block;
  const out = new Float64Array((block.length / count) * width);
  for (let at = 0, row = first; at < out.length; row += count) {
    for (let k = 0; k < width; k++) out[at++] = block[row + k];
  }
  return out;
}

/**
 * DᵀWD − ZᵀQ̃⁻¹Z with Z = AᵀWD. D is formed a few columns at a time, since there may be far more rows than unknowns.
 */
export function informationOf(
  system: System,
  weights: Float64Array,
  slopes: Slopes,
  solveInto: (block: Float64Array) => void,
): Float64Array {
  const { count, atUnknowns, atRows } = slopes;
  const out = new Float64Array(count * count);
  const collected = new Float64Array(atUnknowns.length);
  for (const { first, count: width } of columnStrips(weights.length, count)) {
    const strip = transposeTimes(system.loadings, columnsOf(atUnknowns, count, first, width));
    for (const { index, values } of atRows.filter((own) => own.index >= first && own.index < first + width)) {
      setColumnsInto(strip, width, index - first, values);
    }
    scaleRowsInto(strip, weights);
    setColumnsInto(collected, count, first, transposeTimes(system.projection, strip));
    for (const { index, values } of atRows) {
      const row = out.subarray(index * count + first, index * count + first + width);
      denseMultiplyInto(row, values, strip, { rows: 1, columns: width, inner: weights.length });
    }
  }
  const shape = { rows: count, columns: count, inner: system.size, transposeA: true, accumulate: true };
  const residual = collected.slice();
  solveInto(residual);
  for (let at = 0; at < residual.length; at++) residual[at] = atUnknowns[at] - residual[at];
  denseMultiplyInto(out, residual, collected, shape);
  return out;
}
