import type { BoundLikelihood, Predictive } from "@graph-matern/likelihoods";
import type { Parameter } from "@graph-matern/matern-prior/internal";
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
  return parameters.map(({ name, logarithmic }, j) => {
    const [lower, median, upper] = [0.025, 0.5, 0.975]
      .map(marginals[j])
      .map((x) => (logarithmic ? Math.exp(x) : x));
    return { name, median, lower, upper };
  });
}

/** The model's learned length-scale fields, each with the way to its values at the nodes. */
export function learnedFields(
  model: LatentModel,
): { name: string; size: number; at(point: Float64Array): Float64Array }[] {
  return model.prior.fields.flatMap((field, f) =>
    (["tau", "kappa", "amplitude"] as const)
      .filter((word) => field[word].modes > 0)
      .map((word) => ({
        name: field[word].name,
        size: field.size,
        at: (point: Float64Array) => model.states(point)[f][word],
      })),
  );
}

/** The linear predictor as N(mean, sd²), or exactly `mean` without an sd, and the likelihood's parameters. */
export interface Component {
  readonly weight: number;
  readonly mean: Float64Array;
  readonly sd?: Float64Array;
  readonly parameters: Float64Array;
}

/**
 * A new observation under a mixture. Its mean and sd are the mixture's own. Its interval is that of one normal
 * predictor with the mixture's mean and sd, under the root mean square of the likelihood's parameters.
 */
export function mixturePredictive(
  likelihood: BoundLikelihood,
  components: readonly Component[],
  { mean, sd }: { readonly mean: Float64Array; readonly sd: Float64Array },
): Predictive {
  const parameters = components[0].parameters.map((_, which) =>
    Math.sqrt(components.reduce((sum, part) => sum + part.weight * part.parameters[which] ** 2, 0)),
  );
  const predictive = likelihood.predictive(mean, sd, parameters);
  if (likelihood.quadratic) return predictive;
  for (let row = 0; row < mean.length; row++) {
    let [total, centre, squares] = [0, 0, 0];
    for (const part of components) {
      const moments = likelihood.moments(row, part.mean[row], part.sd?.[row] ?? 0, part.parameters);
      const gap = moments.mean - centre;
      total += part.weight;
      centre += (gap * part.weight) / total;
      squares += part.weight * (moments.variance + gap * (moments.mean - centre));
    }
    predictive.mean[row] = centre;
    predictive.sd[row] = Math.sqrt(squares);
    if (likelihood.response !== "binary") continue;
    predictive.lower[row] = centre > 0.975 ? 1 : 0;
    predictive.upper[row] = centre > 0.025 ? 1 : 0;
  }
  return predictive;
}
