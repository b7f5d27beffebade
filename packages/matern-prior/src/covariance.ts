import { checkpoint, InputError, requireLength } from "@graph-matern/core";
import { type CscMatrix, identity, transpose } from "@graph-matern/sparse-linalg";
import { covarianceTimes, operatorPower } from "./field/measure.js";
import type { FieldState } from "./field/state.js";
import { addScaledInto } from "./power/chebyshev.js";
import { isWorthFactoring, Resolvent } from "./power/resolvent.js";
import type { Prior } from "./prior.js";
import { type PriorOptions, realize, transposeTimes } from "./realize.js";

const BLOCK_ENTRIES = 2 ** 22;

const resolventFor = ({ field }: FieldState, options: PriorOptions): Resolvent =>
  new Resolvent(isWorthFactoring(field.spec.laplacian, options), options);

/** The prior covariance times a row-major block of nodes × count. Nothing of size n × n is formed. */
export function applyCovariance(
  prior: Prior,
  block: Float64Array,
  count = 1,
  options: PriorOptions = {},
): Float64Array {
  requireLength("The block", block, prior.size * count);
  const out = new Float64Array(block.length);
  for (const state of realize(prior, options)) {
    const { projection } = state.field.spec;
    const product = covarianceTimes(state, resolventFor(state, options), transposeTimes(projection, block));
    addScaledInto(out, transposeTimes(projection && transpose(projection), product), 1);
  }
  return out;
}

/** G times the chosen columns of a sparse matrix, as a dense block. */
export function scaledColumns(state: FieldState, matrix: CscMatrix, columns: Int32Array): Float64Array {
  const { columnStart, rowIndex, values } = matrix;
  const block = new Float64Array(matrix.rows * columns.length);
  columns.forEach((column, k) => {
    for (let p = columnStart[column]; p < columnStart[column + 1]; p++) {
      block[rowIndex[p] * columns.length + k] = values[p] * state.scale[rowIndex[p]];
    }
  });
  return block;
}

/** Adds the variance of aᵀu for each chosen column a of `readers`: ‖B^(−h) G a‖² in the metric B^(2h − s). */
export function addVariancesInto(
  out: Float64Array,
  readers: { readonly matrix: CscMatrix; readonly columns: Int32Array },
  state: FieldState,
  resolvent: Resolvent,
  restOfPower: (block: Float64Array, done: number) => Float64Array,
): void {
  const { size } = state.field;
  const half = Math.floor(state.smoothness / 2);
  const width = Math.max(1, Math.min(256, Math.floor(BLOCK_ENTRIES / size)));
  for (let first = 0; first < readers.columns.length; first += width) {
    checkpoint(resolvent.run, "Computing variances", first, readers.columns.length);
    const columns = readers.columns.subarray(first, first + width);
    const left = operatorPower(state, resolvent, half, scaledColumns(state, readers.matrix, columns));
    const right = 2 * half === state.smoothness ? left : restOfPower(left, 2 * half);
    for (let i = 0, at = 0; i < size; i++) {
      for (let k = 0; k < columns.length; k++, at++) out[first + k] += left[at] * right[at];
    }
  }
}

/** The prior sd at the given nodes, or at all of them. Each node costs a solve. */
export function priorSd(
  prior: Prior,
  options: PriorOptions & { readonly nodes?: Int32Array } = {},
): Float64Array {
  const columns = options.nodes ?? Int32Array.from({ length: prior.size }, (_, i) => i);
  const outside = columns.find((node) => node < 0 || node >= prior.size);
  if (outside !== undefined) {
    throw new InputError("invalid-argument", `There is no node ${outside} among ${prior.size}.`);
  }
  const variances = new Float64Array(columns.length);
  for (const state of realize(prior, options)) {
    const { projection } = state.field.spec;
    const matrix = projection ? transpose(projection) : identity(prior.size);
    const resolvent = resolventFor(state, options);
    addVariancesInto(variances, { matrix, columns }, state, resolvent, (block, done) =>
      operatorPower(state, resolvent, state.smoothness - done, block),
    );
  }
  return variances.map(Math.sqrt);
}
