import { InputError, requireInteger, requireLength } from "@graph-matern/core";
import type { Observations } from "@graph-matern/inference";
import type { Predictive } from "@graph-matern/likelihoods";
import { cscFromTriplets } from "@graph-matern/sparse-linalg";
import { joinArrays, unknowns } from "../data/arrays.js";
import type { Dataset, PointSites } from "../data/dataset.js";
import type { Stencil } from "../domain/layout.js";
import { fitMode } from "../model/mode.js";
import type { Predictions, Predictor } from "../predictions/predictions.js";
import {
  checkPredictionOptions,
  classPredictions,
  type PredictionOptions,
  predictionsOf,
  predictiveOptions,
  selectPredictions,
} from "../predictions/predictions.js";
import { predictionWarnings } from "../predictions/warnings.js";
import { bindFitted } from "../response/bind.js";
import { designColumns } from "../response/design.js";
import { checkRows } from "../response/response.js";
import { restoreResponse } from "../response/restore.js";
import { spreadAt } from "../response/spread.js";
import { restorePrior } from "../saved/restore.js";
import type { SavedFit } from "../saved/saved-fit.js";
import type { DatasetOptions } from "../settings/plugins.js";
import { builtInRegistry } from "../settings/plugins.js";
import { onNode, placePoints } from "./stencils.js";

export interface NewRows extends Pick<Dataset, "rowCount" | "covariates" | "exposure" | "trials" | "noise"> {
  /** Points; or, for a fit without coordinates, the row of the fitted table that each new row shares a node with. */
  readonly sites: PointSites | { readonly kind: "nodes"; readonly nodes: Int32Array };
}

export interface NewPredictions {
  readonly predictions: Predictions;
  readonly warnings: readonly string[];
}

interface Forecast extends Predictor {
  readonly predictive: Predictive;
}

/** The new rows, without values, and below them the observed ones. */
function jointObservations(
  saved: SavedFit,
  rows: NewRows,
  stencils: readonly Stencil[],
  size: number,
): { observations: Observations; warnings: string[] } {
  const old = saved.observations;
  const count = rows.rowCount;
  const readers = [...stencils, ...Array.from(old.nodes, onNode)];
  const operator = cscFromTriplets({
    rows: readers.length,
    columns: size,
    rowIndex: Int32Array.from(
      joinArrays(readers.map(({ nodes }, row) => new Array<number>(nodes.length).fill(row))),
    ),
    columnIndex: Int32Array.from(joinArrays(readers.map(({ nodes }) => nodes))),
    values: joinArrays(readers.map(({ weights }) => weights)),
  });
  const { columns, warnings } = designColumns(rows.covariates ?? [], saved.terms);
  const side = (name: "exposure" | "trials" | "noise"): Float64Array | undefined => {
    const [given, fitted] = [rows[name], old[name]];
    if (given) requireLength(`"${name}"`, given, count);
    if (given && !fitted) {
      throw new InputError("setting-without-effect", `\`${name}\` has no effect, as the fit has none.`, {
        remedy: "Leave it out.",
      });
    }
    if (fitted && !given) {
      const stand = { exposure: "one unit of it", trials: "one trial", noise: "the fit's median" }[name];
      warnings.push(`The new rows have no ${name}, so they are predicted for ${stand}.`);
    }
    return fitted && joinArrays([given ?? unknowns(count), fitted]);
  };
  const observations = {
    values: joinArrays([unknowns(count), old.values]),
    exposure: side("exposure"),
    trials: side("trials"),
    noise: side("noise"),
    censored: old.censored && joinArrays([new Float64Array(count), old.censored]),
    tilt: old.tilt && joinArrays([new Float64Array(count), old.tilt]),
    operator,
    covariates: columns.map(({ name, values }, k) => ({
      name,
      values: joinArrays([values, old.covariates[k].values]),
    })),
  };
  return { observations, warnings };
}

/** Adds what the nodes leave unknown at each new point. */
function widened({ mean, sd }: Predictor, stencils: readonly Stencil[]): Predictor {
  return { mean, sd: sd.map((value, row) => Math.sqrt(value * value + (stencils[row]?.variance ?? 0))) };
}

/** `parts` are the fields of the classes that have one: all of them, or the second of two. */
function calibrated(labels: readonly string[], sharpness: number, parts: readonly Forecast[]): Predictions {
  const block = (columns: readonly Float64Array[]): Float64Array =>
    new Float64Array(columns[0].length * columns.length).map(
      (_, at) => columns[at % columns.length][Math.floor(at / columns.length)],
    );
  const chances = parts.map(({ predictive }) => predictive.mean);
  const probabilities = block(
    labels.length === 2 ? [chances[0].map((chance) => 1 - chance), chances[0]] : chances,
  );
  for (let at = 0; at < probabilities.length; at += labels.length) {
    const row = probabilities.subarray(at, at + labels.length);
    const most = Math.max(...row, Number.MIN_VALUE);
    const powers = row.map((value) => Math.max((value / most) ** sharpness, 1e-300));
    const sum = powers.reduce((a, b) => a + b);
    row.set(powers.map((value) => value / sum));
  }
  const predictor = { mean: block(parts.map(({ mean }) => mean)), sd: block(parts.map(({ sd }) => sd)) };
  return classPredictions(labels, predictor, probabilities);
}

/**
 * Predicts new rows from a saved fit. No node is added and nothing is learned, so the prior stays as it was
 * fitted, and a row's prediction does not depend on the other new rows.
 */
export function predictFrom(
  saved: SavedFit,
  rows: NewRows,
  options: DatasetOptions & PredictionOptions = {},
): NewPredictions {
  const { registry = builtInRegistry(), onProgress, signal } = options;
  const run = { onProgress, signal };
  const { response, hyperparameters, layout, sharpness = 1 } = saved;
  const { sites, rowCount } = rows;
  requireInteger("The number of rows", rowCount, 1);
  if ((sites.kind === "nodes") === Boolean(layout)) {
    const [has, needs] = layout ? ["coordinates", "points"] : ["no coordinates", "nodes of its graph"];
    throw new InputError("points-mismatch", `The fit has ${has}, so the new rows must be ${needs}.`);
  }
  const { likelihood, observations: fitted } = restoreResponse(saved, registry);
  checkPredictionOptions({ response, likelihood }, options);
  const prior = restorePrior(saved);
  const placed =
    sites.kind === "nodes"
      ? { stencils: Array.from(sites.nodes, onNode), warnings: [] }
      : placePoints({ ...saved, layout: layout as NonNullable<typeof layout> }, prior, sites, run);
  const { stencils } = placed;
  requireLength("The list of sites", stencils, rowCount);
  const { observations, warnings } = jointObservations(
    { ...saved, observations: fitted },
    rows,
    stencils,
    prior.size,
  );
  const binary = response.kind === "class" ? { values: observations.values.map(Math.sign) } : observations;
  checkRows(likelihood, binary, saved.target);
  const posterior = fitMode(
    { prior, likelihood, observations, response },
    { mean: saved.mean },
    { ...run, sharpness },
  );

  const fields = "byClass" in posterior ? posterior.byClass.filter((one) => one !== undefined) : [posterior];
  const parts = fields.map((one): Forecast => {
    const { mean, sd } = widened(one, stencils);
    const places = sites.kind === "nodes" ? undefined : sites;
    const own = { sd: sd.subarray(0, rowCount), noise: hyperparameters.noise };
    const spread = saved.spread && spreadAt(saved.spread, places, own, run);
    if (spread) sd.set(spread.sd);
    const noise = spread
      ? joinArrays([spread.noise, fitted.values.map(() => own.noise)])
      : observations.noise;
    const { bound, parameters } = bindFitted(likelihood, { ...binary, noise }, hyperparameters);
    return {
      mean,
      sd,
      predictive: bound.predictive(mean, sd, parameters, predictiveOptions(response, options)),
    };
  });
  const all = response.labels
    ? calibrated(response.labels, sharpness, parts)
    : predictionsOf(response, parts[0], parts[0].predictive);
  if (saved.inference !== "map") {
    warnings.push(
      `The fit used ${saved.inference.toUpperCase()}, but new rows are predicted with its hyperparameters held fixed, so their intervals may be narrower.`,
    );
  }
  const predictions = selectPredictions(
    all,
    new Int32Array(rowCount).map((_, row) => row),
  );
  warnings.push(...predictionWarnings(predictions, observations));
  return { predictions, warnings: [...placed.warnings, ...warnings, ...posterior.warnings] };
}
