import type { DenseCovariance } from "@graph-matern/components";
import { checkpoint } from "@graph-matern/core";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { addFieldGradientInto, zeroAdjoint } from "../power/gradient.js";
import { addPowerAdjointInto, emptyTape, inversePower, type PowerTape } from "../power/inverse-power.js";
import { scaledColumns } from "./measure.js";
import type { PreparedField } from "./plan.js";

/** A tape up to this size is kept whole. A longer one is cut into strips that stay in the cache. */
const TAPE_ENTRIES = 2 ** 24;
const STRIP_ENTRIES = 2 ** 18;
/** The tolerance of conjugate gradients. */
const ITERATIVE_ACCURACY = 1e-11;

/** Columns first, …, first + count − 1 of the covariance. */
interface Strip {
  readonly first: number;
  readonly count: number;
  readonly tape: PowerTape;
  /** B⁻ˢ G times those columns of the loadings. */
  readonly result: Float64Array;
}

function stripWidth({ state, rational }: PreparedField, columns: number): number {
  const blocks = rational.power + rational.shifts.length + 1;
  const { size } = state.field;
  const fitting = Math.max(1, Math.floor(TAPE_ENTRIES / (blocks * size)));
  return fitting >= columns ? columns : Math.min(fitting, 32 * Math.ceil(STRIP_ENTRIES / (32 * size)));
}

function* solvedStrips(field: PreparedField, loadings: CscMatrix, width: number): Generator<Strip> {
  for (let first = 0; first < loadings.columns; first += width) {
    if (first > 0) checkpoint(field.resolvent.run, "Forming the covariance", first, loadings.columns);
    const count = Math.min(width, loadings.columns - first);
    const tape = emptyTape();
    const result = inversePower(field, scaledColumns(loadings, field.state.scale, first, count), tape);
    yield { first, count, tape, result };
  }
}

/** Applies B⁻ˢ to each column of the loadings, by solves. */
export function solvedCovariance(field: PreparedField, loadings: CscMatrix): DenseCovariance {
  const { columns: size, columnStart, rowIndex, values } = loadings;
  const { state, rational, resolvent } = field;
  const width = stripWidth(field, size);
  // An only strip is kept for the gradient; several would not fit, and are computed again.
  const kept = width === size ? [...solvedStrips(field, loadings, width)] : undefined;
  const strips = (): Iterable<Strip> => kept ?? solvedStrips(field, loadings, width);
  /** Visits each entry of G times the loadings. */
  const forEachLoading = (visit: (column: number, node: number, weight: number) => void): void => {
    for (let j = 0; j < size; j++) {
      for (let p = columnStart[j]; p < columnStart[j + 1]; p++)
        visit(j, rowIndex[p], values[p] * state.scale[rowIndex[p]]);
    }
  };

  const matrix = new Float64Array(size * size);
  for (const { first, count, result } of strips()) {
    forEachLoading((j, node, weight) => {
      for (let k = 0; k < count; k++) matrix[j * size + first + k] += weight * result[node * count + k];
    });
  }
  return {
    matrix,
    accuracy: resolvent.direct ? Number.EPSILON : ITERATIVE_ACCURACY,
    addGradientInto(gradient, adjoint) {
      const parts = zeroAdjoint(state, rational);
      for (const { first, count, tape, result } of strips()) {
        const seed = new Float64Array(result.length);
        forEachLoading((j, node, weight) => {
          let sum = 0;
          for (let k = 0; k < count; k++) {
            const entry = weight * adjoint[j * size + first + k];
            seed[node * count + k] += entry;
            sum += entry * result[node * count + k];
          }
          // G stands on both sides of B⁻ˢ.
          parts.logScale[node] += 2 * sum;
        });
        addPowerAdjointInto(parts, field, tape, seed);
      }
      addFieldGradientInto(gradient, state, parts, field.slopes);
    },
  };
}
