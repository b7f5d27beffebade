import type { Parameter, ParameterField } from "@graph-matern/components";
import {
  type BoundLikelihood,
  type Moments,
  normalQuantile,
  type Predictive,
  type PredictiveOptions,
} from "@graph-matern/likelihoods";
import type { LatentModel } from "../model.js";
import type { Marginal } from "./marginals.js";

// What INLA and MCMC share: both give a posterior with the hyperparameters integrated out.

/** A posterior median and a 95% credible interval. */
export interface CredibleInterval<T = number> {
  readonly name: string;
  readonly median: T;
  readonly lower: T;
  readonly upper: T;
}

export interface CredibleIntervals {
  /** The 2.5% quantile of the linear predictor at every row. */
  readonly lower: Float64Array;
  /** Its 97.5% quantile. */
  readonly upper: Float64Array;
  /** For the learned hyperparameters, in their own units. */
  readonly hyperparameterIntervals: readonly CredibleInterval[];
  /** Node by node, for each learned length-scale field. */
  readonly fieldIntervals: readonly CredibleInterval<Float64Array>[];
}

export function hyperparameterIntervals(
  parameters: readonly Parameter[],
  marginals: readonly Marginal[],
): CredibleInterval[] {
  return parameters.map(({ name, transform }, j) => {
    const [lower, median, upper] = [0.025, 0.5, 0.975].map(marginals[j]).map((x) => transform.toValue(x));
    return { name, median, lower, upper };
  });
}

/** The model's learned length-scale fields, each with its level's coordinate or −1, and its values at the nodes. */
export function learnedFields(model: LatentModel): ParameterField[] {
  return model.prior.parts.flatMap(({ parameterFields, firstParameter, own }) =>
    parameterFields.map((field) => ({
      ...field,
      level: field.level < 0 ? -1 : firstParameter + field.level,
      at: (point) => field.at(own(point)),
    })),
  );
}

/** The linear predictor as N(mean, sd²), or exactly `mean` without an sd, and the likelihood's parameters. */
export interface MixturePart {
  readonly weight: number;
  readonly mean: Float64Array;
  readonly sd?: Float64Array;
  readonly parameters: Float64Array;
}

/** The moments of a mixture, by Welford's recurrence. */
function pooled<T>(
  parts: Iterable<T>,
  weightOf: (part: T) => number,
  momentsOf: (part: T) => Moments,
): Moments {
  let total = 0;
  let mean = 0;
  let squares = 0;
  for (const part of parts) {
    const weight = weightOf(part);
    const moments = momentsOf(part);
    const gap = moments.mean - mean;
    total += weight;
    mean += (gap * weight) / total;
    squares += weight * (moments.variance + gap * (moments.mean - mean));
  }
  return { mean, variance: squares / total };
}

/**
 * A new observation under a mixture. Its mean and sd are the mixture's own, if the likelihood has moments in closed
 * form. Its interval is that of a normal predictor with the same credible interval, under the root mean square of
 * the likelihood's parameters. `slices` replaces the components on some rows by equally likely predictors.
 */
export function mixturePredictive(
  likelihood: BoundLikelihood,
  components: readonly MixturePart[],
  { mean, sd, lower, upper }: Readonly<Record<"mean" | "sd" | "lower" | "upper", Float64Array>>,
  asked: PredictiveOptions | undefined,
  slices?: ReadonlyMap<number, { readonly means: Float64Array }>,
): Predictive {
  const parameters = components[0].parameters.map((_, which) =>
    Math.sqrt(components.reduce((sum, part) => sum + part.weight * part.parameters[which] ** 2, 0)),
  );
  if (likelihood.quadratic) return likelihood.predictive(mean, sd, parameters, asked);
  const momentsOf = (row: number): Moments => {
    const own = slices?.get(row)?.means;
    if (own)
      return pooled(
        own,
        () => 1,
        (predictor) => likelihood.moments(row, predictor, 0, parameters),
      );
    if (!likelihood.hasMoments) return likelihood.moments(row, mean[row], sd[row], parameters);
    return pooled(
      components,
      ({ weight }) => weight,
      (part) => likelihood.moments(row, part.mean[row], part.sd?.[row] ?? 0, part.parameters),
    );
  };
  const middle = lower.map((end, row) => (end + upper[row]) / 2);
  const normalSd = upper.map((end, row) => (end - middle[row]) / normalQuantile(0.975));
  const predictive = likelihood.predictive(middle, normalSd, parameters, asked);
  for (let row = 0; row < mean.length; row++) {
    const moments = momentsOf(row);
    predictive.mean[row] = moments.mean;
    predictive.sd[row] = Math.sqrt(moments.variance);
    if (likelihood.response !== "binary") continue;
    predictive.lower[row] = moments.mean > 0.975 ? 1 : 0;
    predictive.upper[row] = moments.mean > 0.025 ? 1 : 0;
  }
  return predictive;
}
