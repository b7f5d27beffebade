import {
  type ComponentState,
  type CovarianceKernel,
  kernelState,
  OPERATIONS_PER_SECOND,
  type Precision,
} from "@graph-matern/components";
import {
  type CscPattern,
  denseCholeskyInto,
  denseInverseInto,
  denseMultiplyInto,
} from "@graph-matern/sparse-linalg";
import { NUGGET } from "./kernel.js";
import type { KernelSum } from "./kernel-sum.js";
import { once } from "./once.js";

/** An exponential and a square root cost about as much as this many multiplications. */
const OPERATIONS_PER_ENTRY = 4;
/** Beyond this many unknowns the field offers no precision, which would be dense. */
const MOST_INVERTED = 2000;

const isSameList = (a: Int32Array, b: Int32Array): boolean =>
  a === b || (a.length === b.length && a.every((value, at) => value === b[at]));

function entriesOf(kernel: KernelSum, size: number, learned: readonly number[]): CovarianceKernel {
  let filled: Int32Array | undefined;
  const block = (nodes: Int32Array): Float64Array => {
    const count = nodes.length;
    const out = new Float64Array(count * count);
    kernel.addBlockInto(out, nodes);
    filled = nodes;
    for (let i = 0; i < count; i++) for (let j = 0; j < i; j++) out[j * count + i] = out[i * count + j];
    return out;
  };
  const recall = (nodes: Int32Array): void => {
    if (!(filled && isSameList(filled, nodes))) block(nodes);
  };
  return {
    size,
    operations: kernel.kernels.reduce((sum, { groups }) => sum + OPERATIONS_PER_ENTRY + groups.length / 2, 0),
    between(rows, columns) {
      if (rows === columns) return block(rows);
      const out = new Float64Array(rows.length * columns.length);
      for (let i = 0, at = 0; i < rows.length; i++) {
        for (let j = 0; j < columns.length; j++) out[at++] = kernel.covariance(rows[i], columns[j]);
      }
      return out;
    },
    addGradientInto(gradient, nodes, adjoint) {
      if (learned.length === 0) return;
      recall(nodes);
      const all = kernel.gradient(adjoint);
      for (const [place, k] of learned.entries()) gradient[place] += all[k];
    },
    slopes(nodes, vector) {
      recall(nodes);
      const all = new Float64Array(kernel.width * nodes.length);
      kernel.addSlopesInto(all, vector);
      const count = learned.length;
      return new Float64Array(nodes.length * count).map(
        (_, at) => all[learned[at % count] * nodes.length + Math.floor(at / count)],
      );
    },
  };
}

export function fullLowerTriangle(size: number): CscPattern {
  const columnStart = new Int32Array(size + 1).map((_, j) => j * size - (j * (j - 1)) / 2);
  const rowIndex = new Int32Array(columnStart[size]);
  for (let j = 0, p = 0; j < size; j++) for (let i = j; i < size; i++) rowIndex[p++] = i;
  return { rows: size, columns: size, columnStart, rowIndex };
}

function densePrecision(entries: CovarianceKernel, all: Int32Array, pattern: CscPattern): Precision {
  const { size } = entries;
  const inverted = once(() => {
    const factor = entries.between(all, all);
    const logDeterminant = -denseCholeskyInto(factor, size);
    const matrix = new Float64Array(size * size);
    denseInverseInto(matrix, factor, size);
    return { matrix, logDeterminant };
  });
  return {
    pattern,
    valuesInto(values) {
      const { matrix } = inverted();
      for (let j = 0; j < size; j++)
        values.set(matrix.subarray(j * size + j, (j + 1) * size), pattern.columnStart[j]);
    },
    logDeterminant: () => inverted().logDeterminant,
    // ∂Q = −Q ∂Σ Q, so the adjoint of Σ is −Q (adjoint of Q) Q − weight · Q.
    addGradientInto(gradient, adjoint, weight) {
      const { matrix } = inverted();
      const symmetric = new Float64Array(size * size);
      for (let j = 0, p = 0; j < size; j++) {
        for (let i = j; i < size; i++, p++) {
          symmetric[i * size + j] += adjoint[p] / 2;
          symmetric[j * size + i] += adjoint[p] / 2;
        }
      }
      const square = { rows: size, columns: size, inner: size };
      const half = new Float64Array(size * size);
      denseMultiplyInto(half, matrix, symmetric, square);
      const byCovariance = matrix.map((entry) => -weight * entry);
      denseMultiplyInto(byCovariance, half, matrix, { ...square, scale: -1, accumulate: true });
      entries.addGradientInto(gradient, all, byCovariance);
    },
  };
}

/** The exact field. `learned` lists the kernel's slopes that are parameters. */
export function denseState(
  kernel: KernelSum,
  size: number,
  learned: readonly number[],
  pattern: () => CscPattern,
): ComponentState {
  const entries = entriesOf(kernel, size, learned);
  const all = new Int32Array(size).map((_, i) => i);
  const state = {
    ...kernelState(entries),
    covarianceSlopes: (vector: Float64Array) => entries.slopes(all, vector),
  };
  if (size > MOST_INVERTED) return state;
  const { dense, scalar } = OPERATIONS_PER_SECOND;
  const nonzeros = size ** 2 / 2;
  const seconds = (5 * size ** 3) / dense + (3 * entries.operations * size ** 2) / scalar;
  return {
    ...state,
    precision: () => densePrecision(entries, all, pattern()),
    costs: () => ({
      ...state.costs?.(),
      condition: Math.min(size ** (1 + kernel.kernels[0].order), size / NUGGET),
      precision: () => ({ terms: 1, flops: size ** 3 / 3, nonzeros, entries: nonzeros, seconds }),
    }),
  };
}
