import type { RunOptions } from "@graph-matern/core";
import type { ClassPosterior, Posterior } from "@graph-matern/inference";
import { isJoint } from "@graph-matern/likelihoods";
import { selectRows } from "@graph-matern/sparse-linalg";
import { unknowns } from "../data/arrays.js";
import { type AnyPosterior, fitMode, type Problem } from "../model/mode.js";
import type { Model } from "../model/model.js";
import { classPredictions, predictionsOf, predictiveOptions } from "../predictions/predictions.js";
import { bindFitted, selectData } from "../response/bind.js";
import { isGaussian } from "../response/scale.js";
import type { Settings } from "../settings/settings.js";
import { type Validation, validateClasses, validateNumbers } from "./scores.js";

/** Scores that need quadrature are taken on at most this many evenly spaced rows. */
const MOST_INTEGRATED = 1000;

function validateLabels(
  { response, observations }: Problem,
  { leaveOneOut, classes }: ClassPosterior,
): Validation {
  const { rows, probabilities } = leaveOneOut;
  const none = unknowns(classes === 2 ? rows.length : probabilities.length);
  const predictions = classPredictions(response.labels ?? [], { mean: none, sd: none }, probabilities);
  return validateClasses({ rows, values: selectRows(observations.values, rows), predictions });
}

function validateRows(
  fitted: Problem & Pick<Model, "spread">,
  { leaveOneOut, hyperparameters }: Posterior,
): Validation | undefined {
  const stretch = fitted.spread?.leftOut;
  const noise = stretch && fitted.observations.noise?.slice();
  if (stretch && noise)
    for (const [j, row] of leaveOneOut.rows.entries()) noise[row] = stretch[j] * hyperparameters.noise;
  const problem = noise ? { ...fitted, observations: { ...fitted.observations, noise } } : fitted;
  const { likelihood, observations, response } = problem;
  const closedForm = response.kind === "class" || (isGaussian(likelihood) && !observations.censored);
  const stride = closedForm ? 1 : Math.ceil(leaveOneOut.rows.length / MOST_INTEGRATED);
  const places = new Int32Array(leaveOneOut.rows.length);
  let count = 0;
  for (let j = 0; j < places.length; j += stride) if (Number.isFinite(leaveOneOut.sd[j])) places[count++] = j;
  if (count === 0) return undefined;
  const kept = places.subarray(0, count);
  const rows = kept.map((j) => leaveOneOut.rows[j]);
  const mean = selectRows(leaveOneOut.mean, kept);
  const sd = Float64Array.from(kept, (j) => leaveOneOut.sd[j] * (stretch?.[j] ?? 1));
  const data = selectData(observations, rows);
  const { bound, parameters } = bindFitted(likelihood, data, hyperparameters);
  const predictions = predictionsOf(
    response,
    { mean, sd },
    bound.predictive(mean, sd, parameters, predictiveOptions(response)),
  );
  const { values } = data;
  if (predictions.kind === "class") return validateClasses({ rows, values, predictions });
  return validateNumbers(problem, hyperparameters, { rows, values, predictions }, { mean, sd });
}

/** Each observed row predicted from all the others, at the fitted hyperparameters. Exact for Gaussian noise. */
export function leaveOneOut(
  problem: Problem & Pick<Model, "spread">,
  fitted: { readonly settings: Settings; readonly posterior: AnyPosterior },
  run: RunOptions,
): Validation | undefined {
  const { settings, posterior } = fitted;
  const { hyperparameters, logEvidence } = posterior;
  if (isJoint(problem.likelihood) || Number.isNaN(logEvidence)) return undefined;
  const atMode =
    "leaveOneOut" in posterior
      ? posterior
      : fitMode(problem, settings, { ...run, start: hyperparameters, maxIterations: 0 });
  return "byClass" in atMode ? validateLabels(problem, atMode) : validateRows(problem, atMode);
}
