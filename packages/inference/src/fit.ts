import { requireKnownOptions } from "@graph-matern/core";
import { bindLikelihood, type Likelihood } from "@graph-matern/likelihoods";
import type { Prior } from "@graph-matern/matern-prior";
import type { Observations } from "./design.js";
import { LatentModel, MODEL_OPTIONS, type ModelOptions } from "./model.js";
import { complete, maximize, type SearchOptions } from "./optimize/maximize.js";
import { createPosterior, type Posterior, type PosteriorOptions } from "./posterior.js";

export interface FitOptions extends ModelOptions, SearchOptions, PosteriorOptions {}

export const FIT_OPTIONS = [
  ...MODEL_OPTIONS,
  "start",
  "maxIterations",
  "tolerance",
  "abandonBelow",
  "seed",
  "lazy",
];

function* fitting(
  prior: Prior,
  likelihood: Likelihood,
  observations: Observations,
  options: FitOptions,
): Generator<void, Posterior> {
  requireKnownOptions("fit", options, FIT_OPTIONS);
  const model = new LatentModel(prior, [bindLikelihood(likelihood, observations)], observations, options);
  return createPosterior(model, yield* maximize(model, options), options);
}

/**
 * Learns the hyperparameters that the prior and the likelihood leave open, and gives the posterior at their
 * mode: exact for a Gaussian likelihood, Laplace's approximation for others.
 */
export function fit(
  prior: Prior,
  likelihood: Likelihood,
  observations: Observations,
  options: FitOptions = {},
): Posterior {
  return complete(fitting(prior, likelihood, observations, options));
}

/** `fit`, pausing between steps so that timers and events can run, and abort the signal. */
export async function fitAsync(
  prior: Prior,
  likelihood: Likelihood,
  observations: Observations,
  options: FitOptions = {},
): Promise<Posterior> {
  const steps = fitting(prior, likelihood, observations, options);
  for (;;) {
    const next = steps.next();
    if (next.done) return next.value;
    await new Promise((resume) => setTimeout(resume));
  }
}
