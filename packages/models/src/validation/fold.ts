import { InputError, NumericalError, type Registry, type RunOptions } from "@graph-matern/core";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import { selectRows } from "@graph-matern/sparse-linalg";
import { type Column, type Dataset, requireTarget } from "../data/dataset.js";
import { infer } from "../infer/infer.js";
import { fitMode } from "../model/mode.js";
import type { Model } from "../model/model.js";
import { posteriorPredictions, selectPredictions, withLabels } from "../predictions/predictions.js";
import { labelOf, transformValues } from "../response/response.js";
import { totalLogJacobian } from "../response/transform.js";
import type { Settings } from "../settings/settings.js";
import type { Structure } from "../structure/structure.js";
import { type Validation, validate } from "./scores.js";

export interface FoldJob {
  readonly dataset: Dataset;
  readonly settings: Settings;
  /** The rows to hold out. */
  readonly rows: Int32Array;
  /** All the classes of the target, for classification. */
  readonly labels?: readonly string[];
}

export interface FoldResult extends Validation {
  /** −log p(all held-out values together), the log score of Sanz-Alonso and Yang. Numbers only. */
  readonly jointLogScore?: number;
  readonly structure: Structure;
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
  const target = requireTarget(job.dataset);
  const { transform } = model.response;
  const evidence = (values: Float64Array): number => {
    const problem = { ...model, observations: { ...model.observations, values } };
    return fitMode(problem, job.settings, { ...run, start, maxIterations: 0 }).logEvidence;
  };
  try {
    const jacobian = totalLogJacobian(transform, selectRows(target.values, job.rows));
    return evidence(model.observations.values) - evidence(transformValues(target, transform)) - jacobian;
  } catch (error) {
    if (error instanceof NumericalError) return undefined;
    throw error;
  }
}

function without(target: Column, rows: Int32Array): Column {
  const values = target.values.slice();
  for (const row of rows) values[row] = Number.NaN;
  return { ...target, values };
}

/** The held-out rows stay in the graph as unknowns. Their values are read only once the fit is over. */
export async function runFoldJob(job: FoldJob, registry: Registry, run: RunOptions): Promise<FoldResult> {
  const { dataset, settings, rows, labels } = job;
  const target = requireTarget(dataset);
  const training = { ...dataset, target: without(target, rows) };
  const { model, posterior } = await infer(training, settings, { ...run, registry }).catch((error) => {
    if (!(error instanceof InputError && ["one-class", "collinear-covariates"].includes(error.code)))
      throw error;
    const remedy = `Hold out fewer rows, with more \`folds\` or a smaller \`holdout\`. ${error.remedy ?? ""}`;
    throw new InputError(error.code, `With ${rows.length} rows held out: ${error.message}`, { remedy });
  });
  const { hyperparameters, converged } = posterior;
  const warnings = [...model.warnings, ...posterior.warnings];
  const fitted = { structure: model.structure, hyperparameters, converged, warnings };
  const predictions = selectPredictions(posteriorPredictions(model, posterior), rows);
  const values = selectRows(target.values, rows);
  if (predictions.kind !== "class" || !labels) {
    const validation = validate(model, hyperparameters, { rows, values, predictions });
    return { ...validation, ...fitted, jointLogScore: jointLogScore(model, job, hyperparameters, run) };
  }
  const classes = values.map((value) => labels.indexOf(labelOf(target, value)));
  if (classes.some((index) => !predictions.labels.includes(labels[index]))) {
    warnings.push("Every row of some class was held out at once, so the log loss is infinite.");
  }
  const forecast = { rows, values: classes, predictions: withLabels(predictions, labels) };
  return { ...validate(model, hyperparameters, forecast), ...fitted };
}
