import type { Registry, RunOptions } from "@graph-matern/core";
import type { Table } from "@graph-matern/io";
import type { Tasks } from "@graph-matern/jobs";
import { normalCrps, normalDistribution, normalQuantile } from "@graph-matern/likelihoods";
import {
  type Column,
  crossValidate,
  type Dataset,
  fitDataset,
  type NumberScores,
  type Settings,
  type Sites,
} from "@graph-matern/models";
import { mean } from "../../runner/statistics.js";
import type { Cell, StudyContext } from "../../runner/study.js";

/** The distributions of new observations, one for each tested row. They are normal unless they have `skewed`. */
export interface Forecast {
  readonly mean: readonly number[];
  readonly sd: readonly number[];
  readonly skewed?: {
    readonly lower: readonly number[];
    readonly upper: readonly number[];
    /** For each of `QUANTILE_FLAG`'s levels, if it was given. */
    readonly quantiles?: readonly (readonly number[])[];
  };
}

export type Scores = NumberScores;

/** Evenly spaced normal scores, which reach far into the tails with few levels. */
const STEP = 0.2;
const NORMAL_SCORES = Array.from({ length: 37 }, (_, k) => STEP * (k - 18));
const LEVELS = NORMAL_SCORES.map((z) => Number(normalDistribution(z).toFixed(6)));

/** Has the command line write what the CRPS of a skewed forecast needs. */
export const QUANTILE_FLAG = `--quantiles ${LEVELS.join(",")}`;

/** Twice the quantile score, integrated over the levels. */
function quantileCrps(value: number, quantileAt: (k: number) => number): number {
  return LEVELS.reduce((sum, level, k) => {
    const error = value - quantileAt(k);
    const width = (STEP * Math.exp(-0.5 * NORMAL_SCORES[k] ** 2)) / Math.sqrt(2 * Math.PI);
    return sum + 2 * width * error * (level - Number(error < 0));
  }, 0);
}

/** The same scores for us and for the peers. Those that the forecast does not determine are NaN. */
export function scoreForecast(truth: readonly number[], forecast?: Forecast): Scores {
  const average = (term: (error: number, sd: number, i: number) => number): number =>
    forecast ? mean(truth.map((value, i) => term(value - forecast.mean[i], forecast.sd[i], i))) : Number.NaN;
  const rmse = Math.sqrt(average((error) => error ** 2));
  if (forecast?.skewed) {
    const { lower, upper, quantiles } = forecast.skewed;
    return {
      rmse,
      crps: quantiles
        ? mean(truth.map((value, i) => quantileCrps(value, (k) => quantiles[k][i])))
        : Number.NaN,
      logScore: Number.NaN,
      coverage: mean(truth.map((value, i) => Number(lower[i] <= value && value <= upper[i]))),
    };
  }
  const quantile = normalQuantile(0.975);
  return {
    rmse,
    crps: average((error, sd) => normalCrps(error, 0, sd)),
    logScore: average((error, sd) => 0.5 * ((error / sd) ** 2 + Math.log(2 * Math.PI * sd ** 2))),
    coverage: average((error, sd) => Number(Math.abs(error) <= quantile * sd)),
  };
}

/** The scores of several sets of rows together. */
export function poolScores(parts: readonly { readonly scores: Scores; readonly rows: number }[]): Scores {
  const total = parts.reduce((sum, { rows }) => sum + rows, 0);
  const average = (read: (scores: Scores) => number): number =>
    parts.reduce((sum, { scores, rows }) => sum + (rows * read(scores)) / total, 0);
  return {
    rmse: Math.sqrt(average(({ rmse }) => rmse ** 2)),
    crps: average(({ crps }) => crps),
    logScore: average(({ logScore }) => logScore),
    coverage: average(({ coverage }) => coverage),
  };
}

export const SCORE_COLUMNS = ["RMSE", "CRPS", "mean −log density", "95% coverage"];

export const scoreCells = ({ rmse, crps, logScore, coverage }: Scores): Cell[] =>
  [rmse, crps, logScore, coverage].map((score) => (Number.isNaN(score) ? score : score.toFixed(3)));

export const pick = (values: ArrayLike<number>, rows: readonly number[]): number[] =>
  rows.map((row) => values[row]);

export const rowsWhere = (count: number, test: (row: number) => boolean): number[] =>
  Array.from({ length: count }, (_, row) => row).filter(test);

export function blank(values: Float64Array, rows: readonly number[]): Float64Array {
  const rest = values.slice();
  for (const row of rows) rest[row] = Number.NaN;
  return rest;
}

export function rowsLabelled(table: Table, column: string, label: string): number[] {
  const { values, labels = [] } = table.labels(column);
  return rowsWhere(table.rowCount, (row) => labels[values[row]] === label);
}

/** From the command line's predictions.csv. */
export function readForecast(predictions: Table, rows: readonly number[]): Forecast {
  const column = (name: string): number[] => pick(predictions.numbers(name), rows);
  const [means, sd, lower, upper] = ["prediction", "prediction_sd", "lower", "upper"].map(column);
  const isNormal = means.every((centre, i) => Math.abs(lower[i] + upper[i] - 2 * centre) <= 1e-6 * sd[i]);
  if (isNormal) return { mean: means, sd };
  const names = LEVELS.map((level) => `q_${level}`);
  const quantiles = predictions.columnNames.includes(names[0]) ? names.map(column) : undefined;
  return { mean: means, sd, skewed: { lower, upper, quantiles } };
}

export interface Problem {
  readonly sites: Sites;
  /** NaN in every row that the fit must not see. */
  readonly target: Column;
  readonly tested: readonly number[];
}

interface Outcome {
  readonly model: string;
  readonly converged: boolean;
}

/** For labels, `mean` is the index of the likeliest. */
export interface DefaultFit extends Outcome {
  readonly mean: readonly number[];
}

type Options = RunOptions & { readonly registry: Registry };

async function fitByDefault(
  { sites, target, tested, seed }: Problem & { readonly seed: number },
  options: Options,
): Promise<DefaultFit> {
  const dataset: Dataset = { rowCount: target.values.length, sites, target };
  const { predictions, candidates, converged } = await fitDataset(dataset, { seed }, options);
  const model = candidates.find(({ chosen }) => chosen)?.description ?? "the first guess";
  const means = pick(predictions.prediction, tested);
  if (predictions.kind !== "class") return { model, converged, mean: means };
  return {
    model,
    converged,
    mean: means.map((index) => target.labels?.indexOf(predictions.labels[index]) ?? index),
  };
}

/** A numeric target with the values of its tested rows, which the fit does not see. */
export interface Trial {
  readonly dataset: Dataset;
  readonly tested: readonly number[];
  readonly settings?: Settings;
}

/** Its scores are by the fit's own predictive distributions, skewed or not. */
export interface ScoredFit extends Outcome {
  readonly scores: Scores;
  readonly rows: number;
}

async function scoreTrial({ dataset, tested, settings }: Trial, options: Options): Promise<ScoredFit> {
  const { scores, splits, converged } = await crossValidate(dataset, settings, {
    ...options,
    heldOut: tested,
  });
  return { model: splits[0].description, converged, scores: scores as Scores, rows: tested.length };
}

const TASK = "default-fit";
const SCORING_TASK = "scored-fit";

export const defaultFitTasks = (registry: Registry): Tasks => ({
  [TASK]: (job: Problem & { readonly seed: number }, run) => fitByDefault(job, { ...run, registry }),
  [SCORING_TASK]: (trial: Trial, run) => scoreTrial(trial, { ...run, registry }),
});

/** Fits each problem with default settings. The study must declare `defaultFitTasks`. */
export function fitAll(
  problems: readonly Problem[],
  { executor, seed, run }: StudyContext,
): Promise<DefaultFit[]> {
  return executor.run<DefaultFit>(
    problems.map((problem) => ({ task: TASK, input: { ...problem, seed } })),
    run,
  );
}

/** Fits and scores each trial. The study must declare `defaultFitTasks`. */
export function scoreAll(
  trials: readonly Trial[],
  { executor, seed, run }: StudyContext,
): Promise<ScoredFit[]> {
  return executor.run<ScoredFit>(
    trials.map((trial) => ({
      task: SCORING_TASK,
      input: { ...trial, settings: { seed, ...trial.settings } },
    })),
    run,
  );
}

export function describeChoices(fits: readonly Outcome[]): string {
  const counts = new Map<string, number>();
  for (const { model } of fits) counts.set(model, (counts.get(model) ?? 0) + 1);
  const models = [...counts].sort((a, b) => b[1] - a[1]).map(([model, count]) => `${model} (${count})`);
  const converged = fits.filter((fit) => fit.converged).length;
  return `Models chosen: ${models.join("; ")}. ${converged} of ${fits.length} fits converged.`;
}
