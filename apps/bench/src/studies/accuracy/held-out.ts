import { GraphMaternError, type Registry, type RunOptions } from "@graph-matern/core";
import type { Table } from "@graph-matern/io";
import type { Tasks } from "@graph-matern/jobs";
import { normalCrps, normalQuantile } from "@graph-matern/likelihoods";
import { type Column, type Dataset, fitDataset, type Sites } from "@graph-matern/models";
import { mean } from "../../runner/statistics.js";
import type { Cell, StudyContext } from "../../runner/study.js";

/** Normal distributions of new observations, one for each tested row. */
export interface Forecast {
  readonly mean: readonly number[];
  readonly sd: readonly number[];
}

export interface Scores {
  readonly rmse: number;
  readonly crps: number;
  readonly logScore: number;
  readonly coverage: number;
}

/** The same scores for us and for the peers. All are NaN without a forecast. */
export function scoreForecast(truth: readonly number[], forecast?: Forecast): Scores {
  const average = (term: (error: number, sd: number) => number): number =>
    forecast ? mean(truth.map((value, i) => term(value - forecast.mean[i], forecast.sd[i]))) : Number.NaN;
  const quantile = normalQuantile(0.975);
  return {
    rmse: Math.sqrt(average((error) => error ** 2)),
    crps: average((error, sd) => normalCrps(error, 0, sd)),
    logScore: average((error, sd) => 0.5 * ((error / sd) ** 2 + Math.log(2 * Math.PI * sd ** 2))),
    coverage: average((error, sd) => Number(Math.abs(error) <= quantile * sd)),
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
export const readForecast = (predictions: Table, rows: readonly number[]): Forecast => ({
  mean: pick(predictions.numbers("prediction"), rows),
  sd: pick(predictions.numbers("prediction_sd"), rows),
});

export interface Problem {
  readonly sites: Sites;
  /** NaN in every row that the fit must not see. */
  readonly target: Column;
  readonly tested: readonly number[];
}

/** For labels, `mean` is the index of the likeliest and `sd` is empty. */
export interface DefaultFit extends Forecast {
  readonly model: string;
  readonly converged: boolean;
}

async function fitByDefault(
  { sites, target, tested, seed }: Problem & { readonly seed: number },
  options: RunOptions & { readonly registry: Registry },
): Promise<DefaultFit> {
  const dataset: Dataset = { rowCount: target.values.length, sites, target };
  const { predictions, response, candidates, converged } = await fitDataset(dataset, { seed }, options);
  const outcome = {
    model: candidates.find(({ chosen }) => chosen)?.description ?? "the first guess",
    converged,
  };
  const means = pick(predictions.prediction, tested);
  if (predictions.kind === "class") {
    const indices = means.map((index) => target.labels?.indexOf(predictions.labels[index]) ?? index);
    return { ...outcome, mean: indices, sd: [] };
  }
  if (response.likelihood.name !== "gaussian" || response.transform) {
    throw new GraphMaternError("not-normal", "The study scores normal forecasts, and this fit gave others.");
  }
  return { ...outcome, mean: means, sd: pick(predictions.predictionSd, tested) };
}

const TASK = "default-fit";

export const defaultFitTasks = (registry: Registry): Tasks => ({
  [TASK]: (job: Problem & { readonly seed: number }, run) => fitByDefault(job, { ...run, registry }),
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

export function describeChoices(fits: readonly DefaultFit[]): string {
  const counts = new Map<string, number>();
  for (const { model } of fits) counts.set(model, (counts.get(model) ?? 0) + 1);
  const models = [...counts].sort((a, b) => b[1] - a[1]).map(([model, count]) => `${model} (${count})`);
  const converged = fits.filter((fit) => fit.converged).length;
  return `Models chosen: ${models.join("; ")}. ${converged} of ${fits.length} fits converged.`;
}
