import {
  classificationScores,
  probabilityIntegralTransform,
  type RowScores,
} from "@graph-matern/likelihoods";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import { average } from "../data/arrays.js";
import type { Problem } from "../model/mode.js";
import type {
  ClassPredictions,
  NumberPredictions,
  Predictions,
  Predictor,
} from "../predictions/predictions.js";
import { bindFitted, selectData } from "../response/bind.js";
import { surprisesOf } from "./surprises.js";

/**
 * In the data's units. Lower is better, but for `coverage`, which should be near 0.95. A censored row is scored
 * on its range: its error is how far the prediction lies outside it.
 */
export interface NumberScores {
  readonly rmse: number;
  readonly crps: number;
  /** The mean over rows of −log p(value). */
  readonly logScore: number;
  /** The share of values inside their 95% interval. */
  readonly coverage: number;
}

export interface ClassScores {
  readonly errorRate: number;
  readonly brier: number;
  readonly logLoss: number;
}

export type Scores = NumberScores | ClassScores;

/** Rows that were predicted without their own value. Every array has one entry for each of them. */
export interface Validation {
  readonly rows: Int32Array;
  /** Numbers, or indices into the predictions' labels. */
  readonly values: Float64Array;
  /** Where some of the values are limits: 1 if the true value lies under, −1 if above, and 0 if it is exact. */
  readonly censored?: Float64Array;
  readonly predictions: Predictions;
  /** For numbers: each value's probability integral transform, which is uniform when all is well. */
  readonly probabilityTransform?: Float64Array;
  readonly scores: Scores;
}

export interface Forecast<Kind extends Predictions> {
  readonly rows: Int32Array;
  /** In the data's units. */
  readonly values: Float64Array;
  readonly predictions: Kind;
}

export function validateClasses(forecast: Forecast<ClassPredictions>): Validation {
  const { probabilities, labels } = forecast.predictions;
  return { ...forecast, scores: classificationScores(forecast.values, probabilities, labels.length) };
}

/** Stands in for a value that the scale cannot take. */
const ALMOST_ZERO = 1e-300;

function scoreEachRow(
  problem: Problem,
  hyperparameters: Hyperparameters,
  { rows, values }: Forecast<NumberPredictions>,
  { mean, sd }: Predictor,
): RowScores {
  const surprises = surprisesOf(problem, values);
  const possible = values.map((value, i) => (surprises.has(i) ? ALMOST_ZERO : value));
  const data = { ...selectData(problem.observations, rows), values: possible };
  const { bound, parameters } = bindFitted(problem.likelihood, data, hyperparameters);
  const scores = bound.score(mean, sd, parameters);
  for (const [i, logDensity] of surprises) {
    scores.logDensity[i] = logDensity;
    scores.crps[i] -= values[i];
    scores.below[i] = 0;
  }
  return scores;
}

/** The chance that a value whose rank lies between these two is inside its 95% interval. */
function chanceInside(below: number, atMost: number): number {
  if (!(atMost > below)) return Number(below >= 0.025 && below <= 0.975);
  return Math.max(0, Math.min(atMost, 0.975) - Math.max(below, 0.025)) / (atMost - below);
}

/** `predictor` is the linear one, which `predictions` does not hold where the scale was chosen. */
export function validateNumbers(
  problem: Problem,
  hyperparameters: Hyperparameters,
  forecast: Forecast<NumberPredictions>,
  predictor: Predictor,
): Validation {
  const { rows, values, predictions } = forecast;
  const { prediction, lower, upper } = predictions;
  const censored = selectData(problem.observations, rows).censored?.map((side) => side || 0);
  const each = scoreEachRow(problem, hyperparameters, forecast, predictor);
  const squaredErrors = values.map((value, i) => {
    const error = prediction[i] - value;
    return censored && censored[i] * error < 0 ? 0 : error * error;
  });
  const covered = values.map((value, i) =>
    censored?.[i]
      ? chanceInside(each.below[i], each.atMost[i])
      : Number(lower[i] <= value && value <= upper[i]),
  );
  const scores = {
    rmse: Math.sqrt(average(squaredErrors)),
    crps: average(each.crps),
    logScore: -average(each.logDensity),
    coverage: average(covered),
  };
  return {
    ...forecast,
    ...(censored && { censored }),
    probabilityTransform: probabilityIntegralTransform(each),
    scores,
  };
}

/** Speaks only of a gap that is both beyond chance and large enough to matter. */
export function calibrationWarnings({ scores, rows, predictions }: Validation, source: string): string[] {
  if (!("coverage" in scores)) return [];
  const gap = scores.coverage - 0.95;
  if (!(Math.abs(gap) > Math.max(0.03, 3 * Math.sqrt((0.95 * 0.05) / rows.length)))) return [];
  // An interval of whole numbers holds more than it must, and so does one that ends at an exact zero.
  if (
    gap > 0 &&
    predictions.kind !== "class" &&
    (predictions.kind === "count" || predictions.lower.includes(0))
  )
    return [];
  const advice =
    gap < 0
      ? "too narrow. Try a `transform`, a heavier-tailed `likelihood` or a larger `noise`"
      : "too wide. A few outliers, or a fixed `noise` that is too large, can cause that";
  const percent = (100 * scores.coverage).toFixed(1);
  return [
    `The 95% intervals are miscalibrated: they hold ${percent}% of the ${source} values, so they are ${advice}.`,
  ];
}
