import type { Executor } from "@graph-matern/core";
import { InputError, requireInteger } from "@graph-matern/core";
import {
  type Coefficient,
  type CredibleIntervals,
  type McmcPosterior,
  type SolverName,
  type Suggestions,
  suggest,
} from "@graph-matern/inference";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import type { Candidate } from "../choose/model-search.js";
import { type Dataset, requireTarget, withOwnSites } from "../data/dataset.js";
import type { GraphSize, SpectralLayout } from "../domain/overview.js";
import { graphSize, spectralLayout, unreachedWarnings } from "../domain/overview.js";
import { infer } from "../infer/infer.js";
import type { AnyPosterior } from "../model/mode.js";
import { singleField } from "../model/mode.js";
import type { Predictions } from "../predictions/predictions.js";
import { posteriorPredictions } from "../predictions/predictions.js";
import type { Response } from "../response/response.js";
import { totalLogJacobian } from "../response/transform.js";
import type { SavedFit } from "../saved/saved-fit.js";
import { snapshot } from "../saved/snapshot.js";
import type { DatasetOptions } from "../settings/plugins.js";
import { builtInRegistry } from "../settings/plugins.js";
import { resolveSettings } from "../settings/resolve.js";
import type { Settings } from "../settings/settings.js";
import type { Structure } from "../structure/structure.js";
import { leaveOneOut } from "../validation/leave-one-out.js";
import { calibrationWarnings, type Validation } from "../validation/scores.js";
import type { LearnedField } from "./learned-fields.js";
import { learnedFields, lengthScales } from "./learned-fields.js";

export interface FitDatasetOptions extends DatasetOptions {
  /** Runs the chains of MCMC side by side. It must serve `modelTasks`. */
  readonly executor?: Executor;
  /** The number of joint posterior draws of the linear predictor. */
  readonly draws?: number;
  /** The number of unobserved rows to propose for measuring next. */
  readonly suggest?: number;
}

export interface Fit {
  readonly structure: Structure;
  /** The models that were compared, best first; none if there was nothing to choose. */
  readonly candidates: readonly Candidate[];
  readonly response: Response;
  readonly graph: GraphSize;
  readonly predictions: Predictions;
  /** In the data's units, also under a transform. NaN under a joint likelihood. */
  readonly logEvidence: number;
  readonly hyperparameters: Hyperparameters;
  /** For labels at the mode: the power of the classes' chances that calibrates them. */
  readonly sharpness?: number;
  /** For each field, the typical √(κ/τ) in the units of the coordinates, if there are any. */
  readonly lengthScales?: readonly number[];
  readonly learnedFields: readonly LearnedField[];
  /** With more than two classes, `label` names the class that is set against the rest. */
  readonly coefficients: readonly (Coefficient & { readonly label?: string })[];
  readonly converged: boolean;
  readonly iterations: number;
  readonly solver?: SolverName;
  readonly leaveOneOut?: Validation;
  /** Under INLA and MCMC. */
  readonly credible?: Omit<CredibleIntervals, "fieldIntervals">;
  readonly mcmc?: Pick<McmcPosterior, "sampler" | "diagnostics" | "acceptance" | "traces">;
  /** rows × draws, row-major. */
  readonly draws?: Float64Array;
  readonly suggestions?: Suggestions;
  readonly warnings: readonly string[];
  /** What `predictFrom` and `encodeFit` take. Absent under a joint likelihood. */
  readonly saved?: SavedFit;
  /** It costs an eigensolve, and is absent for the tiniest and the largest graphs. */
  spectralLayout(): SpectralLayout | undefined;
}

function coefficientsOf(posterior: AnyPosterior, { labels = [] }: Response): Fit["coefficients"] {
  const single = singleField(posterior);
  if (single || !("byClass" in posterior)) return single?.coefficients ?? [];
  return posterior.byClass.flatMap(
    (one, k) => one?.coefficients.map((each) => ({ label: labels[k], ...each })) ?? [],
  );
}

function integration(posterior: AnyPosterior): Pick<Fit, "credible" | "mcmc"> {
  if (!("hyperparameterIntervals" in posterior)) return {};
  const { lower, upper, hyperparameterIntervals } = posterior;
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

/** Chooses and learns what the settings leave open, and predicts every row. */
export async function fitDataset(
  input: Dataset,
  given: Settings = {},
  options: FitDatasetOptions = {},
): Promise<Fit> {
  const dataset = withOwnSites(input);
  const settings = resolveSettings(dataset, given);
  checkExtras(dataset, options);
  const { registry = builtInRegistry(), draws, suggest: count, onProgress, signal } = options;
  const run = { onProgress, signal };
  const { choice, model, posterior } = await infer(dataset, settings, { ...options, registry });
  const { response, likelihood, observations, domain } = model;
  const { hyperparameters, converged, iterations, solver } = posterior;
  const target = requireTarget(dataset);
  const predictions = posteriorPredictions(model, posterior);
  const validation = leaveOneOut(model, { target, settings, posterior }, run);
  const graph = graphSize(domain);
  const { seed } = settings;
  return {
    structure: model.structure,
    candidates: choice.candidates ?? [],
    response,
    graph,
    predictions,
    logEvidence: posterior.logEvidence + totalLogJacobian(response.transform, target.values),
    hyperparameters,
    sharpness: "sharpness" in posterior ? posterior.sharpness : undefined,
    lengthScales: lengthScales(model, posterior),
    learnedFields: learnedFields(model, posterior),
    coefficients: coefficientsOf(posterior, response),
    converged,
    iterations,
    solver,
    leaveOneOut: validation,
    ...integration(posterior),
    draws: draws ? singleField(posterior)?.draw(draws, seed) : undefined,
    suggestions: count ? suggest(posterior, likelihood, observations, { ...run, count, seed }) : undefined,
    warnings: [
      ...new Set([...model.warnings, ...posterior.warnings]),
      ...(graph.components > 1 ? unreachedWarnings(domain, target.values) : []),
      ...(validation ? calibrationWarnings(validation, "left-out") : []),
    ],
    saved: snapshot(dataset, settings, model, posterior),
    spectralLayout: () => spectralLayout(domain, run),
  };
}
