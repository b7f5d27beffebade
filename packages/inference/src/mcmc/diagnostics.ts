import { InputError } from "@graph-matern/core";
import { normalQuantile } from "@graph-matern/likelihoods";

// After Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), "Rank-normalization, folding, and localization".

export interface ChainDiagnostics {
  /** The larger of the rank-normalized split R̂ and its folded form. Near 1 when the chains agree. */
  readonly rHat: number;
  /** The effective sample size for the centre of the distribution. */
  readonly bulkEss: number;
  /** The effective sample size for the 5% and 95% quantiles. */
  readonly tailEss: number;
}

export const average = (values: Float64Array): number =>
  values.reduce((sum, x) => sum + x, 0) / values.length;

/** With the divisor n − 1. */
export function variance(values: Float64Array): number {
  const mean = average(values);
  return values.reduce((sum, x) => sum + (x - mean) ** 2, 0) / (values.length - 1);
}

/** Interpolates between the entries of an ascending array. */
export function sortedQuantile(sorted: Float64Array, probability: number): number {
  const place = probability * (sorted.length - 1);
  const below = Math.floor(place);
  return sorted[below] + (place - below) * (sorted[Math.ceil(place)] - sorted[below]);
}

export function concatenate(parts: readonly Float64Array[]): Float64Array {
  const out = new Float64Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    out.set(part, at);
    at += part.length;
  }
  return out;
}

/** The normal scores of the values' ranks; ties share their mean rank. */
function rankNormalize(values: Float64Array): Float64Array {
  const order = Int32Array.from(values.keys()).sort((a, b) => values[a] - values[b]);
  const scores = new Float64Array(values.length);
  for (let first = 0, end = 1; first < order.length; first = end++) {
    while (end < order.length && values[order[end]] === values[order[first]]) end++;
    const score = normalQuantile(((first + end + 1) / 2 - 3 / 8) / (order.length + 1 / 4));
    for (let k = first; k < end; k++) scores[order[k]] = score;
  }
  return scores;
}

interface Mixing {
  /** Each chain less its mean. */
  readonly centered: Float64Array[];
  readonly within: number;
  /** Overestimates the posterior variance until the chains have mixed. */
  readonly pooled: number;
}

function mixingOf(values: Float64Array, length: number): Mixing {
  const chains = Array.from({ length: values.length / length }, (_, c) =>
    values.subarray(c * length, (c + 1) * length),
  );
  const means = Float64Array.from(chains, average);
  const within = average(Float64Array.from(chains, variance));
  return {
    centered: chains.map((chain, c) => chain.map((x) => x - means[c])),
    within,
    pooled: (within * (length - 1)) / length + variance(means),
  };
}

/** Geyer's initial monotone sequence estimate, on autocorrelations that also see differences between chains. */
function effectiveSize({ centered, within, pooled }: Mixing): number {
  const { length } = centered[0];
  const total = length * centered.length;
  const correlation = (lag: number): number => {
    let sum = 0;
    for (const chain of centered) for (let t = lag; t < length; t++) sum += chain[t] * chain[t - lag];
    return lag === 0 ? 1 : 1 - (within - sum / total) / pooled;
  };
  if (!(pooled > 0)) return 1;
  let time = -1;
  let pair = Number.POSITIVE_INFINITY;
  for (let lag = 0; lag + 1 < length; lag += 2) {
    pair = Math.min(pair, correlation(lag) + correlation(lag + 1));
    if (!(pair > 0)) break;
    time += 2 * pair;
  }
  return total / Math.max(time, 1 / Math.log10(total));
}

/** Convergence diagnostics of one quantity, from chains of equal length. One that never moves has R̂ = ∞. */
export function diagnoseChains(chains: readonly Float64Array[]): ChainDiagnostics {
  if (chains.length === 0 || chains.some(({ length }) => length < 4 || length !== chains[0].length)) {
    throw new InputError(
      "invalid-argument",
      "Diagnostics need chains of equal length, with at least 4 draws each.",
    );
  }
  const half = chains[0].length >> 1;
  const values = concatenate(chains.flatMap((chain) => [chain.subarray(0, half), chain.subarray(-half)]));
  const sorted = values.toSorted();
  if (sorted[0] === sorted[sorted.length - 1])
    return { rHat: Number.POSITIVE_INFINITY, bulkEss: 1, tailEss: 1 };
  const median = sortedQuantile(sorted, 0.5);
  const bulk = mixingOf(rankNormalize(values), half);
  const folded = mixingOf(rankNormalize(values.map((x) => Math.abs(x - median))), half);
  const tail = (probability: number): number => {
    const cut = sortedQuantile(sorted, probability);
    return effectiveSize(
      mixingOf(
        values.map((x) => (x <= cut ? 1 : 0)),
        half,
      ),
    );
  };
  return {
    rHat: Math.sqrt(Math.max(bulk.pooled / bulk.within, folded.pooled / folded.within || 0)),
    bulkEss: effectiveSize(bulk),
    tailEss: Math.min(tail(0.05), tail(0.95)),
  };
}
