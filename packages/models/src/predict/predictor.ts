import { InputError, type RunOptions, requireKnownOptions, requireOneOf } from "@graph-matern/core";
import type { MeanAndSd } from "@graph-matern/inference";
import type { Likelihood } from "@graph-matern/likelihoods";
import { checkInside, insideBoundary } from "@graph-matern/mesh";
import type { PointSites } from "../data/dataset.js";
import { meshOf, pointsOf } from "../domain/layout.js";
import { fitMode, type ModePosterior } from "../model/mode.js";
import {
  checkPredictionOptions,
  type PredictionOptions,
  type Predictions,
} from "../predictions/predictions.js";
import { predictionWarnings } from "../predictions/warnings.js";
import { restoreResponse } from "../response/restore.js";
import { spreadAt } from "../response/spread.js";
import { restoreModel } from "../saved/restore.js";
import type { SavedFit } from "../saved/saved-fit.js";
import { builtInRegistry, type DatasetOptions } from "../settings/plugins.js";
import { checkTotals, expectedValues, type Totals, type TotalsRequest, totalsOf } from "../totals/totals.js";
import { Coverage } from "./coverage.js";
import { LinearPredictor } from "./linear-predictor.js";
import { checkNewRows, fittedSites, type NewRows } from "./new-rows.js";
import type { FitWithPoints } from "./on-nodes.js";
import { blankInto, blankPredictionsInto, movedInside } from "./outside.js";
import { type PlacedRows, rowPlacer } from "./placement.js";
import { bindNewRows, type NewResponse } from "./response.js";

export interface PredictorOptions extends DatasetOptions {
  /** What is known of the rows to come. Their new times and labels are then correlated in draws and totals. */
  readonly expected?: Partial<NewRows>;
  /**
   * For a point outside the fit's boundary: `snap` (the default) moves it in, or throws if it is far. `missing` suits a
   * grid: it gives NaN, and no warning about points far from the data.
   */
  readonly outside?: "snap" | "missing";
}

export interface PredictRowsOptions extends PredictionOptions {
  readonly totals?: TotalsRequest;
  /** Of the draws behind the totals. */
  readonly seed?: number;
}

export interface NewPredictions {
  readonly predictions: Predictions;
  readonly totals?: Totals;
  /** For all the rows that the predictor has seen. */
  readonly warnings: readonly string[];
}

/** A saved fit, factored once. A row's results do not depend on the other rows, so a map can come tile by tile. */
export interface Predictor {
  predict(rows: NewRows, options?: PredictRowsOptions): NewPredictions;
  /** Joint draws in the units of `mean`, rows × count, row-major. One count and seed give the same surfaces in every call. */
  draw(rows: NewRows, count: number, seed?: number): Float64Array;
}

/** Warnings that differ only in their numbers are told once. */
class Warnings {
  readonly #byWording = new Map<string, string>();

  add(warnings: readonly string[]): void {
    for (const warning of warnings) {
      const wording = warning.replace(/-?\d[\d.e+-]*/g, "#");
      if (!this.#byWording.has(wording)) this.#byWording.set(wording, warning);
    }
  }

  list(): string[] {
    return [...this.#byWording.values()];
  }
}

function inferenceWarnings({ inference }: SavedFit): string[] {
  if (inference === "map") return [];
  return [
    `The fit used ${inference.toUpperCase()}, but new rows are predicted with its hyperparameters held fixed, so their intervals may be narrower.`,
  ];
}

/** The posterior of some new rows. */
interface NewPosterior {
  readonly placed: PlacedRows;
  /** Present if rows outside a boundary are to be missing. */
  readonly inside?: Uint8Array;
  /** Of the linear predictor of each class that has a field; of numbers, there is one. */
  readonly moments: readonly MeanAndSd[];
  readonly response: NewResponse;
  /** Of the first linear predictor. */
  draw(count: number, seed: number): Float64Array;
}

export class FitPredictor implements Predictor {
  readonly #saved: SavedFit;
  readonly #likelihood: Likelihood;
  readonly #run: RunOptions;
  readonly #outside: PredictorOptions["outside"];
  readonly #predictors: readonly LinearPredictor[];
  readonly #placeRows: (rows: NewRows) => PlacedRows;
  readonly #coverage?: Coverage;
  readonly #warnings = new Warnings();
  #refuge?: Float64Array;

  /** `fitted` is the posterior that was saved, if it is still at hand. Without terms, it saves a factorization. */
  constructor(given: SavedFit, options: PredictorOptions, fitted?: ModePosterior) {
    const { registry = builtInRegistry(), expected, outside = "snap", onProgress, signal } = options;
    const { likelihood, observations } = restoreResponse(given, registry);
    const saved = { ...given, observations };
    const { response, mean, sharpness = 1 } = saved;
    const run = { onProgress, signal };
    this.#saved = saved;
    this.#likelihood = likelihood;
    this.#run = run;
    this.#outside = requireOneOf("`outside`", outside, ["snap", "missing"] as const);
    const model = restoreModel(saved, expected, run);
    const posterior =
      fitted && model.terms.length === 0
        ? fitted
        : fitMode(
            { ...model, likelihood, response },
            { mean },
            { ...run, ...(response.labels && { sharpness }) },
          );
    const byClass =
      "byClass" in posterior ? posterior.byClass.filter((one) => one !== undefined) : [posterior];
    this.#predictors = byClass.map((one) => new LinearPredictor(saved, model, one));
    this.#placeRows = rowPlacer(saved, model, run);
    this.#coverage = saved.layout && outside === "snap" ? new Coverage(saved as FitWithPoints) : undefined;
    this.#warnings.add([...inferenceWarnings(saved), ...(posterior === fitted ? [] : posterior.warnings)]);
  }

  #place(rows: NewRows): Pick<NewPosterior, "placed" | "inside"> {
    const saved = this.#saved;
    const mesh = saved.layout && meshOf(saved.layout);
    if (!mesh?.boundary) return { placed: this.#placeRows(rows) };
    const sites = rows.sites as PointSites;
    if (this.#outside === "snap") {
      this.#warnings.add(checkInside(mesh, pointsOf(sites)));
      return { placed: this.#placeRows(rows) };
    }
    const inside = insideBoundary(mesh, pointsOf(sites));
    this.#refuge ??= (fittedSites(saved) as PointSites).values.slice(0, 2);
    return { placed: this.#placeRows({ ...rows, sites: movedInside(sites, inside, this.#refuge) }), inside };
  }

  #posteriorOf(rows: NewRows): NewPosterior {
    const saved = this.#saved;
    checkNewRows(saved, rows);
    const { placed, inside } = this.#place(rows);
    const moments = this.#predictors.map((one) => one.moments(placed));
    const [{ mean, sd }] = moments;
    const sites = placed.rows.sites.kind === "nodes" ? undefined : placed.rows.sites;
    const spread =
      saved.spread && spreadAt(saved.spread, sites, { sd, noise: saved.hyperparameters.noise }, this.#run);
    return {
      placed,
      inside,
      moments: spread ? [{ mean, sd: spread.sd }] : moments,
      response: bindNewRows(saved, this.#likelihood, rows, spread?.noise),
      draw: (count, seed) => {
        const block = this.#predictors[0].draw(placed, count, seed);
        for (let at = 0; spread && at < block.length; at++) {
          const row = Math.floor(at / count);
          block[at] = mean[row] + spread.stretch[row] * (block[at] - mean[row]);
        }
        return block;
      },
    };
  }

  predict(rows: NewRows, options: PredictRowsOptions = {}): NewPredictions {
    requireKnownOptions("predict", options, ["quantiles", "exceed", "totals", "seed"]);
    const saved = this.#saved;
    const { totals: request, seed } = options;
    checkPredictionOptions({ response: saved.response, likelihood: this.#likelihood }, options);
    if (request) checkTotals(request, rows.rowCount, saved.response.labels?.length);
    const { placed, inside, moments, response, draw } = this.#posteriorOf(rows);
    const predictions = response.predict(moments, options);
    const oddities = predictionWarnings(predictions, saved.observations, {
      ...rows,
      covariates: placed.covariates,
    });
    this.#warnings.add([...placed.warnings, ...response.warnings, ...oddities]);
    if (placed.rows.sites.kind !== "nodes") this.#coverage?.add(placed.rows.sites);
    if (inside) blankPredictionsInto(predictions, inside);
    const warnings = [...(this.#coverage?.warnings() ?? []), ...this.#warnings.list()];
    if (!request) return { predictions, warnings };
    const expected = expectedValues(predictions);
    const [{ mean, sd }] = moments;
    const skew = saved.isPlainLaplace
      ? undefined
      : { mean, sd, shift: this.#predictors[0].meanShift(placed) };
    const totals = totalsOf(
      request,
      { expected, meanAt: response.meanAt, skew, draw },
      { ...this.#run, seed },
    );
    return { predictions, totals, warnings };
  }

  draw(rows: NewRows, count: number, seed = 0): Float64Array {
    if (this.#predictors.length > 1) {
      throw new InputError(
        "too-many-classes",
        "New rows can be drawn for numbers or two classes, but not for more.",
        {
          remedy: "Fit one class against the rest.",
        },
      );
    }
    const { inside, response, draw } = this.#posteriorOf(rows);
    const block = response.inUnitsOfMean(draw(count, seed));
    if (inside) blankInto(block, inside);
    return block;
  }
}

/** No node is added and nothing is learned, so the prior stays as it was fitted. */
export function createPredictor(saved: SavedFit, options: PredictorOptions = {}): Predictor {
  requireKnownOptions("createPredictor", options, [
    "expected",
    "outside",
    "registry",
    "onProgress",
    "signal",
  ]);
  return new FitPredictor(saved, options);
}
