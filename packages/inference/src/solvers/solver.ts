import type { Random } from "@graph-matern/core";
import {
  covarianceSlopes,
  type RationalField,
  type RationalSlopes,
  transposeTimes,
} from "@graph-matern/matern-prior/internal";
import { multiplyVectorInto } from "@graph-matern/sparse-linalg";
import { type Design, gatherRows } from "../design.js";

export type SolverName = "precision" | "observation";

export interface PreparedField extends RationalField {
  readonly slopes: RationalSlopes;
}

/** Collects the derivative of the evidence through the prior, over one or more responses. */
export interface GradientCollector {
  /**
   * Adds the response that the solver is conditioned on. `drift` is the state Q̃⁻¹Aᵀg, where g is the
   * derivative of −½ log det Q̃ with respect to the predictor: it accounts for the moving mode.
   */
  add(mode: Float64Array, drift: Float64Array | undefined): void;
  finishInto(gradient: Float64Array): void;
}

/** Centered posterior draws, row-major. */
export interface Fluctuations {
  readonly rows: Float64Array;
  /** Of the scaled coefficients. */
  readonly coefficients: Float64Array;
}

/**
 * The Gaussian algebra of one model. With x the fields and coefficients, Q their prior precision, A the map
 * to the observed rows and W a diagonal curvature, the posterior precision is Q̃ = Q + AᵀWA.
 * A "state" is a vector that stands for x linearly, in the solver's own coordinates; its last entries are
 * the scaled coefficients. Vectors have an entry for each observed row unless they say otherwise.
 */
export interface Solver {
  readonly name: SolverName;
  /** Comes before all else. */
  setPrior(fields: readonly PreparedField[]): void;
  zeroState(): Float64Array;
  predictor(state: Float64Array): Float64Array;
  /** xᵀQx. */
  penalty(state: Float64Array): number;
  /** The derivatives of A Q⁻¹Aᵀ·alpha with respect to the prior's coordinates, observed rows × `count`. */
  predictorSlopes(alpha: Float64Array, count: number): Float64Array;
  /** The predictor at every row. */
  mean(state: Float64Array): Float64Array;
  /** Each field's values at its own nodes. */
  atNodes(state: Float64Array): Float64Array[];

  /** Factors Q̃ for all that follows, and returns log det Q̃ − log det Q. */
  condition(curvature: Float64Array): number;
  /** An estimate of the relative error that rounding leaves in Q̃⁻¹. */
  roundingError(): number;
  /** Q̃⁻¹(Aᵀslope − Qx): Newton's step. */
  step(state: Float64Array, slope: Float64Array): Float64Array;
  /** (W − W A Q̃⁻¹AᵀW)·block: the inverse of the data's covariance. */
  project(block: Float64Array): Float64Array;
  observedVariances(): Float64Array;
  collectGradient(): GradientCollector;
  coefficientCovariance(): Float64Array;
  /** The relative standard error of the sds that `variances` gives; 0 when they are exact. */
  sdError(): number;
  /** At every row. */
  variances(random: Random): Float64Array;
  fluctuations(count: number, random: Random): Fluctuations;
  /** All rows × the given rows. */
  covarianceWith(rows: Int32Array): Float64Array;
}

/** One entry for every row, zero where unobserved. */
export function spreadOverRows(design: Design, block: Float64Array): Float64Array {
  const count = block.length / design.observedRows.length;
  const out = new Float64Array(design.rows * count);
  design.observedRows.forEach((row, j) => {
    for (let k = 0; k < count; k++) out[row * count + k] = block[j * count + k];
  });
  return out;
}

/** `Solver.predictorSlopes` by solves with each field's operator. */
export function solvedSlopes(
  design: Design,
  fields: readonly PreparedField[],
  alpha: Float64Array,
  count: number,
): Float64Array {
  const out = new Float64Array(alpha.length * count);
  const weights = spreadOverRows(design, alpha);
  fields.forEach((prepared, f) => {
    const { size, firstParameter, parameterCount } = prepared.state.field;
    if (parameterCount === 0) return;
    const source = new Float64Array(size);
    multiplyVectorInto(source, design.readers[f], weights);
    const atRows = transposeTimes(design.readers[f], covarianceSlopes(prepared, prepared.slopes, source));
    const slopes = gatherRows(atRows, parameterCount, design.observedRows);
    for (let j = 0; j < alpha.length; j++) {
      for (let k = 0; k < parameterCount; k++)
        out[j * count + firstParameter + k] = slopes[j * parameterCount + k];
    }
  });
  return out;
}

/** Fixed numbers without a pattern, for probing a matrix. */
export function probeVector(length: number): Float64Array {
  const out = new Float64Array(length);
  for (let i = 0; i < length; i++) out[i] = ((Math.imul(i + 1, 0x9e3779b1) >>> 8) ** 2 % 1021) / 1021 - 0.4;
  return out;
}

/** cond(Q) = cond(B)^degree, times the unit of rounding. The data usually make Q̃ much better than this. */
export function worstRounding(fields: readonly PreparedField[]): number {
  const conditions = fields.map(({ state, rational }) => {
    const { typicalDiagonal, kappa } = state.field;
    const largest = state.lower + 2 * typicalDiagonal * kappa.typical;
    return (largest / state.lower) ** rational.power * (largest / (state.lower + rational.shifts[0]));
  });
  return Number.EPSILON * Math.max(...conditions);
}
