import { allocateDraws } from "@graph-matern/components";
import { createRandom, InputError, requireKnownOptions } from "@graph-matern/core";
import { bindLikelihood, type Likelihood } from "@graph-matern/likelihoods";
import type { Prior } from "@graph-matern/matern-prior";
import type { Observations } from "../design.js";
import { failureWarnings } from "../inla/explorer.js";
import { type CredibleIntervals, hyperparameterIntervals, mixturePredictive } from "../inla/integrated.js";
import type { ModelOptions } from "../model.js";
import { type ComponentPosterior, type MeanAndSd, requireRowBlock, requireRows } from "../parts.js";
import { fieldValues, type Posterior } from "../posterior.js";
import { laplaceModel, unlessNumerical } from "../problem.js";
import type { SolverName } from "../solvers/solver.js";
import { unitColumns } from "../solvers/solver.js";
import { type Chain, MCMC_OPTIONS, type McmcOptions, sampleChain } from "./chain.js";
import { average, concatenate, diagnoseChains, sortedQuantile, variance } from "./diagnostics.js";
import { findPilot } from "./pilot.js";
import { scheduleOf } from "./schedule.js";
import {
  diagnosticWarnings,
  fieldIntervals,
  type NamedDiagnostics,
  poolMoments,
  summarizeRows,
} from "./summaries.js";

/**
 * `hyperparameters` are posterior medians, and `fields` and `logEvidence` are taken at them; the evidence is NaN
 * where there is no Laplace approximation. `converged` means that no diagnostic is poor. `iterations` are those of
 * the longest chain. `draw` and the covariances use the kept draws.
 */
export interface McmcPosterior
  extends Omit<
      Posterior,
      | "leaveOneOut"
      | "logHyperprior"
      | "logMarginal"
      | "sdError"
      | "solver"
      | "predictAt"
      | "meanShift"
      | "drawUnknowns"
    >,
    CredibleIntervals {
  readonly sampler: string;
  /** Absent where there is no Laplace approximation. */
  readonly solver: SolverName | undefined;
  /** For the learned hyperparameters, the coefficients, the log-likelihood and a few rows, counted from 1. */
  readonly diagnostics: readonly NamedDiagnostics[];
  /** Of the same quantities, thinned for plotting. */
  readonly traces: readonly { readonly name: string; readonly chains: readonly Float64Array[] }[];
  /** The share of each kind of proposal that was accepted after warm-up. */
  readonly acceptance: Readonly<Record<string, number>>;
}

const PLOTTED_STEPS = 500;

function requireSiblings(chains: readonly Chain[], rows: number): void {
  const shape = (chain: Chain): string =>
    [chain.traces[0].values.length, chain.draws.length, ...chain.traces.map(({ name }) => name)].join();
  if (
    chains.length === 0 ||
    chains.some((chain) => chain.mean.length !== rows || shape(chain) !== shape(chains[0]))
  ) {
    throw new InputError(
      "invalid-argument",
      "Pooling needs one or more chains of the same model and length.",
    );
  }
  if (new Set(chains.map(({ seed, chain }) => `${seed} ${chain}`)).size < chains.length) {
    throw new InputError(
      "invalid-argument",
      "Two chains have the same seed and number, and so the same draws.",
    );
  }
}

function pickDraws(draws: Chain["draws"], count: number, seed: number): Float64Array {
  const rows = draws[0].predictor.length;
  if (count > draws.length) {
    throw new InputError(
      "invalid-argument",
      `${count} draws are asked for, but the chains kept ${draws.length}.`,
      {
        remedy: "Give the number in the option draws before sampling.",
      },
    );
  }
  const out = allocateDraws(rows, count);
  const order = createRandom(seed, 2).permutation(draws.length);
  for (let k = 0; k < count; k++) {
    for (let row = 0; row < rows; row++) out[row * count + k] = draws[order[k]].predictor[row];
  }
  return out;
}

/** The kept draws' correlations, scaled to the sds from all iterations, times a block. */
function drawnCovarianceTimes(
  draws: Chain["draws"],
  { mean, sd }: MeanAndSd,
  block: Float64Array,
): Float64Array {
  const count = block.length / mean.length;
  const scale = sd.map(
    (value, row) =>
      value / Math.sqrt(draws.reduce((sum, { predictor }) => sum + (predictor[row] - mean[row]) ** 2, 0)) ||
      0,
  );
  const out = new Float64Array(block.length);
  for (const { predictor } of draws) {
    const scaled = predictor.map((x, row) => (x - mean[row]) * scale[row]);
    const picked = new Float64Array(count);
    for (let row = 0, at = 0; row < mean.length; row++) {
      for (let k = 0; k < count; k++) picked[k] += scaled[row] * block[at++];
    }
    for (let row = 0, at = 0; row < mean.length; row++) {
      for (let k = 0; k < picked.length; k++) out[at++] += scaled[row] * picked[k];
    }
  }
  return out;
}

function poolComponent(chains: readonly Chain[], c: number): Omit<ComponentPosterior, "localValues"> {
  const pool = (part: "rows" | "unknowns"): MeanAndSd => {
    const { mean, sd } = poolMoments(chains.map(({ components }) => components[c][part]));
    return { mean, sd };
  };
  return { ...pool("rows"), unknowns: pool("unknowns") };
}

/** The posterior from chains of `runChain`. The model and the options must be those that the chains were given. */
export function poolChains(
  prior: Prior,
  likelihood: Likelihood,
  observations: Observations,
  options: ModelOptions & { readonly results: readonly Chain[] },
): McmcPosterior {
  requireKnownOptions("poolChains", options, [...MCMC_OPTIONS, "results"]);
  const chains = options.results;
  const bound = bindLikelihood(likelihood, observations);
  const model = laplaceModel({ prior, likelihood: bound, observations, options });
  const { parameters, design } = model;
  requireSiblings(chains, design.rows);
  if (chains[0].traces[parameters.length + design.fixed.count]?.name !== "log-likelihood") {
    throw new InputError(
      "invalid-argument",
      "The chains were run with other hyperparameters, or another mean.",
    );
  }
  const series = chains[0].traces.map(({ name }, q) => ({
    name,
    chains: chains.map(({ traces }) => traces[q].values),
  }));
  const pooled = series.map((entry) => concatenate(entry.chains));
  const marginals = parameters.map((_, j) => {
    const sorted = pooled[j].toSorted();
    return (probability: number) => sortedQuantile(sorted, probability);
  });
  const median = Float64Array.from(marginals, (marginal) => marginal(0.5));
  const evaluation = bound.pointwise ? unlessNumerical(() => model.adaptAndEvaluate(median)) : undefined;
  const states = model.prior.at(median);
  const total = (read: (chain: Chain) => number): number =>
    chains.reduce((sum, chain) => sum + read(chain), 0);

  // A quantity that is the same in every draw while others move is constant, and not stuck.
  const moving = series.filter((_, q) => q < parameters.length || pooled[q].some((x) => x !== pooled[q][0]));
  const diagnostics = (moving.length > 0 ? moving : series).map(({ name, chains }) => ({
    name,
    ...diagnoseChains(chains),
  }));
  const poor = diagnosticWarnings(diagnostics);
  const { agreed, warnings, ...rows } = summarizeRows(chains);
  const draws = chains.flatMap((chain) => chain.draws);
  const stride = Math.ceil(series[0].chains[0].length / PLOTTED_STEPS);
  const pointAt = (index: number): Float64Array => median.map((_, j) => pooled[j][index]);

  return {
    ...rows,
    sampler: chains[0].sampler,
    iterations: Math.max(...chains.map(({ iterations }) => iterations)),
    converged: agreed && poor.length === 0,
    solver: evaluation?.conditioned().name,
    logEvidence: evaluation?.logEvidence ?? Number.NaN,
    hyperparameters: model.hyperparameters(median),
    hyperparameterIntervals: hyperparameterIntervals(parameters, marginals),
    fields: fieldValues(model, states),
    components: Object.fromEntries(
      design.components.map(({ name }, c) => [
        name,
        { ...poolComponent(chains, c), localValues: states[c].localValues },
      ]),
    ),
    fieldIntervals: fieldIntervals(model, pooled[0].length, pointAt),
    coefficients: design.fixed.names.map((name, k) => {
      const values = pooled[parameters.length + k];
      return { name, estimate: average(values), standardError: Math.sqrt(variance(values)) };
    }),
    diagnostics,
    traces: series.map(({ name, chains }, q) => ({
      name,
      chains: chains.map((values) =>
        values.filter((_, t) => t % stride === 0).map((x) => parameters[q]?.transform.toValue(x) ?? x),
      ),
    })),
    acceptance: Object.fromEntries(
      Object.keys(chains[0].acceptance).map((name) => [
        name,
        total((chain) => chain.acceptance[name]) / chains.length,
      ]),
    ),
    warnings: [
      ...poor,
      ...warnings,
      ...failureWarnings(
        total(({ failures }) => failures),
        total(({ evaluations }) => evaluations),
      ),
    ],
    predictive(asked) {
      const weight = 1 / draws.length;
      const parts = draws.map(({ point, predictor }) => ({
        weight,
        mean: predictor,
        parameters: model.likelihoodParameters(point),
      }));
      return mixturePredictive(bound, parts, rows, asked);
    },
    draw: (count, seed = 0) => pickDraws(draws, count, seed),
    covarianceWith(chosen) {
      requireRows(chosen, design.rows);
      return drawnCovarianceTimes(draws, rows, unitColumns(design, chosen));
    },
    covarianceTimes(block) {
      requireRowBlock(block, design.rows);
      return drawnCovarianceTimes(draws, rows, block);
    },
  };
}

/** Samples the field, the coefficients and the learned hyperparameters, one chain after another. */
export function fitMcmc(
  prior: Prior,
  likelihood: Likelihood,
  observations: Observations,
  options: McmcOptions = {},
): McmcPosterior {
  requireKnownOptions("fitMcmc", options, MCMC_OPTIONS);
  const problem = { prior, likelihood: bindLikelihood(likelihood, observations), observations, options };
  const schedule = scheduleOf(options, observations.values.length);
  const { chains } = schedule;
  const pilot = findPilot(problem, schedule);
  const results = Array.from({ length: chains }, (_, chain) =>
    sampleChain(problem, pilot, { ...options, chain }, { index: chain, count: chains }),
  );
  return poolChains(prior, likelihood, observations, { ...options, results });
}
