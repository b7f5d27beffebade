import type { Executor } from "@graph-matern/core";
import { checkpoint, InputError, requireInteger, requireKnownOptions } from "@graph-matern/core";
import { suggest } from "@graph-matern/inference";
import type { Column } from "../data/dataset.js";
import { type Dataset, requireTarget, withOwnSites } from "../data/dataset.js";
import { graphSize, spectralLayout, unreachedWarnings } from "../domain/overview.js";
import { CHAINS, infer } from "../infer/infer.js";
import type { AnyPosterior, ModePosterior } from "../model/mode.js";
import { singleField } from "../model/mode.js";
import type { Model } from "../model/model.js";
import { termEstimates } from "../model/term-estimates.js";
import { predictWith } from "../predict/predict-from.js";
import {
  checkPredictionOptions,
  inUnitsOfMean,
  type PredictionOptions,
  posteriorPredictions,
} from "../predictions/predictions.js";
import { buildResponse, type Response } from "../response/response.js";
import type { SavedFit } from "../saved/saved-fit.js";
import { snapshot } from "../saved/snapshot.js";
import type { GivenSettings } from "../settings/objects.js";
import { withObjectsNamed } from "../settings/objects.js";
import type { DatasetOptions } from "../settings/plugins.js";
import { resolveSettings } from "../settings/resolve.js";
import type { Settings } from "../settings/settings.js";
import type { Structure } from "../structure/structure.js";
import { fitTotals } from "../totals/of-fit.js";
import { checkTotals, SAMPLED_DRAWS, type TotalsRequest } from "../totals/totals.js";
import { leaveOneOut } from "../validation/leave-one-out.js";
import { fitWarnings } from "../validation/warnings.js";
import type { Fit, NumberFit } from "./fit.js";
import { learnedFields, lengthScales } from "./learned-fields.js";
import { withOverallProgress } from "./progress.js";
import { variogramOf } from "./variogram.js";

export interface FitDatasetOptions extends DatasetOptions, PredictionOptions {
  /** Runs the chains of MCMC side by side. It must serve `modelTasks`. */
  readonly executor?: Executor;
  /** The number of joint posterior draws of what `predictions.mean` is the mean of. */
  readonly draws?: number;
  /** The number of unobserved rows to propose for measuring next. */
  readonly suggest?: number;
  /** Sums of the expected values by group, with intervals from the joint posterior. */
  readonly totals?: TotalsRequest;
  /** The `structure` of an earlier fit or of a candidate: it is fitted without a search. */
  readonly structure?: Structure;
}

const OPTIONS: readonly (keyof FitDatasetOptions)[] = [
  "registry",
  "executor",
  "draws",
  "suggest",
  "totals",
  "structure",
  "quantiles",
  "exceed",
  "onProgress",
  "signal",
];

function coefficientsOf(posterior: AnyPosterior, { labels = [] }: Response): Fit["coefficients"] {
  const single = singleField(posterior);
  if (single || !("byClass" in posterior)) return single?.coefficients ?? [];
  return posterior.byClass.flatMap(
    (one, k) => one?.coefficients.map((each) => ({ label: labels[k], ...each })) ?? [],
  );
}

function drawsOf(posterior: AnyPosterior, count: number, seed?: number): Float64Array | undefined {
  const hasManyFields = "byClass" in posterior && posterior.classes > 2;
  return hasManyFields ? posterior.drawClasses(count, seed) : singleField(posterior)?.draw(count, seed);
}

/** Short chains give all that they have. */
const drawsForTotals = ({ iterations = SAMPLED_DRAWS, chains = CHAINS }: Settings): number =>
  Math.min(SAMPLED_DRAWS, iterations * chains);

function integration(model: Model, posterior: AnyPosterior): Pick<Fit, "credible" | "mcmc"> {
  if (!("hyperparameterIntervals" in posterior)) return {};
  const { hyperparameters, hyperparameterIntervals } = posterior;
  const [lower, upper] = [posterior.lower, posterior.upper].map((end) =>
    inUnitsOfMean(model, hyperparameters, end),
  );
  const credible = { lower, upper, hyperparameterIntervals };
  if (!("sampler" in posterior)) return { credible };
  const { sampler, diagnostics, acceptance, traces } = posterior;
  return { credible, mcmc: { sampler, diagnostics, acceptance, traces } };
}

function checkExtras(dataset: Dataset, { draws, suggest: count }: FitDatasetOptions): void {
  if (draws !== undefined) requireInteger("`draws`", draws, 1);
  if (count === undefined) return;
  requireInteger("`suggest`", count, 1);
  if (requireTarget(dataset).values.some(Number.isNaN)) return;
  throw new InputError(
    "nothing-to-suggest",
    "`suggest` picks among the rows without a value, and there are none.",
    {
      remedy: "Add the places that could be measured as rows with an empty target.",
    },
  );
}

type NumberLikelihood =
  "gaussian" | "student-t" | "gamma" | "tweedie" | "poisson" | "negative-binomial" | "binomial";

/** Settings under which a target without labels is sure to be fitted as numbers. */
interface NumberSettings extends GivenSettings {
  readonly likelihood?: NumberLikelihood;
}

function requireSaved(saved: SavedFit | undefined): SavedFit {
  if (saved) return saved;
  throw new InputError("joint-likelihood", "A fit with a joint likelihood cannot predict new rows.", {
    remedy: "Add them to the dataset with an empty target, and fit again.",
  });
}

/** Chooses and learns what the settings leave open, and predicts every row. */
export function fitDataset(
  input: Dataset & { readonly target: Omit<Column, "labels"> & { readonly labels?: undefined } },
  given?: NumberSettings,
  options?: FitDatasetOptions,
): Promise<NumberFit>;
export function fitDataset(input: Dataset, given?: GivenSettings, options?: FitDatasetOptions): Promise<Fit>;
export async function fitDataset(
  input: Dataset,
  given: GivenSettings = {},
  options: FitDatasetOptions = {},
): Promise<Fit> {
  requireKnownOptions("fitDataset", options, OPTIONS);
  const dataset = withOwnSites(input);
  const { settings: named, registry } = withObjectsNamed(dataset, given, options);
  const settings = resolveSettings(dataset, named);
  checkExtras(dataset, options);
  if (options.quantiles || options.exceed)
    checkPredictionOptions(buildResponse(dataset, settings, registry), options);
  const { draws, suggest: count, totals } = options;
  if (totals) checkTotals(totals, dataset.rowCount, dataset.target?.labels?.length);
  const keptDraws =
    totals && settings.inference === "mcmc" ? Math.max(draws ?? 0, drawsForTotals(settings)) : undefined;
  const { run, finishing } = withOverallProgress(options);
  const { choice, model, posterior } = await infer(dataset, settings, {
    ...options,
    ...run,
    registry,
    draws: keptDraws ?? draws,
  });
  finishing();
  checkpoint(run, "Predicting", 0);
  const { response, likelihood, observations, domain } = model;
  const { hyperparameters, converged, iterations, solver } = posterior;
  const target = requireTarget(dataset);
  const predictions = posteriorPredictions(model, posterior, options);
  const validation = leaveOneOut(model, { settings, posterior }, run);
  const graph = graphSize(domain);
  const { seed } = settings;
  const drawn = draws ? drawsOf(posterior, draws, seed) : undefined;
  const saved = snapshot(dataset, settings, model, posterior);
  return {
    structure: model.structure,
    candidates: choice.candidates ?? [],
    response,
    graph,
    predictions,
    logEvidence: posterior.logEvidence,
    hyperparameters,
    sharpness: "sharpness" in posterior ? posterior.sharpness : undefined,
    lengthScales: lengthScales(model, posterior),
    variogram: variogramOf(model, posterior, run),
    learnedFields: learnedFields(model, posterior),
    coefficients: coefficientsOf(posterior, response),
    terms: termEstimates(model, posterior),
    totals:
      totals &&
      fitTotals(totals, { model, posterior, predictions, settings }, { ...run, seed, draws: keptDraws }),
    converged,
    iterations,
    solver,
    leaveOneOut: validation,
    ...integration(model, posterior),
    draws: drawn && inUnitsOfMean(model, hyperparameters, drawn),
    suggestions: count ? suggest(posterior, likelihood, observations, { ...run, count, seed }) : undefined,
    warnings: [
      ...new Set([...model.warnings, ...posterior.warnings]),
      ...(graph.components > 1 ? unreachedWarnings(domain, target.values) : []),
      ...fitWarnings(dataset, model, predictions, validation),
    ],
    saved,
    predict: (rows, more) =>
      predictWith(
        requireSaved(saved),
        saved?.inference === "map" ? (posterior as ModePosterior) : undefined,
        rows,
        { registry, ...more },
      ),
    spectralLayout: () => spectralLayout(domain, run),
  };
}
