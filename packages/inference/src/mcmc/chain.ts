import {
  checkpoint,
  createRandom,
  NumericalError,
  requireInteger,
  requireKnownOptions,
} from "@graph-matern/core";
import { bindLikelihood, type Likelihood } from "@graph-matern/likelihoods";
import type { Prior } from "@graph-matern/matern-prior";
import { dot, selectRows } from "@graph-matern/sparse-linalg";
import { coefficientWeights, type Observations } from "../design.js";
import { type LatentModel, MODEL_OPTIONS, type ModelOptions } from "../model.js";
import type { Problem } from "../problem.js";
import { ellipticalSlice } from "./elliptical.js";
import { ChainAverages, type ChainMoments } from "./moments.js";
import { findPilot, type Pilot } from "./pilot.js";
import type { Position, Sampler } from "./sampler.js";
import { isWorthDoubling, mostIterations, type ScheduleOptions, scheduleOf, Thinned } from "./schedule.js";
import { ModelTarget } from "./target.js";

export interface McmcOptions extends ModelOptions, ScheduleOptions {
  /** Default `ellipticalSlice()`. */
  readonly sampler?: Sampler;
  readonly seed?: number;
}

export const MCMC_OPTIONS = [...MODEL_OPTIONS, "sampler", "seed", "chains", "iterations", "warmup", "draws"];

export interface ChainOptions extends McmcOptions {
  /** Counted from 0. With the seed, it decides every random number. */
  readonly chain: number;
}

/** One chain's record, as plain data that can cross threads and machines. Hand it to `poolChains`. */
export interface Chain {
  readonly sampler: string;
  readonly chain: number;
  readonly seed: number;
  readonly iterations: number;
  /** Of the linear predictor at every row, over all iterations. */
  readonly mean: Float64Array;
  readonly variance: Float64Array;
  /** The same of each component: of its share of the predictor, and of its unknowns. */
  readonly components: readonly { readonly rows: ChainMoments; readonly unknowns: ChainMoments }[];
  /** Evenly spaced iterations. */
  readonly draws: readonly { readonly point: Float64Array; readonly predictor: Float64Array }[];
  /** The point's coordinates, the coefficients, the log-likelihood, and the predictor at a few rows. */
  readonly traces: readonly { readonly name: string; readonly values: Float64Array }[];
  readonly acceptance: Readonly<Record<string, number>>;
  readonly evaluations: number;
  readonly failures: number;
}

const LONGEST_TRACE = 5000;
const WATCHED_ROWS = 6;
const GOLDEN_RATIO = 0.618034;

function watchedQuantities(model: LatentModel): { name: string; read: (position: Position) => number }[] {
  const { rows, fixed, observedRows } = model.design;
  const count = Math.min(rows, WATCHED_ROWS);
  // Steps of the golden ratio spread the rows out without falling in with a regular pattern of gaps.
  const watched = new Set(
    Array.from({ length: count }, (_, k) =>
      count === rows ? k : Math.floor(((k * GOLDEN_RATIO) % 1) * rows),
    ),
  );
  return [
    ...model.parameters.map(({ name }, j) => ({ name, read: ({ point }: Position) => point[j] })),
    ...fixed.names.map((name, k) => {
      const weights = coefficientWeights(fixed, k);
      return {
        name: `coefficient of ${name}`,
        read: ({ latent }: Position) => dot(weights, latent.subarray(rows)),
      };
    }),
    {
      name: "log-likelihood",
      read: ({ point, latent }) =>
        model.likelihoods[0].logDensity(selectRows(latent, observedRows), model.likelihoodParameters(point)),
    },
    ...[...watched]
      .sort((a, b) => a - b)
      .map((row) => ({ name: `row ${row + 1}`, read: ({ latent }: Position) => latent[row] })),
  ];
}

/** `place` tells the progress reports which of how many chains in a row this is. */
export function sampleChain(
  problem: Problem,
  pilot: Pilot,
  options: ChainOptions,
  place = { index: 0, count: 1 },
): Chain {
  const { sampler = ellipticalSlice(), seed = 0, chain } = options;
  const target = new ModelTarget(problem, pilot);
  const { rows } = target.model.design;
  const schedule = scheduleOf(options, rows);
  const { warmup } = schedule;
  const most = options.iterations ?? mostIterations(Math.max(rows, problem.prior.size), target.names.length);
  const random = createRandom(seed, 3, requireInteger("The chain's number", chain));
  const averages = new ChainAverages(target.model, random);
  const quantities = watchedQuantities(target.model);
  const watched = new Thinned<number[]>(Math.min(schedule.iterations, LONGEST_TRACE));
  const traceOf = (q: number): Float64Array => Float64Array.from(watched.records, (values) => values[q]);
  const draws = new Thinned<Chain["draws"][number]>(schedule.kept);
  const acceptance: Record<string, number> = {};

  const state = sampler.init({ target, random, warmup });
  const steps = warmup + schedule.iterations;
  let { iterations } = schedule;
  for (let t = -warmup; t < iterations; t++) {
    if (t < schedule.iterations)
      checkpoint(options, "Sampling", place.index * steps + warmup + t, place.count * steps);
    else checkpoint(options, `Lengthening chain ${chain + 1}`, t, iterations);
    const rates = sampler.step(state, { target, random, warmup: Math.max(0, -t) });
    if (t < 0) continue;
    for (const name in rates) acceptance[name] = (acceptance[name] ?? 0) + rates[name];
    const predictor = averages.add(state);
    draws.offer(t, iterations, () => ({ point: state.point.slice(), predictor: predictor.slice() }));
    watched.offer(t, iterations, () => quantities.map(({ read }) => read(state)));
    if (t < iterations - 1 || 2 * iterations > most) continue;
    const traces = quantities.map((_, q) => traceOf(q));
    if (!isWorthDoubling(traces, schedule.chains, iterations, most)) continue;
    iterations *= 2;
    for (const record of [draws, watched]) record.halve();
  }
  for (const name in acceptance) acceptance[name] /= iterations;
  const moments = averages.moments();
  if (!moments.variance.every(Number.isFinite)) {
    throw new NumericalError(
      "invalid-draw",
      `The ${sampler.name} sampler gave a draw that is not a finite number.`,
      {
        remedy: "Test the sampler with checkSampler.",
      },
    );
  }
  return {
    sampler: sampler.name,
    chain,
    seed,
    iterations,
    ...moments,
    draws: draws.records,
    traces: quantities.map(({ name }, q) => ({ name, values: traceOf(q) })),
    acceptance,
    ...target.tally(),
  };
}

/** One of the chains of `fitMcmc`, with the same numbers, so that chains can run side by side. */
export function runChain(
  prior: Prior,
  likelihood: Likelihood,
  observations: Observations,
  options: ChainOptions,
): Chain {
  requireKnownOptions("runChain", options, [...MCMC_OPTIONS, "chain"]);
  const problem = { prior, likelihood: bindLikelihood(likelihood, observations), observations, options };
  return sampleChain(problem, findPilot(problem, scheduleOf(options, observations.values.length)), options);
}
