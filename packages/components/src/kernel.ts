import {
  type CscMatrix,
  columnStrips,
  denseMultiplyInto,
  multiplyVectorInto,
  selectRows,
  transpose,
  transposeTimes,
} from "@graph-matern/sparse-linalg";
import type { ComponentState, DenseCovariance } from "./component.js";
import { OPERATIONS_PER_SECOND } from "./costs.js";

/** A covariance that is known entry by entry. Its arguments are lists of unknowns. */
export interface CovarianceKernel {
  readonly size: number;
  /** The scalar operations that one entry takes. */
  readonly operations: number;
  /** Σ[rows, columns], row-major. */
  between(rows: Int32Array, columns: Int32Array): Float64Array;
  /** Adds the derivatives of Σᵢⱼ adjointᵢⱼ Σ[unknownsᵢ, unknownsⱼ], for a symmetric adjoint. */
  addGradientInto(gradient: Float64Array, unknowns: Int32Array, adjoint: Float64Array): void;
  /** The derivatives of Σ[unknowns, unknowns] · vector, unknowns × parameters. */
  slopes(unknowns: Int32Array, vector: Float64Array): Float64Array;
}

/** The unknowns that the loadings use, and the loadings on those alone. */
function compact(loadings: CscMatrix): { unknowns: Int32Array; loadings: CscMatrix } {
  const unknowns = Int32Array.from(new Set(loadings.rowIndex)).sort();
  const place = new Int32Array(loadings.rows);
  for (let k = 0; k < unknowns.length; k++) place[unknowns[k]] = k;
  const rowIndex = loadings.rowIndex.map((unknown) => place[unknown]);
  return { unknowns, loadings: { ...loadings, rows: unknowns.length, rowIndex } };
}

/** leftᵀ · middle · right. */
function sandwich(left: CscMatrix, middle: Float64Array, right: CscMatrix): Float64Array {
  const out = new Float64Array(left.columns * right.columns);
  if (middle.length === 0) return out;
  const half = transposeTimes(left, middle);
  const { rows, columns, columnStart, rowIndex, values } = right;
  for (let i = 0; i < left.columns; i++) {
    for (let j = 0; j < columns; j++) {
      let sum = 0;
      for (let p = columnStart[j]; p < columnStart[j + 1]; p++)
        sum += values[p] * half[i * rows + rowIndex[p]];
      out[i * columns + j] = sum;
    }
  }
  return out;
}

/** Only the block's nonzero rows cost anything. */
function kernelTimes(kernel: CovarianceKernel, block: Float64Array): Float64Array {
  const columns = block.length / kernel.size;
  const all = Int32Array.from({ length: kernel.size }, (_, i) => i);
  const used = all.filter((i) => block.subarray(i * columns, (i + 1) * columns).some((value) => value !== 0));
  const out = new Float64Array(block.length);
  if (used.length === 0) return out;
  const source = selectRows(block, used, columns);
  for (const { first, count } of columnStrips(used.length, kernel.size)) {
    const entries = kernel.between(all.subarray(first, first + count), used);
    const part = out.subarray(first * columns, (first + count) * columns);
    denseMultiplyInto(part, entries, source, { rows: count, columns, inner: used.length });
  }
  return out;
}

function kernelCovariance(kernel: CovarianceKernel, all: CscMatrix): DenseCovariance {
  const { unknowns, loadings } = compact(all);
  const projection = transpose(loadings);
  return {
    matrix: sandwich(loadings, kernel.between(unknowns, unknowns), loadings),
    addGradientInto: (gradient, adjoint) =>
      kernel.addGradientInto(gradient, unknowns, sandwich(projection, adjoint, projection)),
    slopes(vector) {
      const source = new Float64Array(unknowns.length);
      multiplyVectorInto(source, loadings, vector);
      return transposeTimes(loadings, kernel.slopes(unknowns, source));
    },
  };
}

function kernelVariances(
  kernel: CovarianceKernel,
  { columns, columnStart, rowIndex, values }: CscMatrix,
): Float64Array {
  return Float64Array.from({ length: columns }, (_, j) => {
    const first = columnStart[j];
    const unknowns = rowIndex.subarray(first, columnStart[j + 1]);
    const count = unknowns.length;
    return kernel
      .between(unknowns, unknowns)
      .reduce(
        (sum, entry, at) =>
          sum + entry * values[first + Math.floor(at / count)] * values[first + (at % count)],
        0,
      );
  });
}

/** The state of a component that has no sparse precision. A fit then costs what dense kriging does. */
export function kernelState(kernel: CovarianceKernel): ComponentState {
  const entrySeconds = kernel.operations / OPERATIONS_PER_SECOND.scalar;
  return {
    covarianceTimes: (block) => kernelTimes(kernel, block),
    covarianceOf: (loadings) => kernelCovariance(kernel, loadings),
    covarianceBetween(left, right) {
      const rows = compact(left);
      const columns = compact(right);
      return sandwich(rows.loadings, kernel.between(rows.unknowns, columns.unknowns), columns.loadings);
    },
    variances: (loadings) => kernelVariances(kernel, loadings),
    costs: () => ({
      productSeconds: kernel.size ** 2 * entrySeconds,
      varianceSeconds: entrySeconds,
      // The entries, their gradient and their slopes.
      dense: (count) => ({ seconds: 3 * count ** 2 * entrySeconds, bytes: 16 * count ** 2 }),
    }),
  };
}
