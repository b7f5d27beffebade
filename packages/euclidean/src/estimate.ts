import {
  checkpoint,
  InputError,
  type RunOptions,
  requireInteger,
  requireKnownOptions,
  requireLength,
  requirePositive,
} from "@graph-matern/core";
import { cartesianPoints, type Points, selectPoints } from "@graph-matern/graphs";
import { denseCholeskyInto, denseSolveInto, dot } from "@graph-matern/sparse-linalg";
import { checkKernel } from "./checks.js";
import type { MaternKernel } from "./kernel.js";
import { KernelSum, valuesOf, withValues } from "./kernel-sum.js";
import { Conditional } from "./vecchia/conditional.js";
import { type ConditioningSets, conditioningSets, forOrdering, setOf } from "./vecchia/conditioning.js";
import { maxMinOrder } from "./vecchia/max-min.js";

/** A sum of independent Matérn fields, and a noise with this sd. */
export interface CovarianceModel {
  readonly kernels: readonly MaternKernel[];
  readonly noise: number;
}

export interface CovarianceEstimate extends CovarianceModel {
  /** Of the values that were used. Estimates of one estimator compare by it. */
  readonly logLikelihood: number;
  readonly converged: boolean;
}

export interface EstimatorOptions extends RunOptions {
  /** The ranges under which the points are ordered and their neighbours found. */
  readonly metric: Pick<MaternKernel, "ranges" | "groups">;
  /** Default 20. */
  readonly neighbors?: number;
  /** At most this many values enter, each given its neighbours among all the earlier ones. Default 3,000. */
  readonly terms?: number;
}

/** Learns the ranges, the sds and the noise, from a start that also gives the orders. */
export type CovarianceEstimator = (start: CovarianceModel) => CovarianceEstimate;

const DEFAULT_NEIGHBORS = 20;
const DEFAULT_TERMS = 3000;
/** The first points of a max-min order tell most about the ranges, so this share of the terms goes to them. */
const COARSE_SHARE = 0.2;
/** The sd of a normal prior on each logarithm about its start. It only stops those that the data leave free. */
const PRIOR_SPREAD = 3;
const LONGEST_STEP = 1.5;
const MOST_STEPS = 20;
/** In nats: the search ends when it expects to gain less. */
const TOLERANCE = 0.2;

interface Terms {
  readonly points: Points;
  readonly values: Float64Array;
  readonly sets: ConditioningSets;
}

interface Score {
  readonly logLikelihood: number;
  readonly gradient: Float64Array;
  /** Fisher's, in the lower triangle. */
  readonly information: Float64Array;
}

const logarithmsOf = ({ kernels, noise }: CovarianceModel): Float64Array =>
  Float64Array.from([...valuesOf(kernels), noise], Math.log);

function modelAt({ kernels }: CovarianceModel, logarithms: Float64Array): CovarianceModel {
  const values = Array.from(logarithms, Math.exp);
  return { kernels: withValues(kernels, values), noise: values[values.length - 1] };
}

/** Each term is N(e; 0, d) for the contrast e = y − bᵀx. */
function scoreOf({ points, values, sets }: Terms, { kernels, noise }: CovarianceModel): Score {
  const conditional = new Conditional(new KernelSum(points, kernels), noise);
  const { width, varianceSlopes } = conditional;
  const gradient = new Float64Array(width);
  const information = new Float64Array(width * width);
  let logLikelihood = 0;
  let others = new Float64Array(0);
  for (let t = 0; t + 1 < sets.start.length; t++) {
    const nodes = setOf(sets, t);
    conditional.condition(nodes);
    const { contrast, variance } = conditional;
    if (others.length !== nodes.length - 1) others = new Float64Array(nodes.length - 1);
    for (let a = 0; a < others.length; a++) others[a] = values[nodes[a]];
    const error = values[nodes[others.length]] + dot(others, contrast);
    logLikelihood -= (Math.log(2 * Math.PI * variance) + (error * error) / variance) / 2;
    conditional.whitenInto(others);
    const slopes = conditional.differentiate();
    for (let k = 0; k < width; k++) {
      const relative = varianceSlopes[k] / variance;
      gradient[k] +=
        (relative * ((error * error) / variance - 1)) / 2 + (error * dot(slopes[k], others)) / variance;
      for (let l = 0; l <= k; l++) {
        information[k * width + l] +=
          ((relative * varianceSlopes[l]) / 2 + dot(slopes[k], slopes[l])) / variance;
      }
    }
  }
  return { logLikelihood, gradient, information };
}

/** Fisher's step for the logarithms that lie at `offset` from their start, and the gain that it predicts. */
function scoringStep(
  { gradient, information }: Score,
  offset: Float64Array,
): { step: Float64Array; gain: number } {
  const width = gradient.length;
  const slope = gradient.map((value, k) => value - offset[k] / PRIOR_SPREAD ** 2);
  const curvature = information.map((value, at) => value + (at % (width + 1) === 0 ? PRIOR_SPREAD ** -2 : 0));
  denseCholeskyInto(curvature, width);
  const step = slope.slice();
  denseSolveInto(step, curvature, width);
  return { step, gain: dot(step, slope) / 2 };
}

function maximize(terms: Terms, start: CovarianceModel, run: RunOptions): CovarianceEstimate {
  const center = logarithmsOf(start);
  const modelOf = (offset: Float64Array): CovarianceModel =>
    modelAt(
      start,
      center.map((value, k) => value + offset[k]),
    );
  const penalized = ({ logLikelihood }: Score, offset: Float64Array): number =>
    logLikelihood - dot(offset, offset) / (2 * PRIOR_SPREAD ** 2);
  let offset = new Float64Array(center.length);
  let score = scoreOf(terms, start);
  let share = 1;
  for (let round = 0; ; round++) {
    checkpoint(run, "Estimating the ranges", round);
    const { step, gain } = scoringStep(score, offset);
    if (share * gain < TOLERANCE || round === MOST_STEPS) {
      return { ...modelOf(offset), logLikelihood: score.logLikelihood, converged: gain < 1 };
    }
    const length = share * Math.min(1, LONGEST_STEP / Math.max(...step.map(Math.abs)));
    const next = offset.map((value, k) => value + length * step[k]);
    const trial = scoreOf(terms, modelOf(next));
    if (penalized(trial, next) > penalized(score, offset)) {
      [offset, score] = [next, trial];
      share = Math.min(1, 2 * share);
    } else {
      share /= 3;
    }
  }
}

function chosenTerms(count: number, most: number): Int32Array {
  const terms = Math.min(count, most);
  const coarse = Math.floor(COARSE_SHARE * terms);
  return new Int32Array(terms).map((_, t) =>
    t < coarse ? t : coarse + Math.floor(((t - coarse) * (count - coarse)) / (terms - coarse)),
  );
}

/**
 * Learns a covariance from centred values by Vecchia's likelihood of the values themselves. That needs no sparse
 * factor, and a sample of its terms is enough, so a step costs the same for any number of points.
 */
export function covarianceEstimator(
  given: Points,
  values: Float64Array,
  options: EstimatorOptions,
): CovarianceEstimator {
  requireKnownOptions("covarianceEstimator", options, [
    "metric",
    "neighbors",
    "terms",
    "onProgress",
    "signal",
  ]);
  const { metric, neighbors = DEFAULT_NEIGHBORS, terms = DEFAULT_TERMS, onProgress, signal } = options;
  const run = { onProgress, signal };
  const sites = cartesianPoints(given);
  requireLength("The list of values", values, sites.count);
  if (!values.every(Number.isFinite))
    throw new InputError("invalid-value", "Every value must be a finite number.");
  checkKernel({ ...metric, order: 0.5, sd: 1 }, sites);
  const scaled = forOrdering(sites, metric);
  const order = maxMinOrder(scaled, sites.count, sites.count, run);
  const targets = chosenTerms(sites.count, requireInteger("The number of terms", terms, 1));
  const sets = conditioningSets(
    selectPoints(scaled, order),
    targets,
    requireInteger("The number of neighbours", neighbors, 1),
    run,
  );
  const ordered = {
    points: selectPoints(sites, order),
    values: Float64Array.from(order, (site) => values[site]),
    sets,
  };
  return (start) => {
    for (const kernel of start.kernels) checkKernel(kernel, sites);
    requirePositive("The noise", start.noise);
    return maximize(ordered, start, run);
  };
}
