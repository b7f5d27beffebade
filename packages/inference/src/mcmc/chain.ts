import { checkpoint, createRandom, InputError, NumericalError, requireInteger } from "@graph-matern/core";
import { bindLikelihood, type Likelihood } from "@graph-matern/likelihoods";
import type { Prior } from "@graph-matern/matern-prior";
import { dot } from "@graph-matern/matern-prior/internal";
import { availableMemory } from "@graph-matern/sparse-linalg";
import { coefficientReader, gatherRows, type Observations } from "../design.js";
import type { Problem } from "../inla/explorer.js";
import type { LatentModel, ModelOptions } from "../model.js";
import { ellipticalSlice } from "./elliptical.js";
import { findPilot, type Pilot } from "./pilot.js";
import type { Position, Sampler } from "./sampler.js";
import { ModelTarget } from "./target.js";

export interface McmcOptions extends ModelOptions {
  /** Default `ellipticalSlice()`. */
  readonly sampler?: Sampler;
  /** Of each chain, after warm-up. Default 2000. */
  readonly iterations?: number;
  /** Steps that tune the sampler and are thrown away. Default half of `iterations` up to 1000, or a tenth if more. */
  readonly warmup?: number;
  /** Default 4. */
  readonly chains?: number;
  /** The least number of whole draws to keep for `draw`, over all chains. */
  readonly draws?: number;
  readonly seed?: number;
}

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
  /** Evenly spaced iterations. */
  readonly draws: readonly { readonly point: Float64Array; readonly predictor: Float64Array }[];
  /** The point's coordinates, the coefficients, the log-likelihood, and the predictor at a few rows. */
  readonly traces: readonly { readonly name: string; readonly values: Float64Array }[];
  readonly acceptance: Readonly<Record<string, number>>;
  readonly evaluations: number;
  readonly failures: number;
}

/** Over all chains: enough for a 2.5% quantile within 0.05 sd, and no more than 256 MB. */
const KEPT_DRAWS = 3000;
const KEPT_ENTRIES = 2 ** 25;
const LONGEST_TRACE = 5000;
const WATCHED_ROWS = 6;

export interface Schedule {
  readonly iterations: number;
  readonly warmup: number;
  readonly chains: number;
  /** In each chain. */
  readonly kept: number;
}

export function scheduleOf(options: McmcOptions, rows: number): Schedule {
  const iterations = requireInteger("The number of iterations", options.iterations ?? 2000, 4);
  const chains = requireInteger("The number of chains", options.chains ?? 4, 1);
  const usualWarmup = Math.ceil(Math.max(Math.min(iterations / 2, 1000), iterations / 10));
  const warmup = requireInteger("The length of the warm-up", options.warmup ?? usualWarmup);
  const draws = requireInteger("The number of draws", options.draws ?? 0);
  if (draws > iterations * chains) {
    throw new InputError(
      "invalid-argument",
      `${chains} chains of ${iterations} iterations cannot give ${draws} draws.`,
      {
        remedy: "Ask for fewer draws or more iterations.",
      },
    );
  }
  if (16 * draws * rows > availableMemory()) {
    throw new InputError("too-large", `${draws} draws of ${rows} rows do not fit in memory.`, {
      remedy: "Ask for fewer draws.",
    });
  }
  const wanted = Math.max(draws, Math.min(KEPT_DRAWS, KEPT_ENTRIES / rows));
  return { iterations, warmup, chains, kept: Math.min(iterations, Math.ceil(wanted / chains)) };
}

/** Whether iteration t is one of `count` that are evenly spaced among `total`. */
const isDue = (t: number, count: number, total: number): boolean =>
  Math.floor(((t + 1) * count) / total) > Math.floor((t * count) / total);

function watchedQuantities(model: LatentModel): { name: string; read: (position: Position) => number }[] {
  const { rows, fixed, observedRows } = model.design;
  const count = Math.min(rows, WATCHED_ROWS);
  // Steps of the golden ratio spread the rows out without falling in with a regular pattern of gaps.
  const watched = new Set(
    Array.from({ length: count }, (_, k) => (count === rows ? k : Math.floor(((k * 0.618034) % 1) * rows))),
  );
  return [
    ...model.parameters.map(({ name }, j) => ({ name, read: ({ point }: Position) => point[j] })),
    ...fixed.names.map((name, k) => {
      const reader = coefficientReader(fixed, k);
      return {
        name: `coefficient of ${name}`,
        read: ({ latent }: Position) => dot(reader, latent.subarray(rows)),
      };
    }),
    {
      name: "log-likelihood",
      read: ({ point, latent }) =>
        model.likelihoods[0].logDensity(
          gatherRows(latent, 1, observedRows),
          model.likelihoodParameters(point),
        ),
    },
    ...[...watched]
      .sort((a, b) => a - b)
      .map((row) => ({ name: `row ${row + 1}`, read: ({ latent }: Position) => latent[row] })),
  ];
}

export function sampleChain(
  problem: Problem,
  pilot: Pilot,
  options: ChainOptions,
  first = 0,
  chains = 1,
): Chain {
  const { sampler = ellipticalSlice(), seed = 0, chain } = options;
  const target = new ModelTarget(problem, pilot);
  const { rows } = target.model.design;
  const { iterations, warmup, kept } = scheduleOf(options, rows);
  const random = createRandom(seed, 3, requireInteger("The chain's number", chain));
  const [mean, squares] = [new Float64Array(rows), new Float64Array(rows)];
  const quantities = watchedQuantities(target.model);
  const traceLength = Math.min(iterations, LONGEST_TRACE);
  const traces = quantities.map(({ name }) => ({ name, values: new Float64Array(traceLength) }));
  const draws: Chain["draws"][number][] = [];
  const acceptance: Record<string, number> = {};

  const state = sampler.init({ target, random, warmup });
  const steps = warmup + iterations;
  for (let t = -warmup, traced = 0; t < iterations; t++) {
    checkpoint(options, "Sampling", (chain - first) * steps + warmup + t, chains * steps);
    const rates = sampler.step(state, { target, random, warmup: Math.max(0, -t) });
    if (t < 0) continue;
    const { point, latent } = state;
    for (const name in rates) acceptance[name] = (acceptance[name] ?? 0) + rates[name] / iterations;
    for (let row = 0; row < rows; row++) {
      const gap = latent[row] - mean[row];
      mean[row] += gap / (t + 1);
      squares[row] += gap * (latent[row] - mean[row]);
    }
    if (isDue(t, kept, iterations)) draws.push({ point: point.slice(), predictor: latent.slice(0, rows) });
    if (!isDue(t, traceLength, iterations)) continue;
    for (let q = 0; q < quantities.length; q++) traces[q].values[traced] = quantities[q].read(state);
    traced++;
  }
  if (!squares.every(Number.isFinite)) {
    throw new NumericalError(
      "invalid-draw",
      `The ${sampler.name} sampler gave a draw that is not a finite number.`,
      {
        remedy: "Test the sampler with checkSampler.",
      },
    );
  }
  const { evaluations = 0, failures = 0 } = target.explorer ?? {};
  const variance = squares.map((sum) => sum / (iterations - 1));
  return {
    sampler: sampler.name,
    chain,
    seed,
    iterations,
    mean,
    variance,
    draws,
    traces,
    acceptance,
    evaluations,
    failures,
  };
}

/** One of the chains of `fitMcmc`, with the same numbers, so that chains can run side by side. */
export function runChain(
  prior: Prior,
  likelihood: Likelihood,
  observations: Observations,
  options: ChainOptions,
): Chain {
  const problem = { prior, likelihood: bindLikelihood(likelihood, observations), observations, options };
  scheduleOf(options, observations.values.length);
  return sampleChain(problem, findPilot(problem), options, options.chain);
}
