import { InputError, requireLength } from "@graph-matern/core";
import { classProbabilities } from "@graph-matern/inference";
import type { Likelihood, Predictive, ResponseData } from "@graph-matern/likelihoods";
import { joinArrays, unknowns } from "../data/arrays.js";
import type { PredictionOptions, Predictions, Predictor } from "../predictions/predictions.js";
import {
  classPredictions,
  predictionsOf,
  predictiveOptions,
  selectPredictions,
} from "../predictions/predictions.js";
import { bindFitted, selectData } from "../response/bind.js";
import { checkRows } from "../response/response.js";
import type { SavedFit } from "../saved/saved-fit.js";
import type { NewRows } from "./new-rows.js";

interface ClassField extends Predictor {
  readonly predictive: Predictive;
}

/** The likelihood, bound to some new rows. */
export interface NewResponse {
  /** From the linear predictor of each class that has a field; of numbers, there is one. */
  predict(predictors: readonly Predictor[], options: PredictionOptions): Predictions;
  /** E[y] at a row whose predictor is N(mean, sd²); without an sd, E[y | η]. */
  meanAt(row: number, mean: number, sd?: number): number;
  /** Takes values of the linear predictor, rows × any number of columns, to the units that `mean` has. */
  inUnitsOfMean(block: Float64Array): Float64Array;
  readonly warnings: readonly string[];
}

const STAND_INS = { exposure: "one unit of it", trials: "one trial", noise: "the fit's median" };

/** A likelihood takes its scales from the values that it is bound to, and this many show them. */
const WITNESSES = 1000;

/** Evenly spaced observed rows and the one with the largest value; all of them, if their median noise is needed. */
function witnesses({ observations }: SavedFit, rows: NewRows): ResponseData {
  const { values, noise } = observations;
  if (values.length <= WITNESSES || (noise && !rows.noise)) return observations;
  const chosen = new Int32Array(WITNESSES).map((_, k) => Math.floor((k * values.length) / WITNESSES));
  for (let row = 0; row < values.length; row++) if (values[row] > values[chosen[0]]) chosen[0] = row;
  return selectData(observations, chosen);
}

/** The new rows, without values, and below them some observed ones. */
function jointData(saved: SavedFit, rows: NewRows): { data: ResponseData; warnings: string[] } {
  const old = witnesses(saved, rows);
  const count = rows.rowCount;
  const warnings: string[] = [];
  const column = (name: keyof typeof STAND_INS): Float64Array | undefined => {
    const given = rows[name];
    const fitted = old[name];
    if (given) requireLength(`"${name}"`, given, count);
    if (given && !fitted) {
      throw new InputError("setting-without-effect", `\`${name}\` has no effect, as the fit has none.`, {
        remedy: "Leave it out.",
      });
    }
    if (fitted && !given)
      warnings.push(`The new rows have no ${name}, so they are predicted for ${STAND_INS[name]}.`);
    return fitted && joinArrays([given ?? unknowns(count), fitted]);
  };
  const data = {
    values: joinArrays([
      unknowns(count),
      saved.response.kind === "class" ? old.values.map(Math.sign) : old.values,
    ]),
    exposure: column("exposure"),
    trials: column("trials"),
    noise: column("noise"),
    censored: old.censored && joinArrays([new Float64Array(count), old.censored]),
  };
  return { data, warnings };
}

/** `parts` are the fields of the classes that have one: all of them, or the second of two. */
function calibrated(labels: readonly string[], sharpness: number, parts: readonly ClassField[]): Predictions {
  const block = (columns: readonly Float64Array[]): Float64Array =>
    new Float64Array(columns[0].length * columns.length).map(
      (_, at) => columns[at % columns.length][Math.floor(at / columns.length)],
    );
  const chances = parts.map(({ predictive }) => predictive.mean);
  const ofEach = labels.length === 2 ? [chances[0].map((chance) => 1 - chance), chances[0]] : chances;
  const probabilities = classProbabilities(ofEach, sharpness);
  const predictor = { mean: block(parts.map(({ mean }) => mean)), sd: block(parts.map(({ sd }) => sd)) };
  return classPredictions(labels, predictor, probabilities);
}

/** `noise` takes the place of the likelihood's own at each new row. */
export function bindNewRows(
  saved: SavedFit,
  likelihood: Likelihood,
  rows: NewRows,
  noise?: Float64Array,
): NewResponse {
  const { response, hyperparameters, target, sharpness = 1 } = saved;
  const { data: joint, warnings } = jointData(saved, rows);
  const data = noise
    ? { ...joint, noise: joint.values.map((_, row) => noise[row] ?? hyperparameters.noise) }
    : joint;
  checkRows(likelihood, data, target);
  const { bound, parameters } = bindFitted(likelihood, data, hyperparameters);
  const meanAt = (row: number, mean: number, sd = 0): number => bound.moments(row, mean, sd, parameters).mean;
  return {
    predict(predictors, options) {
      const asked = predictiveOptions(response, options);
      const padded = (values: Float64Array): Float64Array =>
        joinArrays([values, new Float64Array(data.values.length - values.length)]);
      const parts = predictors.map((predictor) => {
        const mean = padded(predictor.mean);
        const sd = padded(predictor.sd);
        return { mean, sd, predictive: bound.predictive(mean, sd, parameters, asked) };
      });
      const all = response.labels
        ? calibrated(response.labels, sharpness, parts)
        : predictionsOf(response, parts[0], parts[0].predictive);
      return selectPredictions(
        all,
        new Int32Array(rows.rowCount).map((_, row) => row),
      );
    },
    meanAt,
    inUnitsOfMean(block) {
      const width = block.length / rows.rowCount;
      return response.scale?.pivot === undefined
        ? block
        : block.map((value, at) => meanAt(Math.floor(at / width), value));
    },
    warnings,
  };
}
