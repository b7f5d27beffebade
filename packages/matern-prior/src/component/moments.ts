import type { DenseCovariance } from "@graph-matern/components";
import { checkpoint, type RunOptions } from "@graph-matern/core";
import {
  addScaledInto,
  type CscMatrix,
  denseMultiplyInto,
  dot,
  multiplyTransposeBlockInto,
} from "@graph-matern/sparse-linalg";
import type { FieldState } from "../field/state.js";
import {
  CHEBYSHEV_ACCURACY,
  chebyshevDegree,
  chebyshevSeries,
  chebyshevTerms,
  requireDegree,
} from "../power/chebyshev.js";
import { scaledColumns } from "./measure.js";

/** The degree of the series that a stationary field needs. */
export const momentDegree = (state: FieldState): number => chebyshevDegree(state.smoothness + 1, state);

/** Eᵀ Tⱼ(L) E for j = 0, 1, …, where E is F times the loadings and L the Laplacian. */
export class Moments {
  readonly interval: { readonly lower: number; readonly upper: number };
  readonly #terms: Generator<Float64Array, never>;
  readonly #loadings: CscMatrix;
  readonly #matrices: Float64Array[] = [];

  constructor(state: FieldState, loadings: CscMatrix) {
    const { matrix, fieldScale } = state.field.spec.laplacian;
    this.#loadings = {
      ...loadings,
      values: loadings.values.map((value, p) => value * fieldScale[loadings.rowIndex[p]]),
    };
    this.interval = {
      lower: 0,
      upper: Math.max(state.upper - state.lower, state.lower * 1e-3) / state.kappa[0],
    };
    const start = scaledColumns(loadings, fieldScale, 0, loadings.columns);
    this.#terms = chebyshevTerms(matrix, state.field.diagonal, this.interval, start);
  }

  upTo(degree: number, run: RunOptions): Float64Array[] {
    const size = this.#loadings.columns;
    for (let j = this.#matrices.length; j <= degree; j++) {
      if (j % 16 === 15) checkpoint(run, "Forming the covariance", j, degree);
      const moment = new Float64Array(size * size);
      multiplyTransposeBlockInto(moment, this.#loadings, this.#terms.next().value, size);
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
  const tau = state.tau[0];
  const kappa = state.kappa[0];
  const half = field.spec.dimension / 2;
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
export function seriesCovariance(state: FieldState, all: Moments, run: RunOptions): DenseCovariance {
  const { moments, series, derivatives } = expand(state, all, run);
  const matrix = new Float64Array(moments[0].length);
  for (let j = moments.length - 1; j >= 0; j--) addScaledInto(matrix, moments[j], series[j]);
  return {
    matrix,
    accuracy: CHEBYSHEV_ACCURACY / 100,
    addGradientInto(gradient, adjoint) {
      const traces = Float64Array.from(moments, (moment) => dot(moment, adjoint));
      for (const { index, series } of derivatives()) gradient[index] += dot(series, traces);
    },
    slopes(vector) {
      const size = vector.length;
      const count = state.field.parameters.length;
      const out = new Float64Array(size * count);
      const product = new Float64Array(size);
      moments.forEach((moment, j) => {
        denseMultiplyInto(product, moment, vector, { rows: size, columns: 1, inner: size });
        for (const { index, series } of derivatives()) {
          for (let i = 0; i < size; i++) out[i * count + index] += series[j] * product[i];
        }
      });
      return out;
    },
  };
}
