import type { Registry } from "@graph-matern/core";
import {
  fit,
  fitInla,
  fitMcmc,
  type InlaPosterior,
  type McmcPosterior,
  type Sampler,
} from "@graph-matern/inference";
import { coverage } from "@graph-matern/likelihoods";
import { FAMILIES, OBSERVED, type Simulation, simulate } from "./simulate.js";
import { binOf } from "./uniformity.js";

export interface Repeat {
  readonly family: number;
  /** `map`, `inla`, or the name of a sampler. */
  readonly method: string;
  readonly seed: number;
  readonly repeat: number;
  readonly iterations: number;
}

export interface Outcome {
  /** For each hyperparameter, the logarithm of its estimate over the truth. */
  readonly errors: Readonly<Record<string, number>>;
  /** The share of nodes whose 95% interval holds the field. */
  readonly coverage: number;
  /** For each quantity, the bin of its posterior that holds the truth. `map` has none. */
  readonly bins: Readonly<Record<string, number>>;
  /** A sampler's least effective size among the watched quantities. */
  readonly effectiveSize?: number;
  readonly warnings: readonly string[];
}

/** Any odd number will do: the truth is as likely to lie below the middle draw as above it. */
const DRAWS = 9;
const NORMAL_QUANTILE = 1.96;

const logErrors = ({ hyperparameters }: Simulation, estimate: (name: string) => number): Outcome["errors"] =>
  Object.fromEntries(
    Object.entries(hyperparameters).map(([name, truth]) => [name, Math.log(estimate(name) / truth)]),
  );

/** The nodes of one repeat are dependent, so only two enter the tests. */
function fieldBins({ field }: Simulation, posterior: InlaPosterior | McmcPosterior): Outcome["bins"] {
  const draws = posterior.draw(DRAWS);
  const binAt = (node: number): number => {
    const middle = draws.slice(node * DRAWS, (node + 1) * DRAWS).sort()[(DRAWS - 1) / 2];
    const bin = binOf(field[node], [posterior.lower[node], middle, posterior.upper[node]]);
    // Counted outwards from zero, or else a posterior that is shrunk towards zero would err evenly both ways.
    return posterior.mean[node] < 0 ? 3 - bin : bin;
  };
  return { "observed node": binAt(0), "unobserved node": binAt(OBSERVED) };
}

function judge(simulation: Simulation, posterior: InlaPosterior | McmcPosterior): Outcome {
  const intervals = posterior.hyperparameterIntervals;
  const medians = Object.fromEntries(intervals.map(({ name, median }) => [name, median]));
  const bins = intervals.map(({ name, lower, median, upper }) => [
    name,
    binOf(simulation.hyperparameters[name], [lower, median, upper]),
  ]);
  return {
    errors: logErrors(simulation, (name) => medians[name]),
    coverage: coverage(simulation.field, posterior),
    bins: { ...Object.fromEntries(bins), ...fieldBins(simulation, posterior) },
    warnings: posterior.warnings,
  };
}

/** Simulates one data set, fits it by one method, and finds the truth in the posterior. */
export function runRepeat({ family, method, seed, repeat, iterations }: Repeat, registry: Registry): Outcome {
  const simulation = simulate(FAMILIES[family], seed, repeat);
  const model = [simulation.prior, FAMILIES[family].likelihood, simulation.observations] as const;
  // A constant would have a flat prior, from which nothing can be drawn.
  const options = { mean: "zero", seed: repeat } as const;
  if (method === "inla") return judge(simulation, fitInla(...model, options));
  if (method === "map") {
    const { hyperparameters, mean, sd, warnings } = fit(...model, options);
    const [lower, upper] = [-NORMAL_QUANTILE, NORMAL_QUANTILE].map((z) => mean.map((x, i) => x + z * sd[i]));
    const errors = logErrors(simulation, (name) => hyperparameters[name]);
    return { errors, coverage: coverage(simulation.field, { lower, upper }), bins: {}, warnings };
  }
  const sampler = registry.create<Sampler>("sampler", method);
  const posterior = fitMcmc(...model, { ...options, sampler, chains: 1, iterations });
  const effectiveSize = Math.min(...posterior.diagnostics.map(({ bulkEss }) => bulkEss));
  return { ...judge(simulation, posterior), effectiveSize };
}
