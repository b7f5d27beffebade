import { checkpoint, type RunOptions } from "@graph-matern/core";
import {
  addScaledInto,
  CHEBYSHEV_ACCURACY,
  chebyshevDegree,
  chebyshevSeries,
  chebyshevTerms,
  dot,
  type FieldState,
  operatorPower,
  requireDegree,
  scaledColumns,
} from "@graph-matern/matern-prior/internal";
import { type CscMatrix, denseMultiplyInto, multiplyTransposeBlockInto } from "@graph-matern/sparse-linalg";
import type { Design } from "../../design.js";
import type { PreparedField } from "../solver.js";
import type { CovarianceSource } from "./source.js";

/** The degree of the series that a stationary field needs. */
export const momentDegree = (state: FieldState): number => chebyshevDegree(state.smoothness + 1, state);

/** Eᵀ Tⱼ(L) E for j = 0, 1, …, where E is F times the observed rows' readers and L the Laplacian. */
class Moments {
  readonly interval: { readonly lower: number; readonly upper: number };
  readonly #terms: Generator<Float64Array, never>;
  readonly #readers: CscMatrix;
  readonly #matrices: Float64Array[] = [];

  constructor(state: FieldState, readers: CscMatrix, observedRows: Int32Array) {
    const { matrix, fieldScale } = state.field.spec.laplacian;
    const columnStart = [0];
    const entries: number[] = [];
    for (const row of observedRows) {
      for (let p = readers.columnStart[row]; p < readers.columnStart[row + 1]; p++) entries.push(p);
      columnStart.push(entries.length);
    }
    this.#readers = {
      rows: readers.rows,
      columns: observedRows.length,
      columnStart: Int32Array.from(columnStart),
      rowIndex: Int32Array.from(entries, (p) => readers.rowIndex[p]),
      values: Float64Array.from(entries, (p) => readers.values[p] * fieldScale[readers.rowIndex[p]]),
    };
    this.interval = {
      lower: 0,
      upper: Math.max(state.upper - state.lower, state.lower * 1e-3) / state.kappa[0],
    };
    const start = scaledColumns({ ...state, scale: fieldScale }, readers, observedRows);
    this.#terms = chebyshevTerms(matrix, state.field.diagonal, this.interval, start);
  }

  upTo(degree: number, run: RunOptions): Float64Array[] {
    const size = this.#readers.columns;
    for (let j = this.#matrices.length; j <= degree; j++) {
      if (j % 16 === 15) checkpoint(run, "Forming the covariance", j, degree);
      const moment = new Float64Array(size * size);
      multiplyTransposeBlockInto(moment, this.#readers, this.#terms.next().value, size);
      this.#matrices.push(moment);
    }
    return this.#matrices.slice(0, degree + 1);
  }
}

/** C under one field is Eᵀ f(L) E; each learned coordinate has the series of ∂f. */
interface Expansion {
  readonly moments: readonly Float64Array[];
  readonly series: Float64Array;
  derivatives(): { readonly index: number; readonly series: Float64Array }[];
}

function expand(state: FieldState, moments: Moments, run: RunOptions): Expansion {
  const { field, smoothness: s } = state;
  const [tau, kappa, half] = [state.tau[0], state.kappa[0], field.spec.dimension / 2];
  const { interval } = moments;
  const degree = requireDegree(momentDegree({ ...state, upper: tau + kappa * interval.upper }));
  const level = state.amplitude[0] ** 2 * (kappa / tau) ** half;
  const seriesOf = (factor: (share: number) => number): Float64Array => {
    const f = (share: number): number => level * share ** s * factor(share);
    return chebyshevSeries((eigenvalue) => f(tau / (tau + kappa * eigenvalue)), interval, degree);
  };
  const logSlopes: [number, (share: number) => number][] = [
    [field.tau.location, (share) => s * (1 - share) - half],
    [field.kappa.location, (share) => half - s * (1 - share)],
    [field.smoothness.location, (share) => s * Math.log(share)],
    [field.amplitude.location, () => 2],
  ];
  let derivatives: ReturnType<Expansion["derivatives"]> | undefined;
  return {
    moments: moments.upTo(degree, run),
    series: seriesOf(() => 1),
    derivatives: () => {
      derivatives ??= logSlopes
        .filter(([index]) => index >= 0)
        .map(([index, factor]) => ({ index, series: seriesOf(factor) }));
      return derivatives;
    },
  };
}

/**
 * For stationary fields, whose covariance is a function of the Laplacian. One pass of products with the
 * Laplacian serves all values of the hyperparameters, and nothing is factored.
 */
export class MomentSource implements CovarianceSource {
  readonly accuracy = CHEBYSHEV_ACCURACY / 100;
  readonly #design: Design;
  readonly #run: RunOptions;
  readonly #moments: Moments[] = [];
  #expansions: Expansion[] = [];

  constructor(design: Design, run: RunOptions) {
    this.#design = design;
    this.#run = run;
  }

  covariance(fields: readonly PreparedField[]): Float64Array {
    const { readers, observedRows } = this.#design;
    this.#expansions = fields.map(({ state }, f) => {
      this.#moments[f] ??= new Moments(state, readers[f], observedRows);
      return expand(state, this.#moments[f], this.#run);
    });
    const out = new Float64Array(observedRows.length ** 2);
    for (const { moments, series } of this.#expansions) {
      for (let j = moments.length - 1; j >= 0; j--) addScaledInto(out, moments[j], series[j]);
    }
    return out;
  }

  addGradientInto(gradient: Float64Array, adjoint: Float64Array): void {
    for (const { moments, derivatives } of this.#expansions) {
      const traces = Float64Array.from(moments, (moment) => dot(moment, adjoint));
      for (const { index, series } of derivatives()) gradient[index] += dot(series, traces);
    }
  }

  slopes(alpha: Float64Array, count: number): Float64Array {
    const size = alpha.length;
    const out = new Float64Array(size * count);
    const product = new Float64Array(size);
    for (const { moments, derivatives } of this.#expansions) {
      moments.forEach((moment, j) => {
        denseMultiplyInto(product, moment, alpha, { rows: size, columns: 1, inner: size });
        for (const { index, series } of derivatives()) {
          for (let i = 0; i < size; i++) out[i * count + index] += series[j] * product[i];
        }
      });
    }
    return out;
  }

  power({ state, resolvent }: PreparedField, block: Float64Array, done = 0): Float64Array {
    return operatorPower(state, resolvent, state.smoothness - done, block);
  }
}
