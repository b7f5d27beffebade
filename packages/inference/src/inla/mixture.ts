import { allocateDraws } from "@graph-matern/components";
import { createRandom, NumericalError, type Random, type RunOptions } from "@graph-matern/core";
import { normalQuantile } from "@graph-matern/likelihoods";
import { dot } from "@graph-matern/sparse-linalg";
import type { LatentModel } from "../model.js";
import {
  drawUnknownsInto,
  type Gaussian,
  gaussianAt,
  type MomentsOver,
  type UnknownDraws,
  zeroDraws,
} from "../parts.js";
import { type Coefficient, coefficientsOf, type Posterior } from "../posterior.js";
import { type DesignPoint, pickPoint } from "./design.js";
import type { Explorer } from "./explorer.js";
import {
  type CredibleInterval,
  type CredibleIntervals,
  learnedFields,
  type MixturePart,
} from "./integrated.js";
import { designMoments, type Marginal, mixtureQuantile } from "./marginals.js";

/** The posterior given one point of the design. */
export interface Conditional extends MixturePart, DesignPoint {
  readonly sd: Float64Array;
  readonly coefficients: readonly Coefficient[];
  /** Of the Gaussian that stands for the likelihood, at the observed rows. */
  readonly slope: Float64Array;
  readonly weights: Float64Array;
}

/** Undefined where the numerics fail. */
export function conditionalAt(
  explorer: Explorer,
  { point, weight }: DesignPoint,
  seed: number,
): Conditional | undefined {
  const evaluation = explorer.evaluate(point);
  if (!evaluation) return undefined;
  const solver = evaluation.conditioned();
  const [{ state, slope, weights }] = evaluation.modes;
  return {
    point,
    weight,
    slope,
    weights,
    parameters: explorer.model.likelihoodParameters(point),
    mean: solver.mean(state),
    sd: solver.variances(createRandom(seed, 1)).map((variance) => Math.sqrt(Math.max(variance, 0))),
    coefficients: coefficientsOf(explorer.model, evaluation),
  };
}

export const beyondReach = (): NumericalError =>
  new NumericalError("ill-conditioned", "The design reaches hyperparameters that cannot be evaluated.", {
    remedy: "Use a smaller smoothness or narrower hyperpriors.",
  });

/** A narrow side of the level takes a node's variance down to this share at most. */
const LEAST_VARIANCE_SHARE = 0.25;

/**
 * A field's logarithm is its level plus a sum over many coefficients, which is nearly normal. The level is often
 * skewed, so on each side its variance is replaced by the one that gives its own quantile.
 */
export function fieldIntervals(
  model: LatentModel,
  points: readonly DesignPoint[],
  marginals: readonly Marginal[],
): CredibleInterval<Float64Array>[] {
  return learnedFields(model).map(({ name, size, level, at }) => {
    const fields = points.map(({ point }) => at(point));
    const moments = Array.from({ length: size }, (_, node) =>
      designMoments(points, (k) => Math.log(fields[k][node])),
    );
    const [levelMean, levelSd] = level < 0 ? [0, 0] : designMoments(points, (k) => points[k].point[level]);
    const [lower, median, upper] = [0.025, 0.5, 0.975].map((probability) => {
      const z = normalQuantile(probability);
      const own = level < 0 || z === 0 ? levelSd : (marginals[level](probability) - levelMean) / z;
      const widened = (sd: number): number =>
        Math.sqrt(Math.max(sd * sd + own * own - levelSd * levelSd, LEAST_VARIANCE_SHARE * sd * sd));
      return Float64Array.from(moments, ([mean, sd]) => Math.exp(mean + z * widened(sd)));
    });
    return { name, median, lower, upper };
  });
}

function mixtureMoments(weights: Float64Array, means: Float64Array, sds: Float64Array): [number, number] {
  const mean = dot(weights, means);
  return [
    mean,
    Math.sqrt(weights.reduce((sum, weight, k) => sum + weight * (sds[k] ** 2 + (means[k] - mean) ** 2), 0)),
  ];
}

export function mix(
  parts: readonly Conditional[],
): Pick<Posterior & CredibleIntervals, "mean" | "sd" | "lower" | "upper" | "coefficients"> {
  const column = (read: (part: Conditional) => number): Float64Array => Float64Array.from(parts, read);
  const weights = column(({ weight }) => weight);
  const mean = new Float64Array(parts[0].mean.length);
  const sd = mean.slice();
  const lower = mean.slice();
  const upper = mean.slice();
  const means = weights.slice();
  const sds = weights.slice();
  for (let row = 0; row < mean.length; row++) {
    for (let k = 0; k < parts.length; k++) {
      means[k] = parts[k].mean[row];
      sds[k] = parts[k].sd[row];
    }
    [mean[row], sd[row]] = mixtureMoments(weights, means, sds);
    lower[row] = mixtureQuantile(weights, means, sds, 0.025);
    upper[row] = mixtureQuantile(weights, means, sds, 0.975);
  }
  const coefficients = parts[0].coefficients.map(({ name }, k) => {
    const estimates = column((part) => part.coefficients[k].estimate);
    const errors = column((part) => part.coefficients[k].standardError);
    const [estimate, standardError] = mixtureMoments(weights, estimates, errors);
    return { name, estimate, standardError };
  });
  return { mean, sd, lower, upper, coefficients };
}

function gaussianOf(explorer: Explorer, point: Float64Array, seed: number): Gaussian {
  const evaluation = explorer.evaluate(point);
  if (!evaluation) throw beyondReach();
  return gaussianAt(explorer.model.design, evaluation, 0, seed);
}

/** The mixture's moments, by Welford's recurrence. Every call evaluates the model at each point again. */
export function momentsOverMixture(
  explore: () => Explorer,
  parts: readonly DesignPoint[],
  seed: number,
): MomentsOver {
  return (read) => {
    const explorer = explore();
    let mean = new Float64Array(0);
    let squares = mean;
    let total = 0;
    for (const { point, weight } of parts.filter((part) => part.weight > 0)) {
      const { mean: means, sd: sds } = read(gaussianOf(explorer, point, seed));
      if (total === 0) {
        mean = new Float64Array(means.length);
        squares = new Float64Array(means.length);
      }
      total += weight;
      for (let i = 0; i < mean.length; i++) {
        const gap = means[i] - mean[i];
        mean[i] += (gap * weight) / total;
        squares[i] += weight * (sds[i] ** 2 + gap * (means[i] - mean[i]));
      }
    }
    return { mean, sd: squares.map((sum) => Math.sqrt(sum / total)) };
  };
}

/** For each point, the draws that are taken there. */
function shareDraws(parts: readonly DesignPoint[], count: number, random: Random): number[][] {
  const columns = parts.map((): number[] => []);
  for (let column = 0; column < count; column++) columns[pickPoint(parts, random)].push(column);
  return columns;
}

export function drawMixtureUnknowns(
  explorer: Explorer,
  parts: readonly DesignPoint[],
  { count, seed }: { count: number; seed: number },
  run: RunOptions,
): UnknownDraws {
  const out = zeroDraws(explorer.model.design, count);
  const random = createRandom(seed, 2);
  shareDraws(parts, count, random).forEach((columns, k) => {
    if (columns.length > 0)
      drawUnknownsInto(out, columns, gaussianOf(explorer, parts[k].point, seed), random, run);
  });
  return out;
}

export function drawMixture(
  explorer: Explorer,
  parts: readonly Conditional[],
  count: number,
  seed: number,
): Float64Array {
  const { rows } = explorer.model.design;
  const out = allocateDraws(rows, count);
  const random = createRandom(seed, 2);
  const columns = shareDraws(parts, count, random);
  parts.forEach(({ point, mean }, k) => {
    if (columns[k].length === 0) return;
    const solver = explorer.evaluate(point)?.conditioned();
    if (!solver) throw beyondReach();
    for (const column of columns[k]) {
      const fluctuation = solver.fluctuations(1, random).rows;
      for (let row = 0; row < rows; row++) out[row * count + column] = mean[row] + fluctuation[row];
    }
  });
  return out;
}
