import { allocateDraws, type CompleteState } from "@graph-matern/components";
import { checkpoint, createRandom, type RunOptions } from "@graph-matern/core";
import type { Predictive, PredictiveOptions } from "@graph-matern/likelihoods";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import { columnStrips, dot } from "@graph-matern/sparse-linalg";
import { coefficientWeights } from "./design.js";
import { logHyperprior } from "./hyperprior.js";
import { meanShiftState } from "./laplace/mean-shift.js";
import type { Evaluation, LatentModel } from "./model.js";
import { once } from "./once.js";
import { logIntegral, type Maximum } from "./optimize/maximize.js";
import {
  type ComponentPosterior,
  componentPosteriors,
  drawUnknownsInto,
  gaussianAt,
  type MeanAndSd,
  type MomentsOver,
  type NewRows,
  placeColumnsInto,
  predictNewRows,
  readNewRows,
  requireRowBlock,
  requireRows,
  standardDeviations,
  type UnknownDraws,
  zeroDraws,
} from "./parts.js";
import type { SolverName } from "./solvers/solver.js";

/** One field of the prior, node by node. */
export interface FieldValues {
  readonly tau: Float64Array;
  readonly kappa: Float64Array;
  readonly amplitude: Float64Array;
  readonly smoothness: number;
  readonly dimension: number;
}

export interface Coefficient {
  readonly name: string;
  readonly estimate: number;
  readonly standardError: number;
}

/** The linear predictor at each observed row, given all the others; the hyperparameters stay as they are. */
export interface LeaveOneOut {
  readonly rows: Int32Array;
  readonly mean: Float64Array;
  /** Infinite where the other rows leave a coefficient undetermined. */
  readonly sd: Float64Array;
}

/** The outcome of learning the hyperparameters. */
export interface FitSummary {
  /** log p(y | hyperparameters), in the data's units and with all constants. */
  readonly logEvidence: number;
  /** The log density of the learned hyperparameters, positive ones on the log scale. */
  readonly logHyperprior: number;
  /** Laplace's estimate of log p(y) with the hyperparameters integrated out, for comparing models. */
  readonly logMarginal: number;
  readonly hyperparameters: Hyperparameters;
  readonly fields: readonly FieldValues[];
  readonly converged: boolean;
  readonly iterations: number;
  readonly solver: SolverName;
  /** The relative standard error of `sd` at unobserved rows; 0 when it is exact. */
  readonly sdError: number;
  readonly warnings: string[];
}

export interface Posterior extends FitSummary {
  /** The linear predictor at every row; under Laplace's approximation, its mode. */
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  readonly coefficients: readonly Coefficient[];
  readonly leaveOneOut: LeaveOneOut;
  /** By name. Matérn fields without one are called `field`, `field.2` and so on. */
  readonly components: Readonly<Record<string, ComponentPosterior>>;
  /** Of a new observation at every row. */
  predictive(asked?: PredictiveOptions): Predictive;
  /** The linear predictor at further rows, with `sd` computed when it is read. Calls share one factorization, so many rows can come tile by tile. */
  predictAt(rows: NewRows): MeanAndSd;
  /**
   * How far the posterior mean of the linear predictor lies from `mean`, at every row or at new ones. Zeros and small
   * counts pull it below the mode. It is 0 under Gaussian noise, and after expectation propagation.
   */
  meanShift(rows?: NewRows): Float64Array;
  /** Joint draws of the components' unknowns and of the coefficients. */
  drawUnknowns(count: number, seed?: number): UnknownDraws;
  /** Joint draws of the linear predictor, rows × count, row-major. */
  draw(count: number, seed?: number): Float64Array;
  /** The covariance of the linear predictor, all rows × the given rows. */
  covarianceWith(rows: Int32Array): Float64Array;
  /** The covariance of the linear predictor at all rows, times a row-major block with a row for each. */
  covarianceTimes(block: Float64Array): Float64Array;
}

export interface PosteriorOptions extends RunOptions {
  /** For variances that have to be estimated. */
  readonly seed?: number;
  /** Puts off the work for `mean`, `sd` and `leaveOneOut` until they are read, and any error in it too. */
  readonly lazy?: boolean;
}

/** Below this, rounding goes unmentioned. */
const NOTABLE_ROUNDING = 5e-4;

/** What the model's Matérn fields say of themselves. */
export function fieldValues({ fieldCount }: LatentModel, states: readonly CompleteState[]): FieldValues[] {
  return states
    .slice(0, fieldCount)
    .map(({ localValues }) => localValues as Pick<FieldValues, keyof FieldValues>);
}

export function summarize(model: LatentModel, maximum: Maximum): FitSummary {
  const { evaluation, converged, iterations } = maximum;
  const { point, logEvidence, roundingError } = evaluation;
  const solver = evaluation.conditioned();
  const sdError = solver.sdError();
  const warnings = [...maximum.warnings];
  if (roundingError > NOTABLE_ROUNDING) {
    warnings.push(
      `The model is ill-conditioned: sds may be off by ${(100 * roundingError).toPrecision(1)}%.`,
    );
  }
  if (sdError > 0) {
    warnings.push(
      `The graph is too large for exact variances: the sds at unobserved rows are estimated from random draws, with a standard error of ${(100 * sdError).toFixed(0)}%.`,
    );
  }
  const hyperprior = logHyperprior(model.parameters, point);
  return {
    logEvidence,
    logHyperprior: hyperprior,
    logMarginal: logIntegral(logEvidence + hyperprior, maximum.logCurvature, point.length),
    hyperparameters: model.hyperparameters(point),
    fields: fieldValues(model, evaluation.states),
    converged,
    iterations,
    solver: solver.name,
    sdError,
    warnings,
  };
}

export function coefficientsOf(model: LatentModel, evaluation: Evaluation, response = 0): Coefficient[] {
  const { fixed } = model.design;
  const { state } = evaluation.modes[response];
  const scaled = state.subarray(state.length - fixed.count);
  const covariance = evaluation.conditioned(response).coefficientCovariance();
  return fixed.names.map((name, k) => {
    const weights = coefficientWeights(fixed, k);
    const product = weights.map((_, i) =>
      dot(covariance.subarray(i * fixed.count, (i + 1) * fixed.count), weights),
    );
    return { name, estimate: dot(weights, scaled), standardError: Math.sqrt(dot(weights, product)) };
  });
}

/** Dividing the posterior marginal by the row's own Gaussian factor leaves the prediction from the rest. */
function leaveOneOutOf(model: LatentModel, evaluation: Evaluation, response: number): LeaveOneOut {
  const { predictor, slope, weights } = evaluation.modes[response];
  const variances = evaluation
    .conditioned(response)
    .observedVariances()
    .map((variance, j) => {
      const rest = 1 - weights[j] * variance;
      return rest > 1e-14 ? variance / rest : Number.POSITIVE_INFINITY;
    });
  return {
    rows: model.design.observedRows,
    mean: predictor.map((value, j) =>
      Number.isFinite(variances[j]) ? value - variances[j] * slope[j] : value,
    ),
    sd: variances.map(Math.sqrt),
  };
}

export function createPosterior(
  model: LatentModel,
  maximum: Maximum,
  options: PosteriorOptions,
  response = 0,
): Posterior {
  const { evaluation } = maximum;
  const { design } = model;
  const { rows } = design;
  const gaussian = gaussianAt(design, evaluation, response, options.seed);
  const over: MomentsOver = (read) => read(gaussian);
  const mean = once(() => evaluation.conditioned(response).mean(evaluation.modes[response].state));
  const sd = once(() => {
    checkpoint(options, "Computing variances", 0);
    return standardDeviations(evaluation.conditioned(response).variances(createRandom(options.seed ?? 0, 1)));
  });
  const leaveOneOut = once(() => leaveOneOutOf(model, evaluation, response));
  const shiftState = once(() => {
    const own = {
      likelihood: model.likelihoods[response],
      parameters: model.likelihoodParameters(evaluation.point),
    };
    return meanShiftState({ ...own, solver: evaluation.conditioned(response) }, evaluation.modes[response]);
  });
  const summary = summarize(model, maximum);
  if (!options.lazy) for (const part of [mean, sd, leaveOneOut]) part();

  return {
    ...summary,
    get mean() {
      return mean();
    },
    get sd() {
      return sd();
    },
    get leaveOneOut() {
      return leaveOneOut();
    },
    coefficients: coefficientsOf(model, evaluation, response),
    components: componentPosteriors(design, evaluation.states, over),
    predictAt: (newRows) => predictNewRows(design, over, newRows),
    meanShift(newRows) {
      const state = shiftState();
      const solver = evaluation.conditioned(response);
      return newRows ? readNewRows(design, solver, state, newRows) : solver.mean(state);
    },
    predictive: (asked) =>
      model.likelihoods[response].predictive(
        mean(),
        sd(),
        model.likelihoodParameters(evaluation.point),
        asked,
      ),
    draw(count: number, seed = 0): Float64Array {
      const out = allocateDraws(rows, count);
      const center = mean();
      const random = createRandom(seed, 2, response);
      const height = Math.max(rows, ...design.components.map(({ size }) => size));
      for (const { first, count: length } of columnStrips(height, count)) {
        checkpoint(options, "Sampling", first, count);
        const columns = Array.from({ length }, (_, k) => first + k);
        placeColumnsInto(
          out,
          columns,
          center,
          evaluation.conditioned(response).fluctuations(columns.length, random).rows,
        );
      }
      return out;
    },
    drawUnknowns(count: number, seed = 0): UnknownDraws {
      const out = zeroDraws(design, count);
      const columns = Array.from({ length: count }, (_, k) => k);
      drawUnknownsInto(out, columns, gaussian, createRandom(seed, 2, response), options);
      return out;
    },
    covarianceTimes(block: Float64Array): Float64Array {
      requireRowBlock(block, rows);
      return evaluation.conditioned(response).covarianceTimes(block);
    },
    covarianceWith(chosen: Int32Array): Float64Array {
      requireRows(chosen, rows);
      return chosen.length > 0
        ? evaluation.conditioned(response).covarianceWith(chosen)
        : new Float64Array(0);
    },
  };
}
