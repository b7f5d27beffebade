import { requireKnownOptions } from "@graph-matern/core";
import type { ModePosterior } from "../model/mode.js";
import type { SavedFit } from "../saved/saved-fit.js";
import type { DatasetOptions } from "../settings/plugins.js";
import { checkNewRows, type NewRows } from "./new-rows.js";
import { FitPredictor, type NewPredictions, type PredictRowsOptions } from "./predictor.js";

const OPTIONS = ["quantiles", "exceed", "totals", "seed", "registry", "onProgress", "signal"];

/** `predictFrom`, with the posterior that was saved if it is still at hand. */
export function predictWith(
  saved: SavedFit,
  fitted: ModePosterior | undefined,
  rows: NewRows,
  options: DatasetOptions & PredictRowsOptions,
): NewPredictions {
  requireKnownOptions("predictFrom", options, OPTIONS);
  checkNewRows(saved, rows);
  const { registry, onProgress, signal, ...asked } = options;
  return new FitPredictor(saved, { registry, onProgress, signal, expected: rows }, fitted).predict(
    rows,
    asked,
  );
}

/** Predicts new rows from a saved fit. For several sets of rows, `createPredictor` factors it only once. */
export function predictFrom(
  saved: SavedFit,
  rows: NewRows,
  options: DatasetOptions & PredictRowsOptions = {},
): NewPredictions {
  return predictWith(saved, undefined, rows, options);
}
