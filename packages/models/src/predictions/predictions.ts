import { InputError } from "@graph-matern/core";
import { isJoint, type Predictive, type PredictiveOptions } from "@graph-matern/likelihoods";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import { selectRows } from "@graph-matern/sparse-linalg";
import { joinArrays, unknowns } from "../data/arrays.js";
import type { AnyPosterior, Problem } from "../model/mode.js";
import { singleField } from "../model/mode.js";
import { bindFitted } from "../response/bind.js";
import type { Response } from "../response/response.js";

/**
 * The linear predictor, on the scale of a transform that was asked for. Where the scale was chosen, the expected value
 * given the predictor, in the target's units. With more than two classes, the predictor of the likeliest.
 */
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
  /** These two are there if they were asked for. */
  readonly quantiles?: Predictive["quantiles"];
  readonly exceedances?: Predictive["exceedances"];
}

/** More to say about each new observation of a number. */
export interface PredictionOptions {
  /** Levels between 0 and 1. */
  readonly quantiles?: readonly number[];
  /** Thresholds in the target's units, for the chance of a value above each. */
  readonly exceed?: readonly number[];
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

const isChosen = ({ scale }: Response): boolean => scale?.pivot !== undefined;

/** Finds what is wrong with the options before any long work is done. */
export function checkPredictionOptions(
  { response, likelihood }: Pick<Problem, "response" | "likelihood">,
  { quantiles = [], exceed = [] }: PredictionOptions,
): void {
  const asked = quantiles.length > 0 ? "quantiles" : exceed.length > 0 ? "exceed" : undefined;
  if (asked && (response.kind === "class" || isJoint(likelihood))) {
    const reason = isJoint(likelihood) ? "a joint likelihood predicts none" : "the target has classes";
    throw new InputError("setting-without-effect", `\`${asked}\` describes new numbers, and ${reason}.`, {
      remedy: "Leave it out.",
    });
  }
  const level = quantiles.find((each) => !(each > 0 && each < 1));
  if (level !== undefined) {
    throw new InputError("invalid-argument", `\`quantiles\` must lie between 0 and 1, not ${level}.`, {
      remedy: "Give shares, such as 0.05 for the 5% quantile.",
    });
  }
  const threshold = exceed.find((each) => !Number.isFinite(each));
  if (threshold === undefined) return;
  throw new InputError("invalid-argument", `\`exceed\` takes finite numbers, not ${threshold}.`);
}

/** What to ask of a likelihood's `predictive`, whose answer `predictionsOf` takes. */
export function predictiveOptions(
  response: Response,
  { quantiles, exceed }: PredictionOptions = {},
): PredictiveOptions {
  const distinct = (list?: readonly number[]): number[] | undefined =>
    list?.length ? [...new Set(list)] : undefined;
  return { quantiles: distinct(quantiles), exceed: distinct(exceed), expectationSd: isChosen(response) };
}

export function predictionsOf(
  response: Response,
  predictor: Predictor,
  predictive?: Predictive,
): Predictions {
  const { kind, labels = [] } = response;
  const none = unknowns(predictive ? 0 : predictor.mean.length);
  const next: Predictive = predictive ?? { mean: none, sd: none, lower: none, upper: none };
  if (kind === "class") {
    const probabilities = new Float64Array(2 * next.mean.length).map((_, at) =>
      at % 2 ? next.mean[at >> 1] : 1 - next.mean[at >> 1],
    );
    return classPredictions(labels, predictor, probabilities);
  }
  const { lower, upper, quantiles, exceedances, expectationSd } = next;
  const { mean, sd } = expectationSd ? { mean: next.mean.slice(), sd: expectationSd } : predictor;
  const asked = { ...(quantiles && { quantiles }), ...(exceedances && { exceedances }) };
  return { kind, mean, sd, prediction: next.mean, predictionSd: next.sd, lower, upper, ...asked };
}

/** Puts values of the linear predictor, rows × any number of columns, in the units that `mean` has. */
export function inUnitsOfMean(
  problem: Problem,
  hyperparameters: Hyperparameters,
  block: Float64Array,
): Float64Array {
  if (!isChosen(problem.response)) return block;
  const { bound, parameters } = bindFitted(problem.likelihood, problem.observations, hyperparameters);
  const columns = block.length / problem.observations.values.length;
  return block.map((predictor, at) => bound.moments(Math.floor(at / columns), predictor, 0, parameters).mean);
}

export function posteriorPredictions(
  { response, likelihood }: Problem,
  posterior: AnyPosterior,
  options?: PredictionOptions,
): Predictions {
  if ("byClass" in posterior) {
    return classPredictions(
      response.labels ?? [],
      singleField(posterior) ?? posterior,
      posterior.probabilities,
    );
  }
  if (isJoint(likelihood)) return predictionsOf(response, posterior);
  return predictionsOf(response, posterior, posterior.predictive(predictiveOptions(response, options)));
}

type Listed = readonly { readonly values: Float64Array }[];

/** Predictions with every array replaced. `read` finds the same array in any predictions of the kind. */
function withArrays(
  template: Predictions,
  replace: (read: (predictions: Predictions) => Float64Array) => Float64Array,
): Predictions {
  const entries = Object.entries(template).map(([name, value]) => {
    if (value instanceof Float64Array) return [name, replace((from) => from[name as "mean"])];
    if (name !== "quantiles" && name !== "exceedances") return [name, value];
    const listOf = (from: Predictions): Listed => (from as NumberPredictions)[name] ?? [];
    return [
      name,
      listOf(template).map((one, k) => ({ ...one, values: replace((from) => listOf(from)[k].values) })),
    ];
  });
  return Object.fromEntries(entries);
}

export function selectPredictions(predictions: Predictions, rows: Int32Array): Predictions {
  const count = predictions.mean.length;
  return withArrays(predictions, (read) =>
    selectRows(read(predictions), rows, read(predictions).length / count),
  );
}

/** The predictions of several sets of rows, one after another. They must be of one kind, with the same labels. */
export function joinPredictions(parts: readonly Predictions[]): Predictions {
  return withArrays(parts[0], (read) => joinArrays(parts.map(read)));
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
