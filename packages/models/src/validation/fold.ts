import { InputError, NumericalError, type Registry, type RunOptions } from "@graph-matern/core";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import { selectRows } from "@graph-matern/sparse-linalg";
import { describeStructure } from "../choose/describe.js";
import { type Column, type Dataset, requireTarget } from "../data/dataset.js";
import { infer } from "../infer/infer.js";
import { fitMode } from "../model/mode.js";
import type { Model } from "../model/model.js";
import { posteriorPredictions, selectPredictions, withLabels } from "../predictions/predictions.js";
import { predictionWarnings } from "../predictions/warnings.js";
import { selectData } from "../response/bind.js";
import { labelOf } from "../response/response.js";
import type { Settings } from "../settings/settings.js";
import type { Structure } from "../structure/structure.js";
import { type Validation, validateClasses, validateNumbers } from "./scores.js";
import type { Split } from "./splits.js";
import { surprisesOf, surpriseWarnings } from "./surprises.js";

export interface FoldJob extends Pick<Split, "rows" | "unseen"> {
  readonly dataset: Dataset;
  readonly settings: Settings;
  /** All the classes of the target, for classification. */
  readonly labels?: readonly string[];
}

export interface FoldResult extends Validation {
  /** −log p(all held-out values together), the log score of Sanz-Alonso and Yang. Numbers only. */
  readonly jointLogScore?: number;
  readonly structure: Structure;
  /** Of that structure, in a few words. */
  readonly description: string;
  readonly hyperparameters: Hyperparameters;
  readonly converged: boolean;
  readonly warnings: readonly string[];
}

/** log p(held out | rest) = log p(all) − log p(rest) at fixed hyperparameters, so nothing dense is formed. */
function jointLogScore(
  model: Model,
  job: FoldJob,
  start: Hyperparameters,
  run: RunOptions,
): number | undefined {
  const evidence = (values: Float64Array): number => {
    const problem = { ...model, observations: { ...model.observations, noise: job.dataset.noise, values } };
    return fitMode(problem, job.settings, { ...run, start, maxIterations: 0 }).logEvidence;
  };
  const heldOut = selectRows(requireTarget(job.dataset).values, job.rows);
  const surprises = surprisesOf(model, heldOut);
  const all = model.observations.values.slice();
  job.rows.forEach((row, i) => {
    if (!surprises.has(i)) all[row] = heldOut[i];
  });
  try {
    const expected = evidence(model.observations.values) - evidence(all);
    return [...surprises.values()].reduce((sum, logDensity) => sum - logDensity, expected);
  } catch (error) {
    if (error instanceof NumericalError) return undefined;
    throw error;
  }
}

function without(target: Column, rows: Iterable<number>): Column {
  const values = target.values.slice();
  for (const row of rows) values[row] = Number.NaN;
  return { ...target, values };
}

function heldOutWarnings(model: Model, { rows, values, predictions }: Validation): string[] {
  const { observations } = model;
  const covariates = observations.covariates?.map(({ name, values: all }) => ({
    name,
    values: selectRows(all, rows),
  }));
  return [
    ...predictionWarnings(predictions, observations, { ...selectData(observations, rows), covariates }, rows),
    ...surpriseWarnings(surprisesOf(model, values).size),
  ];
}

/** The held-out rows stay in the graph as unknowns. Their values are read only once the fit is over. */
export async function runFoldJob(job: FoldJob, registry: Registry, run: RunOptions): Promise<FoldResult> {
  const { dataset, settings, rows, unseen = [], labels } = job;
  const target = requireTarget(dataset);
  const training = { ...dataset, target: without(target, [...rows, ...unseen]) };
  const { model, posterior } = await infer(training, settings, { ...run, registry }).catch((error) => {
    if (!(error instanceof InputError && ["one-class", "collinear-covariates"].includes(error.code)))
      throw error;
    const remedy = `Hold out fewer rows, with more \`folds\` or a smaller \`holdout\`. ${error.remedy ?? ""}`;
    throw new InputError(error.code, `With ${rows.length} rows held out: ${error.message}`, { remedy });
  });
  const { hyperparameters, converged } = posterior;
  const warnings = [...model.warnings, ...posterior.warnings];
  const fitted = {
    structure: model.structure,
    description: describeStructure(model.structure),
    hyperparameters,
    converged,
    warnings,
  };
  const predictions = selectPredictions(posteriorPredictions(model, posterior), rows);
  const values = selectRows(target.values, rows);
  if (predictions.kind !== "class") {
    const predictor = { mean: selectRows(posterior.mean, rows), sd: selectRows(posterior.sd, rows) };
    const validation = validateNumbers(model, hyperparameters, { rows, values, predictions }, predictor);
    warnings.push(...heldOutWarnings(model, validation));
    return { ...validation, ...fitted, jointLogScore: jointLogScore(model, job, hyperparameters, run) };
  }
  const allLabels = labels ?? predictions.labels;
  const classes = values.map((value) => allLabels.indexOf(labelOf(target, value)));
  if (classes.some((index) => !predictions.labels.includes(allLabels[index]))) {
    warnings.push("Every row of some class was held out at once, so the log loss is infinite.");
  }
  const forecast = { rows, values: classes, predictions: withLabels(predictions, allLabels) };
  return { ...validateClasses(forecast), ...fitted };
}
