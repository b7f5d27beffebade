import type { RunOptions } from "@graph-matern/core";
import type { ClassPosterior, Posterior } from "@graph-matern/inference";
import { selectRows } from "@graph-matern/sparse-linalg";
import { unknowns } from "../data/arrays.js";
import type { Column } from "../data/dataset.js";
import type { AnyPosterior, Problem } from "../model/mode.js";
import { fitMode } from "../model/mode.js";
import { classPredictions, predictionsOf } from "../predictions/predictions.js";
import { bindFitted, selectData } from "../response/bind.js";
import { isGaussian, isJoint } from "../response/response.js";
import type { Settings } from "../settings/settings.js";
import type { Forecast, Validation } from "./scores.js";
import { validate } from "./scores.js";

/** Scores that need quadrature are taken on at most this many evenly spaced rows. */
const MOST_INTEGRATED = 1000;

function classForecast(
  { response, observations }: Problem,
  { leaveOneOut, classes }: ClassPosterior,
): Forecast {
  const { rows, probabilities } = leaveOneOut;
  const none = unknowns(classes === 2 ? rows.length : probabilities.length);
  const predictions = classPredictions(response.labels ?? [], { mean: none, sd: none }, probabilities);
  return { rows, values: selectRows(observations.values, rows), predictions };
}

function rowForecast(
  problem: Problem,
  target: Column,
  { leaveOneOut, hyperparameters }: Posterior,
): Forecast | undefined {
  const { likelihood, observations, response } = problem;
  const closedForm = response.kind === "class" || isGaussian(likelihood);
  const stride = closedForm ? 1 : Math.ceil(leaveOneOut.rows.length / MOST_INTEGRATED);
  const places = new Int32Array(leaveOneOut.rows.length);
  let count = 0;
  for (let j = 0; j < places.length; j += stride) if (Number.isFinite(leaveOneOut.sd[j])) places[count++] = j;
  if (count === 0) return undefined;
  const kept = places.subarray(0, count);
  const rows = kept.map((j) => leaveOneOut.rows[j]);
  const [mean, sd] = [selectRows(leaveOneOut.mean, kept), selectRows(leaveOneOut.sd, kept)];
  const data = selectData(observations, rows);
  const { bound, parameters } = bindFitted(likelihood, data, hyperparameters);
  const predictions = predictionsOf(response, { mean, sd }, bound.predictive(mean, sd, parameters));
  return { rows, values: response.transform ? selectRows(target.values, rows) : data.values, predictions };
}

/** Each observed row predicted from all the others, at the fitted hyperparameters. Exact for Gaussian noise. */
export function leaveOneOut(
  problem: Problem,
  fitted: { readonly target: Column; readonly settings: Settings; readonly posterior: AnyPosterior },
  run: RunOptions,
): Validation | undefined {
  const { target, settings, posterior } = fitted;
  const { hyperparameters, logEvidence } = posterior;
  if (isJoint(problem.likelihood) || Number.isNaN(logEvidence)) return undefined;
  const atMode =
    "leaveOneOut" in posterior
      ? posterior
      : fitMode(problem, settings, { ...run, start: hyperparameters, maxIterations: 0 });
  const forecast =
    "byClass" in atMode ? classForecast(problem, atMode) : rowForecast(problem, target, atMode);
  return forecast && validate(problem, hyperparameters, forecast);
}
