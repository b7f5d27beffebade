import type { Predictive } from "@graph-matern/likelihoods";
import { selectRows } from "@graph-matern/sparse-linalg";
import { joinArrays, unknowns } from "../data/arrays.js";
import type { AnyPosterior, Problem } from "../model/mode.js";
import { singleField } from "../model/mode.js";
import type { Response } from "../response/response.js";
import { isJoint } from "../response/response.js";
import { transforms } from "../response/transform.js";

/** The linear predictor, on the transformed scale. With more than two classes, that of the likeliest. */
export interface Predictor {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
}

/** A new observation in the data's units, with its 95% interval. NaN under a joint likelihood. */
export interface NumberPredictions extends Predictor {
  readonly kind: "number" | "count";
  readonly prediction: Float64Array;
  readonly predictionSd: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

export interface ClassPredictions extends Predictor {
  readonly kind: "class";
  readonly labels: readonly string[];
  /** The index of the likeliest label. */
  readonly prediction: Float64Array;
  /** rows × labels, row-major. */
  readonly probabilities: Float64Array;
}

/** One entry per row. */
export type Predictions = NumberPredictions | ClassPredictions;

function likeliest(probabilities: Float64Array, classes: number): Float64Array {
  return new Float64Array(probabilities.length / classes).map((_, row) => {
    let best = 0;
    for (let c = 1; c < classes; c++) {
      if (probabilities[row * classes + c] > probabilities[row * classes + best]) best = c;
    }
    return best;
  });
}

/** With more than two classes, `predictor` holds blocks of rows × classes. */
export function classPredictions(
  labels: readonly string[],
  predictor: Predictor,
  probabilities: Float64Array,
): ClassPredictions {
  const prediction = likeliest(probabilities, labels.length);
  const ofLikeliest = (block: Float64Array): Float64Array =>
    labels.length === 2 ? block : prediction.map((best, row) => block[row * labels.length + best]);
  const { mean, sd } = predictor;
  return { kind: "class", labels, mean: ofLikeliest(mean), sd: ofLikeliest(sd), prediction, probabilities };
}

export function predictionsOf(
  response: Response,
  { mean, sd }: Predictor,
  predictive?: Predictive,
): Predictions {
  const { kind, labels = [], transform } = response;
  const none = unknowns(predictive ? 0 : mean.length);
  const next = predictive ?? { mean: none, sd: none, lower: none, upper: none };
  if (kind === "class") {
    const probabilities = new Float64Array(2 * mean.length).map((_, at) =>
      at % 2 ? next.mean[at >> 1] : 1 - next.mean[at >> 1],
    );
    return classPredictions(labels, { mean, sd }, probabilities);
  }
  const { lower, upper } = next;
  if (!transform) return { kind, mean, sd, prediction: next.mean, predictionSd: next.sd, lower, upper };
  const { moments, inverse } = transforms[transform];
  const prediction = next.mean.map((value, row) => moments(value, next.sd[row]).mean);
  const predictionSd = next.mean.map((value, row) => moments(value, next.sd[row]).sd);
  return { kind, mean, sd, prediction, predictionSd, lower: lower.map(inverse), upper: upper.map(inverse) };
}

export function posteriorPredictions(
  { response, likelihood }: Problem,
  posterior: AnyPosterior,
): Predictions {
  if ("byClass" in posterior) {
    return classPredictions(
      response.labels ?? [],
      singleField(posterior) ?? posterior,
      posterior.probabilities,
    );
  }
  return predictionsOf(response, posterior, isJoint(likelihood) ? undefined : posterior.predictive());
}

export function selectPredictions(predictions: Predictions, rows: ArrayLike<number>): Predictions {
  const entries = Object.entries(predictions).map(([name, value]) => [
    name,
    value instanceof Float64Array ? selectRows(value, rows, value.length / predictions.mean.length) : value,
  ]);
  return Object.fromEntries(entries);
}

/** The predictions of several sets of rows, one after another. They must be of one kind, with the same labels. */
export function joinPredictions(parts: readonly Predictions[]): Predictions {
  const entries = Object.entries(parts[0]).map(([name, value]) => [
    name,
    value instanceof Float64Array ? joinArrays(parts.map((part) => part[name as "mean"])) : value,
  ]);
  return Object.fromEntries(entries);
}

/** The same predictions over a larger set of labels. The added ones have probability zero. */
export function withLabels(predictions: ClassPredictions, labels: readonly string[]): ClassPredictions {
  const own = predictions.labels;
  const column = labels.map((label) => own.indexOf(label));
  const probabilities = new Float64Array(predictions.mean.length * labels.length).map((_, at) => {
    const from = column[at % labels.length];
    return from < 0 ? 0 : predictions.probabilities[Math.floor(at / labels.length) * own.length + from];
  });
  return { ...predictions, labels, probabilities, prediction: likeliest(probabilities, labels.length) };
}
