import type { CompleteState, PlacedComponent } from "@graph-matern/components";
import type { Random, RunOptions } from "@graph-matern/core";
import type { Combinations, Unknowns } from "../combinations.js";
import type { Design } from "../design.js";

export type SolverName = "precision" | "observation";

/** What a solver is made for. */
export interface SolverContext {
  readonly design: Design;
  readonly parts: readonly PlacedComponent[];
  readonly run: RunOptions;
}

/** An entry for each observed row, which belongs to the coordinate at `index`. */
export interface SlopeColumn {
  readonly index: number;
  readonly values: Float64Array;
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
 * The Gaussian algebra of one model. With x the components and coefficients, Q their prior precision, A the map
 * to the observed rows and W a diagonal curvature, the posterior precision is Q̃ = Q + AᵀWA.
 * A "state" is a vector that stands for x linearly, in the solver's own coordinates; its last entries are
 * the scaled coefficients. Vectors have an entry for each observed row unless they say otherwise.
 */
export interface Solver {
  readonly name: SolverName;
  /** Comes before all else. */
  setPrior(states: readonly CompleteState[]): void;
  zeroState(): Float64Array;
  predictor(state: Float64Array): Float64Array;
  /** xᵀQx. */
  penalty(state: Float64Array): number;
  /** The predictor at every row. */
  mean(state: Float64Array): Float64Array;
  /** Each component's values at its own unknowns. */
  atNodes(state: Float64Array): Float64Array[];

  /** Factors Q̃ for all that follows, and returns log det Q̃ − log det Q. */
  condition(curvature: Float64Array): number;
  /** An estimate of the relative error that rounding leaves in Q̃⁻¹. */
  roundingError(): number;
  /** Q̃⁻¹(Aᵀslope − Qx): Newton's step. */
  step(state: Float64Array, slope: Float64Array): Float64Array;
  /**
   * DᵀK⁻¹D for `count` coordinates, where K⁻¹ = W − W A Q̃⁻¹AᵀW is the inverse of the data's covariance. D holds the
   * derivatives of A Q⁻¹Aᵀ·alpha for the prior's coordinates, and the given columns for the likelihood's.
   */
  information(alpha: Float64Array, count: number, columns: readonly SlopeColumn[]): Float64Array;
  observedVariances(): Float64Array;
  collectGradient(): GradientCollector;
  coefficientCovariance(): Float64Array;
  /** The relative standard error of the sds that `variances` gives; 0 when they are exact. */
  sdError(): number;
  /** At every row. */
  variances(random: Random): Float64Array;
  variancesOf(combinations: Combinations, random: Random): Float64Array;
  fluctuations(count: number, random: Random): Fluctuations;
  /** Centered posterior draws of the unknowns themselves. */
  unknownFluctuations(count: number, random: Random): Unknowns;
  /** All rows × the given rows. */
  covarianceWith(rows: Int32Array): Float64Array;
  /** The covariance of all rows, times a block. */
  covarianceTimes(block: Float64Array): Float64Array;
}

/** Copies a narrower block with the same rows into columns first, first + 1, … of a wider one. */
export function setColumnsInto(out: Float64Array, count: number, first: number, block: Float64Array): void {
  const rows = (out.length / count) | 0;
  const width = (block.length / rows) | 0;
  for (let i = 0, from = 0; i < rows; i++) {
    for (let at = i * count + first, end = at + width; at < end; at++) out[at] = block[from++];
  }
}

/** All rows × the given rows, with a 1 where they meet. */
export function unitColumns(design: Design, rows: Int32Array): Float64Array {
  const out = new Float64Array(design.rows * rows.length);
  for (let k = 0; k < rows.length; k++) out[rows[k] * rows.length + k] = 1;
  return out;
}

/** Fixed numbers without a pattern, for probing a matrix. */
export function probeVector(length: number): Float64Array {
  const out = new Float64Array(length);
  for (let i = 0; i < length; i++) out[i] = ((Math.imul(i + 1, 0x9e3779b1) >>> 8) ** 2 % 1021) / 1021 - 0.4;
  return out;
}
