import {
  type ClassOptions,
  type ClassPosterior,
  fit,
  fitClasses,
  type Posterior,
} from "@graph-matern/inference";
import { hasManyClasses } from "../data/response.js";
import type { Settings } from "../settings/settings.js";
import type { Model } from "../structure/model.js";

export type ModePosterior = Posterior | ClassPosterior;

/** The part of a model that inference needs. */
export type Problem = Pick<Model, "prior" | "likelihood" | "observations" | "response">;

/** The posterior with the hyperparameters at their mode. Means and variances are computed when they are read. */
export function fitMode(problem: Problem, settings: Settings, options: ClassOptions = {}): ModePosterior {
  const { prior, likelihood, observations, response } = problem;
  const { mean, solver, seed } = settings;
  const all = { mean, solver, seed, lazy: true, ...options };
  if (!hasManyClasses(response)) return fit(prior, likelihood, observations, all);
  return fitClasses(prior, likelihood, { ...observations, classes: response.labels.length }, all);
}
