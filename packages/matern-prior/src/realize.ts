import { type BoundSum, bindSum, coordinatesOf, type Hyperparameters } from "@graph-matern/components";
import { logNormal, type RunOptions, requireKnownOptions } from "@graph-matern/core";
import { priorComponents } from "./component/component.js";
import { WEAK_SPREAD } from "./field/bind.js";
import type { Prior } from "./prior.js";

export interface PriorOptions extends RunOptions {
  /** Values for what the prior leaves to be learned, such as a posterior's; else the hyperpriors' medians. */
  readonly hyperparameters?: Hyperparameters;
}

export const PRIOR_OPTIONS = ["hyperparameters", "onProgress", "signal"] as const;

/** The prior's components under hyperpriors for data of unit spread, and the point that the options ask for. */
export function realize(prior: Prior, options: PriorOptions): { sum: BoundSum; point: Float64Array } {
  const { onProgress, signal } = options;
  const sum = bindSum(priorComponents(prior), { onProgress, signal, scale: logNormal(1, WEAK_SPREAD) });
  return { sum, point: coordinatesOf(sum.parameters, options.hyperparameters) };
}

/** The values that the prior is sampled with: those it fixes, those given, and medians for the rest. */
export function priorHyperparameters(prior: Prior, options: PriorOptions = {}): Hyperparameters {
  requireKnownOptions("priorHyperparameters", options, PRIOR_OPTIONS);
  const { sum, point } = realize(prior, options);
  return sum.hyperparameters(point);
}
