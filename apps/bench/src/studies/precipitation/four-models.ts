import type { Registry } from "@graph-matern/core";
import { createRandom, logNormal } from "@graph-matern/core";
import type { DistanceList } from "@graph-matern/graphs";
import { distanceGraph } from "@graph-matern/graphs";
import type { Posterior } from "@graph-matern/inference";
import { fit } from "@graph-matern/inference";
import type { Tasks } from "@graph-matern/jobs";
import { laplacian } from "@graph-matern/laplacians";
import { gaussian, normalCrps } from "@graph-matern/likelihoods";
import { maternPrior, rescaleTarget } from "@graph-matern/matern-prior";
import { denseCholeskyInto, denseSolveInto } from "@graph-matern/sparse-linalg";
import { estimate, formatEstimate, mean, pairedEstimate } from "../../runner/statistics.js";
import type { StudyContext, Substitutes, Table } from "../../runner/study.js";
import { fitInTurn, fourModels, graphPlugins, paperPrior } from "../paper-models.js";
export const MODELS = fourModels(2);

/** The paper's figures are by model, for January 1981 in its rescaled units. */
const SCORES = [
  { key: "rmse", name: "RMSE", digits: 4, paper: [0.0394, 0.0399, 0.0408, 0.0414] },
  { key: "crps", name: "CRPS", digits: 4, paper: [0.0199, 0.0201, 0.0185, 0.0186] },
  { key: "logScore", name: "log score", digits: 1, paper: [-578.9, -521.7, -648.5, -644.6] },
] as const;

export interface Repeat {
  readonly distances: DistanceList;
  readonly values: Float64Array;
  readonly heldOut: Int32Array;
  readonly substitutes: Substitutes;
}

export type Outcome = Record<(typeof SCORES)[number]["key"], number> &
  Pick<Posterior, "converged" | "hyperparameters">;

/** Scores the joint forecast of the held-out values, noise included. `factor` is the fit's unit per inch. */
function score(posterior: Posterior, heldOut: Int32Array, truth: Float64Array, factor: number): Outcome {
  const { converged, hyperparameters } = posterior;
  const count = heldOut.length;
  const columns = posterior.covarianceWith(heldOut);
  const covariance = new Float64Array(count * count).map((_, p) => {
    const [i, j] = [Math.floor(p / count), p % count];
    return (columns[heldOut[i] * count + j] + (i === j ? hyperparameters.noise ** 2 : 0)) / factor ** 2;
  });
  const residuals = Array.from(heldOut, (row, i) => truth[i] - posterior.mean[row] / factor);
  const crps = mean(
    residuals.map((residual, i) => normalCrps(residual, 0, Math.sqrt(covariance[i * count + i]))),
  );
  const logDeterminant = denseCholeskyInto(covariance, count);
  const solved = Float64Array.from(residuals);
  denseSolveInto(solved, covariance, count);
  const misfit = residuals.reduce((sum, residual, i) => sum + residual * solved[i], 0);
  const logScore = (misfit + logDeterminant + count * Math.log(2 * Math.PI)) / 2;
  return { rmse: Math.sqrt(mean(residuals.map((x) => x * x))), crps, logScore, converged, hyperparameters };
}

function predict({ distances, values, heldOut, substitutes }: Repeat, registry: Registry): Outcome[] {
  const { kernel, normalization } = graphPlugins(
    registry,
    { kernel: "gaussian", laplacian: "unnormalized" },
    substitutes,
  );
  const operator = laplacian(distanceGraph(distances, { kernel, dimension: 2 }), normalization);
  const known = values.slice();
  for (const row of heldOut) known[row] = Number.NaN;
  const scaled = rescaleTarget(maternPrior(operator, { smoothness: 2, tau: 1, amplitude: 1 }), known);
  const truth = Float64Array.from(heldOut, (row) => values[row] - scaled.center);
  const likelihood = gaussian({ noise: logNormal(0.01, 1) });
  const posteriors = fitInTurn(MODELS, (model, options) =>
    fit(
      paperPrior(operator, model, { smoothness: 2, dimension: 2 }),
      likelihood,
      { values: scaled.values },
      options,
    ),
  );
  return posteriors.map((posterior) => score(posterior, heldOut, truth, scaled.factor));
}

/** Random splits of 90% and 10%, each a job for a study whose tasks are `repeatTasks` of the same name. */
export function runRepeats(
  name: string,
  data: Pick<Repeat, "distances" | "values">,
  repeats: number,
  { seed, substitutes, executor, run }: StudyContext,
): Promise<Outcome[][]> {
  const { size } = data.distances;
  const jobs = Array.from({ length: repeats }, (_, r) => {
    const heldOut = createRandom(seed, r)
      .permutation(size)
      .slice(0, Math.round(size / 10));
    return { task: `${name}-repeat`, input: { ...data, heldOut, substitutes } satisfies Repeat };
  });
  return executor.run<Outcome[]>(jobs, run);
}

export const repeatTasks = (name: string, registry: Registry): Tasks => ({
  [`${name}-repeat`]: (repeat: Repeat) => predict(repeat, registry),
});

const rankAmong = (values: readonly number[], m: number): number =>
  1 + values.filter((x) => x < values[m]).length;

/** For each score, ours beside the paper's; then the hyperparameters. `ours` heads our column. */
export function modelTables(outcomes: readonly Outcome[][], ours: string): Table[] {
  const scoreTables = SCORES.map(({ key, name, digits, paper }) => {
    const values = MODELS.map((_, m) => outcomes.map((repeat) => repeat[m][key]));
    return {
      title: `${name}, ± one standard error`,
      columns: ["model", ours, "less the first model's", "rank", "1981 counties, paper", "its rank"],
      rows: MODELS.map((model, m) => [
        model.name,
        formatEstimate(estimate(values[m]), digits),
        m === 0 ? "–" : formatEstimate(pairedEstimate(values[m], values[0]), digits),
        rankAmong(values.map(mean), m),
        paper[m].toFixed(digits),
        rankAmong(paper, m),
      ]),
    };
  });
  const hyperparameters = {
    title: "Mean of the fitted hyperparameters, in the rescaled units",
    columns: ["model", "smoothness", "noise"],
    rows: MODELS.map(({ name }, m) => [
      name,
      ...["smoothness", "noise"].map((key) => mean(outcomes.map((repeat) => repeat[m].hyperparameters[key]))),
    ]),
  };
  return [...scoreTables, hyperparameters];
}
