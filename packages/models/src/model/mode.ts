import type { InlaPosterior, McmcPosterior } from "@graph-matern/inference";
import {
  type ClassOptions,
  type ClassPosterior,
  fit,
  fitClasses,
  type Posterior,
} from "@graph-matern/inference";

import type { Settings } from "../settings/settings.js";
import type { Model } from "./model.js";

export type ModePosterior = Posterior | ClassPosterior;

/** The part of a model that inference needs. */
export type Problem = Pick<Model, "prior" | "likelihood" | "observations" | "response">;

/** The posterior of the one field that a model has, unless it has more than two classes. */
export function singleField<T extends object>(posterior: T | ClassPosterior): T | Posterior | undefined {
  if (!("byClass" in posterior)) return posterior;
  return posterior.classes === 2 ? posterior.byClass[1] : undefined;
}

/** The posterior with the hyperparameters at their mode. Means and variances are computed when they are read. */
export function fitMode(problem: Problem, settings: Settings, options: ClassOptions = {}): ModePosterior {
  const { prior, likelihood, observations, response } = problem;
  const { mean, solver, seed, inference = "map" } = settings;
  const { sharpness, ...rest } = options;
  const all = { mean, solver, seed, lazy: true, ...rest };
  // Under INLA and MCMC the mode is only a step on the way, and their probabilities need no calibration.
  if (!response.labels || inference !== "map") return fit(prior, likelihood, observations, all);
  return fitClasses(
    prior,
    likelihood,
    { ...observations, classes: response.labels.length },
    { ...all, sharpness },
  );
}

export type AnyPosterior = ModePosterior | InlaPosterior | McmcPosterior;
