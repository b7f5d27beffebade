import { type Parameter, parameter } from "@graph-matern/components";
import type { Hyperprior } from "@graph-matern/core";
import type { LikelihoodParameter } from "@graph-matern/likelihoods";

export function logHyperprior(parameters: readonly Parameter[], point: Float64Array): number {
  return parameters.reduce(
    (sum, { center, spread }, i) =>
      sum - 0.5 * ((point[i] - center) / spread) ** 2 - Math.log(spread * Math.sqrt(2 * Math.PI)),
    0,
  );
}

/** In strides, along the coordinate that moves most. */
export function stepLength(parameters: readonly Parameter[], step: Float64Array): number {
  return parameters.reduce((most, { stride }, i) => Math.max(most, Math.abs(step[i]) / stride), 0);
}

/** Learned by its logarithm, or by its logit between its bounds. */
export function likelihoodParameter(
  { name, bounds }: LikelihoodParameter,
  hyperprior: Hyperprior,
): Parameter {
  if (!bounds) return parameter(name, "log", hyperprior);
  const [low, high] = bounds;
  const transform = {
    domain: `between ${low} and ${high}`,
    toCoordinate: (value: number) => Math.log((value - low) / (high - value)),
    toValue: (coordinate: number) => low + (high - low) / (1 + Math.exp(-coordinate)),
  };
  return parameter(name, transform, hyperprior);
}
