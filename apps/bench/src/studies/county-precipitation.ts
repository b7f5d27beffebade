import { join } from "node:path";
import { createRandom, logNormal, type Registry } from "@graph-matern/core";
import { type DistanceList, distanceGraph } from "@graph-matern/graphs";
import { fit, type Posterior } from "@graph-matern/inference";
import { readDistances, readTable } from "@graph-matern/io";
import { laplacian } from "@graph-matern/laplacians";
import { gaussian, normalCrps } from "@graph-matern/likelihoods";
import { maternPrior, rescaleTarget } from "@graph-matern/matern-prior";
import { denseCholeskyInto, denseSolveInto } from "@graph-matern/sparse-linalg";
import * as Plot from "@observablehq/plot";
import { COUNTIES } from "../runner/data.js";
import { estimate, formatEstimate, mean, pairedEstimate } from "../runner/statistics.js";
import type { Study, Substitutes } from "../runner/study.js";
import {
  convergenceNote,
  fitInTurn,
  fourModels,
  graphPlugins,
  paperPrior,
  TAU_NOTE,
} from "./paper-models.js";

const MODELS = fourModels(2);
const QUICK_SIZE = 300;

/** The paper's figures are by model, for January 1981 in its rescaled units. */
const SCORES = [
  { key: "rmse", name: "RMSE", digits: 4, paper: [0.0394, 0.0399, 0.0408, 0.0414] },
  { key: "crps", name: "CRPS", digits: 4, paper: [0.0199, 0.0201, 0.0185, 0.0186] },
  { key: "logScore", name: "log score", digits: 1, paper: [-578.9, -521.7, -648.5, -644.6] },
] as const;

interface Repeat {
  readonly distances: DistanceList;
  readonly values: Float64Array;
  readonly heldOut: Int32Array;
  readonly substitutes: Substitutes;
}

type Outcome = Record<(typeof SCORES)[number]["key"], number> &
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

async function readCounties(folder: string, quick: boolean): Promise<Pick<Repeat, "distances" | "values">> {
  const table = await readTable(join(folder, "counties.csv"));
  const { source, target, distances } = await readDistances(join(folder, "distances.csv"), table, {
    id: "fips",
  });
  const values = table.numbers("jan", { required: true });
  // The quick form keeps the easternmost counties, which hang together.
  const longitude = quick ? table.numbers("lon", { required: true }) : undefined;
  const rows = Int32Array.from(values.keys());
  const kept = longitude ? rows.sort((a, b) => longitude[b] - longitude[a]).subarray(0, QUICK_SIZE) : rows;
  const nodeOfRow = new Int32Array(values.length).fill(-1);
  for (const [node, row] of kept.entries()) nodeOfRow[row] = node;
  const pairs = Int32Array.from(source.keys()).filter(
    (e) => nodeOfRow[source[e]] >= 0 && nodeOfRow[target[e]] >= 0,
  );
  return {
    values: Float64Array.from(kept, (row) => values[row]),
    distances: {
      size: kept.length,
      source: pairs.map((e) => nodeOfRow[source[e]]),
      target: pairs.map((e) => nodeOfRow[target[e]]),
      distance: Float64Array.from(pairs, (e) => distances[e]),
    },
  };
}

const rankAmong = (values: readonly number[], m: number): number =>
  1 + values.filter((x) => x < values[m]).length;

export const countyPrecipitation: Study = {
  name: "county-precipitation",
  title: "County precipitation of January 2019 from distances alone",
  substitutable: ["kernel", "laplacian"],
  tasks: (registry) => ({ "county-precipitation-repeat": (repeat: Repeat) => predict(repeat, registry) }),
  async run({ quick, seed, substitutes, executor, run, dataFolder }) {
    const counties = await readCounties(dataFolder(COUNTIES), quick);
    const { size } = counties.distances;
    const jobs = Array.from({ length: quick ? 2 : 20 }, (_, r) => {
      const heldOut = createRandom(seed, r)
        .permutation(size)
        .slice(0, Math.round(size / 10));
      return {
        task: "county-precipitation-repeat",
        input: { ...counties, heldOut, substitutes } satisfies Repeat,
      };
    });
    const outcomes = await executor.run<Outcome[]>(jobs, run);
    const byModel = MODELS.map((_, m) => outcomes.map((repeat) => repeat[m]));
    const scores = SCORES.map((rule) => {
      const values = byModel.map((fits) => fits.map((outcome) => outcome[rule.key]));
      return { ...rule, values, means: values.map(mean) };
    });
    const [, crps] = scores;
    const changes = MODELS.slice(1).flatMap(({ name }, m) =>
      crps.values[m + 1].map((value, r) => ({ name, change: 100 * (value / crps.values[0][r] - 1) })),
    );
    return {
      data: MODELS.map((model, m) => ({ ...model, fits: byModel[m] })),
      notes: [
        "The data are of January 2019, not the paper's January 1981: compare the ranks, not the values. Ours are in inches, the paper's in its rescaled units.",
        `${size} counties; ${jobs.length} random splits of 90% and 10%. Gaussian weights on the pairs within 100 miles, unnormalized Laplacian. The target is centred and rescaled on each training set. Forecasts include the noise, and the log score is joint. Lower is better.`,
        TAU_NOTE,
        convergenceNote(outcomes.flat()),
      ],
      tables: [
        ...scores.map(({ name, digits, paper, values, means }) => ({
          title: `${name}, ± one standard error`,
          columns: ["model", "2019, ours", "less the first model's", "rank", "1981, paper", "its rank"],
          rows: MODELS.map((model, m) => [
            model.name,
            formatEstimate(estimate(values[m]), digits),
            m === 0 ? "–" : formatEstimate(pairedEstimate(values[m], values[0]), digits),
            rankAmong(means, m),
            paper[m].toFixed(digits),
            rankAmong(paper, m),
          ]),
        })),
        {
          title: "Mean of the fitted hyperparameters, in the rescaled units",
          columns: ["model", "smoothness", "noise"],
          rows: MODELS.map(({ name }, m) => [
            name,
            ...["smoothness", "noise"].map((key) => mean(byModel[m].map((fit) => fit.hyperparameters[key]))),
          ]),
        },
      ],
      figures: [
        {
          name: "county-precipitation",
          caption: "January 2019: the CRPS of each split, against that of the stationary model with s = 2.",
          plot: {
            height: 160,
            marginLeft: 175,
            x: { label: "change in CRPS (%), January 2019", grid: true, nice: true },
            y: { label: null, domain: MODELS.slice(1).map(({ name }) => name) },
            marks: [Plot.ruleX([0]), Plot.dot(changes, { x: "change", y: "name", stroke: "#0072b2" })],
          },
        },
      ],
    };
  },
};
