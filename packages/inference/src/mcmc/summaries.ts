import { normalQuantile } from "@graph-matern/likelihoods";
import { type CredibleInterval, learnedFields } from "../inla/integrated.js";
import type { LatentModel } from "../model.js";
import type { MeanAndSd } from "../parts.js";
import type { Chain } from "./chain.js";
import { type ChainDiagnostics, sortedQuantile } from "./diagnostics.js";
import type { ChainMoments } from "./moments.js";

/** Below this many draws, the extreme quantiles are taken from a normal distribution. */
const FEWEST_FOR_QUANTILES = 100;
/** A length-scale field's intervals come from at most so many draws, and so many entries: 128 MB. */
const FIELD_DRAWS = 2000;
const FIELD_ENTRIES = 2 ** 24;

const GREATEST_R_HAT = 1.01;
const LEAST_ESS = 400;
/** The greatest of many rows' R̂ is above 1.01 by chance alone. */
const GREATEST_ROW_R_HAT = 1.1;

export interface NamedDiagnostics extends ChainDiagnostics {
  readonly name: string;
}

/** The 2.5%, 50% and 97.5% quantiles of each entry of the draws. */
function entryQuantiles(draws: readonly Float64Array[]): Record<"lower" | "median" | "upper", Float64Array> {
  const lower = new Float64Array(draws[0].length);
  const median = lower.slice();
  const upper = lower.slice();
  const column = new Float64Array(draws.length);
  for (let i = 0; i < lower.length; i++) {
    for (let k = 0; k < draws.length; k++) column[k] = draws[k][i];
    column.sort();
    lower[i] = sortedQuantile(column, 0.025);
    median[i] = sortedQuantile(column, 0.5);
    upper[i] = sortedQuantile(column, 0.975);
  }
  return { lower, median, upper };
}

export interface RowSummary {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly agreed: boolean;
  readonly warnings: readonly string[];
}

/** The moments of all chains together, and the number of entries that they disagree about. */
export function poolMoments(chains: readonly ChainMoments[]): MeanAndSd & { readonly disputed: number } {
  const mean = new Float64Array(chains[0].mean.length);
  const sd = mean.slice();
  let disputed = 0;
  for (let row = 0; row < mean.length; row++) {
    let within = 0;
    let between = 0;
    for (const chain of chains) mean[row] += chain.mean[row] / chains.length;
    for (const chain of chains) {
      within += chain.variance[row] / chains.length;
      between += (chain.mean[row] - mean[row]) ** 2 / chains.length;
    }
    sd[row] = Math.sqrt(within + between);
    if (sd[row] > GREATEST_ROW_R_HAT * Math.sqrt(within)) disputed++;
  }
  return { mean, sd, disputed };
}

export function summarizeRows(chains: readonly Chain[]): RowSummary {
  const { mean, sd, disputed } = poolMoments(chains);
  const agreed = disputed === 0;
  const warnings = agreed
    ? []
    : [`The chains disagree about ${disputed} of ${mean.length} rows (R̂ above ${GREATEST_ROW_R_HAT}).`];
  const draws = chains.flatMap((chain) => chain.draws.map(({ predictor }) => predictor));
  if (draws.length >= FEWEST_FOR_QUANTILES) {
    const { lower, upper } = entryQuantiles(draws);
    return { mean, sd, lower, upper, agreed, warnings };
  }
  warnings.push(
    `Only ${draws.length} whole draws were kept, so credible intervals assume a normal posterior.`,
  );
  const [lower, upper] = [0.025, 0.975].map(normalQuantile).map((z) => mean.map((x, row) => x + z * sd[row]));
  return { mean, sd, lower, upper, agreed, warnings };
}

/** Node by node, for every learned length-scale field. `pointAt` reads one of `count` sampled points. */
export function fieldIntervals(
  model: LatentModel,
  count: number,
  pointAt: (index: number) => Float64Array,
): CredibleInterval<Float64Array>[] {
  return learnedFields(model).map(({ name, size, at }) => {
    const used = Math.min(
      count,
      FIELD_DRAWS,
      Math.max(FEWEST_FOR_QUANTILES, Math.floor(FIELD_ENTRIES / size)),
    );
    const draws = Array.from({ length: used }, (_, k) => at(pointAt(Math.floor((k * count) / used))));
    return { name, ...entryQuantiles(draws) };
  });
}

export function diagnosticWarnings(diagnostics: readonly NamedDiagnostics[]): string[] {
  const size = ({ bulkEss, tailEss }: ChainDiagnostics): number => Math.min(bulkEss, tailEss);
  const farthest = diagnostics.reduce((a, b) => (b.rHat > a.rHat ? b : a));
  const scarcest = diagnostics.reduce((a, b) => (size(b) < size(a) ? b : a));
  const warnings: string[] = [];
  if (!(farthest.rHat <= GREATEST_R_HAT)) {
    warnings.push(
      `The chains have not mixed: R̂ is ${farthest.rHat.toFixed(3)} for ${farthest.name}, and should be at most ${GREATEST_R_HAT}. Run more iterations or try another sampler.`,
    );
  }
  if (!(size(scarcest) >= LEAST_ESS)) {
    warnings.push(
      `The effective sample size is ${Math.floor(size(scarcest))} for ${scarcest.name}, and should be at least ${LEAST_ESS}. Run more iterations or try another sampler.`,
    );
  }
  return warnings;
}
