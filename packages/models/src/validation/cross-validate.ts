import type { Executor } from "@graph-matern/core";
import {
  checkpoint,
  InputError,
  type Registry,
  type RunOptions,
  requireKnownOptions,
} from "@graph-matern/core";
import { isJoint } from "@graph-matern/likelihoods";
import { average, joinArrays } from "../data/arrays.js";
import { type Dataset, knownRows, withOwnSites } from "../data/dataset.js";
import { checkRequest } from "../infer/infer.js";
import { joinPredictions } from "../predictions/predictions.js";
import { designTerms } from "../response/design.js";
import type { Response } from "../response/response.js";
import { buildResponse } from "../response/response.js";
import { type GivenSettings, withObjectsNamed } from "../settings/objects.js";
import type { DatasetOptions } from "../settings/plugins.js";
import { resolveSettings } from "../settings/resolve.js";
import { type FoldJob, type FoldResult, runFoldJob } from "./fold.js";
import type { Scores, Validation } from "./scores.js";
import { calibrationWarnings } from "./scores.js";
import { revisitWarnings } from "./spacing.js";
import { makeSplits, type SplitOptions } from "./splits.js";

export interface CrossValidationOptions extends DatasetOptions, SplitOptions {
  /** Runs the splits side by side. It must serve `modelTasks`. */
  readonly executor?: Executor;
}

export interface SplitResult extends FoldResult {
  /** Both count from 1. */
  readonly repeat: number;
  readonly fold: number;
}

/** Its rows are those of all the splits, one split after another, and its scores are over all of them. */
export interface CrossValidation extends Validation {
  readonly response: Response;
  /** The mean over the splits. */
  readonly jointLogScore?: number;
  /** For each score, its sd over the splits divided by the root of their number. None for a single split. */
  readonly standardErrors: Readonly<Record<string, number>>;
  readonly splits: readonly SplitResult[];
  readonly converged: boolean;
  readonly warnings: readonly string[];
}

const OPTIONS: readonly (keyof CrossValidationOptions)[] = [
  "folds",
  "holdout",
  "repeats",
  "group",
  "blocks",
  "forecast",
  "heldOut",
  "registry",
  "executor",
  "onProgress",
  "signal",
];

const STAGE = "Fitting the splits";

async function runInline(
  jobs: readonly FoldJob[],
  registry: Registry,
  run: RunOptions,
): Promise<FoldResult[]> {
  const results: FoldResult[] = [];
  for (const job of jobs) {
    checkpoint(run, STAGE, results.length, jobs.length);
    results.push(await runFoldJob(job, registry, { signal: run.signal }));
  }
  return results;
}

const scoresOf = ({ scores, jointLogScore }: FoldResult): Record<string, number> => ({
  ...scores,
  ...(jointLogScore !== undefined && { jointLogScore }),
});

function pooledScores(splits: readonly FoldResult[]): Scores {
  const total = splits.reduce((sum, { rows }) => sum + rows.length, 0);
  const pooled = Object.keys(splits[0].scores).map((name) => {
    const power = name === "rmse" ? 2 : 1;
    const sum = splits.reduce((part, split) => part + split.rows.length * scoresOf(split)[name] ** power, 0);
    return [name, (sum / total) ** (1 / power)];
  });
  return Object.fromEntries(pooled);
}

function standardErrors(splits: readonly FoldResult[]): Record<string, number> {
  if (splits.length < 2) return {};
  const errors = Object.keys(scoresOf(splits[0])).map((name) => {
    const values = splits.map((split) => scoresOf(split)[name]);
    const mean = average(values);
    return [name, Math.sqrt(average(values.map((value) => (value - mean) ** 2)) / (values.length - 1))];
  });
  return Object.fromEntries(errors);
}

function splitWarnings(splits: readonly SplitResult[]): string[] {
  const counts = new Map<string, number>();
  for (const { warnings } of splits) {
    for (const warning of new Set(warnings)) counts.set(warning, (counts.get(warning) ?? 0) + 1);
  }
  return [...counts].map(([warning, count]) =>
    count === splits.length ? warning : `In ${count} of ${splits.length} splits: ${warning}`,
  );
}

/** Forecasts at the same stations are meant to share them. */
function sharedSiteWarnings(
  dataset: Dataset,
  values: Float64Array,
  heldOut: Int32Array,
  options: SplitOptions,
): string[] {
  if (options.forecast !== undefined || (options.group && dataset.time)) return [];
  const isHeldOut = new Set(heldOut);
  return revisitWarnings(
    dataset,
    heldOut,
    knownRows(values).filter((row) => !isHeldOut.has(row)),
  );
}

function scoreWarnings(scores: Scores): string[] {
  if (!("rmse" in scores) || Object.values(scores).every(Number.isFinite)) return [];
  return [
    "Some scores are not finite, because a held-out row has no finite prediction or a value that its model rules out.",
  ];
}

/** Chooses and fits the model anew for each split, so that a held-out value influences nothing. */
export async function crossValidate(
  input: Dataset,
  given: GivenSettings = {},
  options: CrossValidationOptions = {},
): Promise<CrossValidation> {
  requireKnownOptions("crossValidate", options, OPTIONS);
  const dataset = withOwnSites(input);
  const { settings: named, registry } = withObjectsNamed(dataset, given, options);
  const settings = resolveSettings(dataset, named);
  const { executor, signal } = options;
  const onProgress: RunOptions["onProgress"] = ({ completed, total }) =>
    options.onProgress?.({ stage: STAGE, completed, total, overall: total ? completed / total : 0 });
  checkRequest(dataset, settings, { registry });
  const { response, likelihood, data } = buildResponse(dataset, settings, registry);
  if (isJoint(likelihood)) {
    throw new InputError(
      "joint-likelihood",
      `The ${likelihood.name} likelihood is joint, so it cannot score single rows.`,
      {
        remedy: "Cross-validate with a pointwise likelihood.",
      },
    );
  }
  // A fault of the whole table is not to be blamed on a split.
  designTerms(dataset.covariates ?? [], knownRows(data.values), true);
  const plan = makeSplits(dataset, options, settings.seed ?? 0);
  const jobs = plan.map(
    ({ rows, unseen }): FoldJob => ({ dataset, settings, rows, unseen, labels: response.labels }),
  );
  const results = await (executor?.run<FoldResult>(
    jobs.map((input) => ({ task: "fold", input })),
    { signal, onProgress },
  ) ?? runInline(jobs, registry, { signal, onProgress }));

  const splits = results.map((result, i) => ({ ...result, repeat: plan[i].repeat, fold: plan[i].fold }));
  const joint = splits.flatMap(({ jointLogScore }) => jointLogScore ?? []);
  const transforms = splits.flatMap(({ probabilityTransform }) =>
    probabilityTransform ? [probabilityTransform] : [],
  );
  const pooled: Validation = {
    rows: Int32Array.from(joinArrays(splits.map(({ rows }) => rows))),
    values: joinArrays(splits.map(({ values }) => values)),
    ...(dataset.censored && { censored: joinArrays(splits.map(({ censored = [] }) => censored)) }),
    predictions: joinPredictions(splits.map(({ predictions }) => predictions)),
    probabilityTransform: transforms.length > 0 ? joinArrays(transforms) : undefined,
    scores: pooledScores(splits),
  };
  // A row that is held out again is no new evidence about calibration.
  const distinct = { ...pooled, rows: Int32Array.from(new Set(pooled.rows)) };
  return {
    ...pooled,
    response,
    jointLogScore: joint.length === splits.length ? average(joint) : undefined,
    standardErrors: standardErrors(splits),
    splits,
    converged: splits.every(({ converged }) => converged),
    warnings: [
      ...splitWarnings(splits),
      ...sharedSiteWarnings(dataset, data.values, plan[0].rows, options),
      ...calibrationWarnings(distinct, "held-out"),
      ...scoreWarnings(pooled.scores),
    ],
  };
}
