import { createRandom, NumericalError } from "@graph-matern/core";
import { normalQuantile } from "@graph-matern/likelihoods";
import { allocateDraws, dot } from "@graph-matern/matern-prior/internal";
import type { LatentModel } from "../model.js";
import { type Coefficient, coefficientsOf, type Posterior } from "../posterior.js";
import { type DesignPoint, pickPoint } from "./design.js";
import type { Explorer } from "./explorer.js";
import {
  type Component,
  type CredibleInterval,
  type CredibleIntervals,
  learnedFields,
} from "./integrated.js";
import { designMoments, type Marginal, mixtureQuantile } from "./marginals.js";

/** The posterior given one point of the design. */
export interface Conditional extends Component, DesignPoint {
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
        Math.sqrt(Math.max(sd * sd + own * own - levelSd * levelSd, 0.25 * sd * sd));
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
  const [mean, sd, lower, upper] = [0, 1, 2, 3].map(() => new Float64Array(parts[0].mean.length));
  const [means, sds] = [weights.slice(), weights.slice()];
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

export function drawMixture(
  explorer: Explorer,
  parts: readonly Conditional[],
  count: number,
  seed: number,
): Float64Array {
  const { rows } = explorer.model.design;
  const out = allocateDraws(rows, count);
  const random = createRandom(seed, 2);
  const columns = parts.map((): number[] => []);
  for (let column = 0; column < count; column++) columns[pickPoint(parts, random)].push(column);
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
