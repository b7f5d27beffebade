import { createRandom, logNormal, type Registry } from "@graph-matern/core";
import { circlePoints, testSignal } from "@graph-matern/datasets";
import { continuum, epsilonGraph, euclideanPoints } from "@graph-matern/graphs";
import {
  type Chain,
  type CredibleInterval,
  type McmcPosterior,
  poolChains,
  runChain,
  type Sampler,
} from "@graph-matern/inference";
import { laplacian, unnormalized } from "@graph-matern/laplacians";
import { coverage, gaussian, rootMeanSquaredError } from "@graph-matern/likelihoods";
import { lengthScaleField, maternPrior, rescaleTarget } from "@graph-matern/matern-prior";
import * as Plot from "@observablehq/plot";
import { mean } from "../runner/statistics.js";
import type { Figure, Study } from "../runner/study.js";
import { percent, series } from "../runner/style.js";

const NOISE = 0.1;
const FIELD = { smoothness: 1, shift: 10, location: 0, spread: 1 };
/** The sd that this field gives log τ at one node. */
const LOG_SD = 1.6;

interface Model {
  readonly name: string;
  readonly learned: "tau" | "kappa";
  readonly stationary: boolean;
  /** Of each chain, at full size. */
  readonly iterations: number;
  /** In place of the study's. */
  readonly sampler?: string;
}

const PAPER_MODELS: readonly Model[] = [
  { name: "τ, nonstationary", learned: "tau", stationary: false, iterations: 2000 },
  { name: "τ, stationary", learned: "tau", stationary: true, iterations: 600 },
  { name: "κ, nonstationary", learned: "kappa", stationary: false, iterations: 2000 },
  { name: "κ, stationary", learned: "kappa", stationary: true, iterations: 600 },
];

/** Algorithm 1 mixes slowly on the length scale, so another sampler checks its first row. */
const MODELS: readonly Model[] = [
  ...PAPER_MODELS,
  {
    ...PAPER_MODELS[0],
    name: "τ, nonstationary, by elliptical-slice",
    sampler: "elliptical-slice",
    iterations: 1000,
  },
];

interface Setting {
  readonly size: number;
  readonly modes: number;
  readonly seed: number;
  readonly chains: number;
  /** Divides the models' iterations. */
  readonly shortening: number;
  readonly warmup: number;
  readonly sampler: string;
}

interface Problem {
  readonly angles: Float64Array;
  readonly truth: Float64Array;
  /** NaN at every other node. */
  readonly values: Float64Array;
  /** What is taken off the values before fitting. */
  readonly center: number;
  readonly models: readonly [
    Parameters<typeof runChain>[0],
    Parameters<typeof runChain>[1],
    { values: Float64Array },
  ][];
}

function buildProblem({ size, modes, seed }: Setting): Problem {
  const angles = circlePoints(size, { seed, spacing: "random" }).angles.toSorted();
  const points = euclideanPoints(
    [...angles].flatMap((t) => [Math.cos(t), Math.sin(t)]),
    2,
  );
  const kernel = continuum({ volume: 2 * Math.PI });
  const graph = epsilonGraph(points, { radius: 4 * size ** (-1 / 1.8), kernel, dimension: 1 });
  const circle = laplacian(graph, unnormalized());
  const truth = angles.map(testSignal);
  const random = createRandom(seed, 1);
  const values = truth.map((value, i) => (i % 2 === 0 ? value + NOISE * random.normal() : Number.NaN));

  // To scale the data up by a factor is to scale the amplitude down, which keeps the results in the signal's units.
  const { center, factor } = rescaleTarget(
    maternPrior(circle, { smoothness: 2, tau: 1, amplitude: 1 }),
    values,
  );
  const models = MODELS.map(({ learned, stationary }): Problem["models"][number] => {
    const scale = stationary ? logNormal(1, LOG_SD) : lengthScaleField({ ...FIELD, modes });
    const prior = maternPrior(circle, { smoothness: 2, amplitude: 1 / factor, tau: 1, [learned]: scale });
    return [prior, gaussian({ noise: NOISE }), { values: values.map((value) => value - center) }];
  });
  return { angles, truth, values, center, models };
}

interface ChainJob {
  readonly setting: Setting;
  readonly model: number;
  readonly chain: number;
}

interface TimedChain {
  readonly chain: Chain;
  readonly seconds: number;
}

function timedChain(
  { setting, model, chain }: ChainJob,
  registry: Registry,
  signal?: AbortSignal,
): TimedChain {
  const { seed, chains, warmup } = setting;
  const iterations = MODELS[model].iterations / setting.shortening;
  const sampler = registry.create<Sampler>("sampler", MODELS[model].sampler ?? setting.sampler);
  const options = { mean: "zero", sampler, seed, chains, chain, iterations, warmup, signal } as const;
  const { models } = buildProblem(setting);
  const start = performance.now();
  const before = process.cpuUsage();
  const result = runChain(...models[model], options);
  // The clock counts waiting on a busy machine, and the process's CPU time counts other threads.
  const { user, system } = process.cpuUsage(before);
  return { chain: result, seconds: Math.min((performance.now() - start) / 1e3, (user + system) / 1e6) };
}

type Band = CredibleInterval<Float64Array>;

/** The learned τ or κ at every node, constant or not. */
function scaleBand(
  { fieldIntervals, hyperparameterIntervals, mean: rows }: McmcPosterior,
  name: string,
): Band {
  if (fieldIntervals.length > 0) return { ...fieldIntervals[0], name };
  const [{ lower, median, upper }] = hyperparameterIntervals;
  return { name, lower: rows.map(() => lower), median: rows.map(() => median), upper: rows.map(() => upper) };
}

function bandMarks(bands: readonly Band[], angles: Float64Array): Plot.Markish[] {
  const rows = bands.flatMap(({ name, lower, median, upper }) =>
    Array.from(angles, (t, i) => ({ name, t, lower: lower[i], median: median[i], upper: upper[i] })).filter(
      (_, i) => i % 3 === 0,
    ),
  );
  return [
    Plot.areaY(rows, { x: "t", y1: "lower", y2: "upper", fy: "name", fill: "name", fillOpacity: 0.25 }),
    Plot.line(rows, { x: "t", y: "median", fy: "name", stroke: "name", strokeWidth: 1 }),
  ];
}

function figures(angles: Float64Array, signals: readonly Band[], scales: readonly Band[]): Figure[] {
  const names = PAPER_MODELS.map(({ name }) => name);
  const varying = scales.filter((_, m) => !MODELS[m].stationary);
  const truth = Array.from({ length: 400 }, (_, i) => (i * Math.PI) / 200).map((t) => ({
    t,
    u: testSignal(t),
  }));
  return [
    {
      name: "inverse-problem",
      caption: "Posterior means and 95% credible bands of the signal, with the truth in black.",
      plot: {
        height: 620,
        color: series(names),
        fy: { axis: null, domain: names },
        y: { label: "u", grid: true, ticks: 4 },
        marks: [
          ...bandMarks(signals, angles),
          Plot.line(truth, { x: "t", y: "u", stroke: "black", strokeWidth: 0.8 }),
        ],
      },
    },
    {
      name: "inverse-problem-length-scale",
      caption: "Posterior medians and 95% credible bands of the learned τ and κ.",
      plot: {
        height: 340,
        color: {
          domain: varying.map(({ name }) => name),
          range: series(names).range.filter((_, m) => !MODELS[m].stationary),
        },
        fy: { axis: null, domain: varying.map(({ name }) => name) },
        y: { label: "τ or κ", type: "log", grid: true, ticks: 4, tickFormat: "~g" },
        marks: bandMarks(varying, angles),
      },
    },
  ];
}

function correlation(a: readonly number[], b: readonly number[]): number {
  const covariance = (x: readonly number[], y: readonly number[]): number =>
    mean(x.map((value, i) => value * y[i])) - mean(x) * mean(y);
  return covariance(a, b) / Math.sqrt(covariance(a, a) * covariance(b, b));
}

export const inverseProblem: Study = {
  name: "inverse-problem",
  title: "A signal on the circle, reconstructed by the paper's Algorithm 1",
  substitutable: ["sampler"],
  tasks: (registry) => ({
    "inverse-problem-chain": (job: ChainJob, { signal }) => timedChain(job, registry, signal),
  }),
  async run({ quick, seed, substitutes, executor, run }) {
    const schedule = quick
      ? { size: 200, modes: 7, chains: 2, shortening: 40, warmup: 30 }
      : { size: 1000, modes: 21, chains: 4, shortening: 1, warmup: 300 };
    const setting: Setting = { ...schedule, seed, sampler: substitutes.sampler ?? "gibbs" };
    const { angles, truth, values, center, models } = buildProblem(setting);
    const jobs = MODELS.flatMap((_, model) =>
      Array.from({ length: setting.chains }, (_, chain) => ({
        task: "inverse-problem-chain",
        input: { setting, model, chain },
      })),
    );
    const timed = await executor.run<TimedChain>(jobs, run);

    const results = MODELS.map(({ name }, m) => {
      const own = timed.slice(m * setting.chains, (m + 1) * setting.chains);
      const posterior = poolChains(...models[m], { mean: "zero", results: own.map(({ chain }) => chain) });
      const [median, lower, upper] = [posterior.mean, posterior.lower, posterior.upper].map((part) =>
        part.map((value) => value + center),
      );
      const leastSize = (ofRows: boolean): number =>
        Math.min(
          ...posterior.diagnostics
            .filter((entry) => entry.name.startsWith("row ") === ofRows)
            .map(({ bulkEss }) => bulkEss),
        );
      return {
        name,
        signal: { name, median, lower, upper },
        scale: scaleBand(posterior, name),
        iterations: posterior.iterations,
        rmse: rootMeanSquaredError(truth, median),
        coverage: coverage(truth, { lower, upper }),
        width: mean(Array.from(upper, (value, i) => value - lower[i])),
        rHat: Math.max(...posterior.diagnostics.map(({ rHat }) => rHat)),
        signalEss: leastSize(true),
        scaleEss: leastSize(false),
        seconds: own.reduce((sum, { seconds }) => sum + seconds, 0),
        warnings: posterior.warnings,
      };
    });
    const shown = results.slice(0, PAPER_MODELS.length);
    const logMedian = (m: number): number[] => Array.from(results[m].scale.median, Math.log);
    const opposition = correlation(logMedian(0), logMedian(2));

    return {
      data: { setting, angles, values, results, logTauLogKappaCorrelation: opposition },
      notes: [
        `${setting.size} uniform points, every other one observed with noise ${NOISE}; s = 2, h = 4n^(−1/1.8), s₀ = 1, ν = 10, n₀ = ${setting.modes}, location 0 and spread 1. A constant τ or κ has log sd ${LOG_SD}; only their ratio matters, so the two stationary rows are one model sampled twice.`,
        `${setting.chains} chains of ${setting.sampler}, each with ${setting.warmup} steps of warm-up. An effective size is the least among six nodes, or among the hyperparameters and the log-likelihood; the seconds are those of all chains, warm-up included.`,
        `The paper shows figures and no numbers. It finds the stationary reconstructions more oscillatory, and τ and κ almost inversely proportional: here their logarithms have a correlation of ${opposition.toFixed(2)}.`,
        ...results.flatMap(({ name, warnings }) => warnings.map((warning) => `${name}: ${warning}`)),
      ],
      tables: [
        {
          title: "The signal at all nodes, and the sampler's efficiency",
          columns: [
            "model",
            "iterations",
            "RMSE",
            "95% band covers",
            "its width",
            "largest R̂",
            "ESS, signal",
            "a second",
            "ESS, length scale",
            "a second",
          ],
          rows: results.map((result) => [
            result.name,
            String(result.iterations),
            result.rmse.toFixed(3),
            percent(result.coverage, 1),
            result.width.toFixed(3),
            result.rHat.toFixed(3),
            ...[result.signalEss, result.scaleEss].flatMap((size) => [
              size.toFixed(0),
              (size / result.seconds).toFixed(1),
            ]),
          ]),
        },
      ],
      figures: figures(
        angles,
        shown.map(({ signal }) => signal),
        shown.map(({ scale }) => scale),
      ),
    };
  },
};
