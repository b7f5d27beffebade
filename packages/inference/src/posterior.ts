import { checkpoint, createRandom, InputError, NumericalError, type RunOptions } from "@graph-matern/core";
import type { Predictive } from "@graph-matern/likelihoods";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import { allocateDraws, dot, type FieldState, logHyperprior } from "@graph-matern/matern-prior/internal";
import { coefficientReader } from "./design.js";
import type { Evaluation, LatentModel } from "./model.js";
import type { Maximum } from "./optimize/maximize.js";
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
  /** Of a new observation at every row. */
  predictive(): Predictive;
  /** Joint draws of the linear predictor, rows × count, row-major. */
  draw(count: number, seed?: number): Float64Array;
  /** The covariance of the linear predictor, all rows × the given rows. */
  covarianceWith(rows: Int32Array): Float64Array;
}

export interface PosteriorOptions extends RunOptions {
  /** For variances that have to be estimated. */
  readonly seed?: number;
  /** Puts off the work for `mean`, `sd` and `leaveOneOut` until they are read, and any error in it too. */
  readonly lazy?: boolean;
}

/** Below this, rounding goes unmentioned. */
const NOTABLE_ROUNDING = 5e-4;
const BLOCK_ENTRIES = 2 ** 22;

export function once<T>(compute: () => T): () => T {
  let kept: { value: T } | undefined;
  return () => {
    kept ??= { value: compute() };
    return kept.value;
  };
}

export function fieldValues({ tau, kappa, amplitude, smoothness, field }: FieldState): FieldValues {
  return { tau, kappa, amplitude, smoothness, dimension: field.spec.dimension };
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
    logMarginal: logEvidence + hyperprior + (point.length * Math.log(2 * Math.PI) - maximum.logCurvature) / 2,
    hyperparameters: model.hyperparameters(point),
    fields: evaluation.fields.map(({ state }) => fieldValues(state)),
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
    const reader = coefficientReader(fixed, k);
    const product = reader.map((_, i) =>
      dot(covariance.subarray(i * fixed.count, (i + 1) * fixed.count), reader),
    );
    return { name, estimate: dot(reader, scaled), standardError: Math.sqrt(dot(reader, product)) };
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

function standardDeviations(variances: Float64Array): Float64Array {
  const row = variances.findIndex((variance) => !(variance >= 0));
  if (row < 0) return variances.map(Math.sqrt);
  throw new NumericalError(
    "ill-conditioned",
    `Rounding has made the posterior variance of row ${row} negative.`,
    {
      remedy: "Use the other solver, a larger noise or a smaller smoothness.",
    },
  );
}

export function createPosterior(
  model: LatentModel,
  maximum: Maximum,
  options: PosteriorOptions,
  response = 0,
): Posterior {
  const { evaluation } = maximum;
  const { rows } = model.design;
  const mean = once(() => evaluation.conditioned(response).mean(evaluation.modes[response].state));
  const sd = once(() => {
    checkpoint(options, "Computing variances", 0);
    return standardDeviations(evaluation.conditioned(response).variances(createRandom(options.seed ?? 0, 1)));
  });
  const leaveOneOut = once(() => leaveOneOutOf(model, evaluation, response));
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
    predictive: () =>
      model.likelihoods[response].predictive(mean(), sd(), model.likelihoodParameters(evaluation.point)),
    draw(count: number, seed = 0): Float64Array {
      const out = allocateDraws(rows, count);
      const [center, random] = [mean(), createRandom(seed, 2, response)];
      const width = Math.max(1, Math.floor(BLOCK_ENTRIES / Math.max(rows, model.prior.size)));
      for (let first = 0; first < count; first += width) {
        checkpoint(options, "Sampling", first, count);
        const columns = Math.min(width, count - first);
        const block = evaluation.conditioned(response).fluctuations(columns, random).rows;
        for (let r = 0; r < rows; r++) {
          for (let k = 0; k < columns; k++) out[r * count + first + k] = center[r] + block[r * columns + k];
        }
      }
      return out;
    },
    covarianceWith(chosen: Int32Array): Float64Array {
      const outside = chosen.find((row) => row < 0 || row >= rows);
      if (outside !== undefined)
        throw new InputError("invalid-argument", `There is no row ${outside} among ${rows}.`);
      return chosen.length > 0
        ? evaluation.conditioned(response).covarianceWith(chosen)
        : new Float64Array(0);
    },
  };
}
