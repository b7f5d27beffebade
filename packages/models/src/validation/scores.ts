import {
  type BoundLikelihood,
  classificationScores,
  coverage,
  probabilityIntegralTransform,
  rootMeanSquaredError,
} from "@graph-matern/likelihoods";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import { average } from "../data/arrays.js";
import type { Problem } from "../model/mode.js";
import type { Predictions, Predictor } from "../predictions/predictions.js";
import { bindFitted, selectData } from "../response/bind.js";
import { transforms } from "../response/transform.js";

/** In the data's units. Lower is better, but for `coverage`, which should be near 0.95. */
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
  readonly predictions: Predictions;
  /** For numbers: each value's probability integral transform, which is uniform when all is well. */
  readonly probabilityTransform?: Float64Array;
  readonly scores: Scores;
}

export interface Forecast {
  readonly rows: Int32Array;
  /** In the data's units. */
  readonly values: Float64Array;
  readonly predictions: Predictions;
}

function scoreEachRow(
  { likelihood, observations, response }: Problem,
  hyperparameters: Hyperparameters,
  { rows, values }: Forecast,
  { mean, sd }: Predictor,
): ReturnType<BoundLikelihood["score"]> {
  const transform = response.transform && transforms[response.transform];
  const data = {
    ...selectData(observations, rows),
    values: transform ? values.map(transform.forward) : values,
  };
  const { bound, parameters } = bindFitted(likelihood, data, hyperparameters);
  const scores = bound.score(mean, sd, parameters);
  if (!transform) return scores;
  const spread = mean.map((value, i) => Math.sqrt(bound.moments(i, value, sd[i], parameters).variance));
  return {
    logDensity: values.map((value, i) => transform.logDensity(value, mean[i], spread[i])),
    crps: values.map((value, i) => transform.crps(value, mean[i], spread[i])),
    // All that the square root cuts off is a zero.
    below: scores.below.map((chance, i) => (values[i] === 0 ? 0 : chance)),
    atMost: scores.atMost,
  };
}

export function validate(problem: Problem, hyperparameters: Hyperparameters, forecast: Forecast): Validation {
  const { values, predictions } = forecast;
  if (predictions.kind === "class") {
    return {
      ...forecast,
      scores: classificationScores(values, predictions.probabilities, predictions.labels.length),
    };
  }
  const each = scoreEachRow(problem, hyperparameters, forecast, predictions);
  const scores = {
    rmse: rootMeanSquaredError(values, predictions.prediction),
    crps: average(each.crps),
    logScore: -average(each.logDensity),
    coverage: coverage(values, predictions),
  };
  return { ...forecast, probabilityTransform: probabilityIntegralTransform(each), scores };
}

/** Speaks only of a gap that is both beyond chance and large enough to matter. */
export function calibrationWarnings({ scores, rows, predictions }: Validation, source: string): string[] {
  if (!("coverage" in scores)) return [];
  const gap = scores.coverage - 0.95;
  if (!(Math.abs(gap) > Math.max(0.03, 3 * Math.sqrt((0.95 * 0.05) / rows.length)))) return [];
  // An interval of whole numbers holds more than it must.
  if (gap > 0 && predictions.kind === "count") return [];
  const advice =
    gap < 0
      ? "too narrow. Try a `transform`, a heavier-tailed `likelihood` or a larger `noise`"
      : "too wide. A few outliers, or a fixed `noise` that is too large, can cause that";
  const percent = (100 * scores.coverage).toFixed(1);
  return [
    `The 95% intervals are miscalibrated: they hold ${percent}% of the ${source} values, so they are ${advice}.`,
  ];
}
