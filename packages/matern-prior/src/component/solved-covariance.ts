import type { DenseCovariance } from "@graph-matern/components";
import { checkpoint } from "@graph-matern/core";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { columnStrips, type Strip } from "@graph-matern/sparse-linalg";
import { addFieldGradientInto, zeroAdjoint } from "../power/gradient.js";
import { addPowerAdjointInto, emptyTape, inversePower, type PowerTape } from "../power/inverse-power.js";
import { scaledColumns } from "./measure.js";
import type { PreparedField } from "./plan.js";

/** A tape up to this size is kept whole. A longer one is cut into strips that stay in the cache. */
const TAPE_ENTRIES = 2 ** 24;
const STRIP_ENTRIES = 2 ** 18;
/** The kernels are fastest on multiples of this many columns. */
const VECTOR_COLUMNS = 32;
/** The tolerance of conjugate gradients. */
const ITERATIVE_ACCURACY = 1e-11;

/** Some columns of the covariance. */
interface SolvedStrip extends Strip {
  readonly tape: PowerTape;
  /** B⁻ˢ G times those columns of the loadings. */
  readonly result: Float64Array;
}

function stripsFor({ state, rational }: PreparedField, columns: number): Strip[] {
  const blocks = rational.power + rational.shifts.length + 1;
  const { size } = state.field;
  const fitting = Math.max(1, Math.floor(TAPE_ENTRIES / (blocks * size)));
  const cached = VECTOR_COLUMNS * Math.ceil(STRIP_ENTRIES / (VECTOR_COLUMNS * size));
  return columnStrips(size, columns, size * (fitting >= columns ? columns : Math.min(fitting, cached)));
}

function* solvedStrips(
  field: PreparedField,
  loadings: CscMatrix,
  strips: readonly Strip[],
): Generator<SolvedStrip> {
  for (const { first, count } of strips) {
    if (first > 0) checkpoint(field.resolvent.run, "Forming the covariance", first, loadings.columns);
    const tape = emptyTape();
    const result = inversePower(field, scaledColumns(loadings, field.state.scale, first, count), tape);
    yield { first, count, tape, result };
  }
}

/** Applies B⁻ˢ to each column of the loadings, by solves. */
export function solvedCovariance(field: PreparedField, loadings: CscMatrix): DenseCovariance {
  const { columns: size, columnStart, rowIndex, values } = loadings;
  const { state, rational, resolvent } = field;
  const cuts = stripsFor(field, size);
  // An only strip is kept for the gradient; several would not fit, and are computed again.
  const kept = cuts.length === 1 ? [...solvedStrips(field, loadings, cuts)] : undefined;
  const strips = (): Iterable<SolvedStrip> => kept ?? solvedStrips(field, loadings, cuts);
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
