import type { BoundLikelihood } from "@graph-matern/likelihoods";
import { tiltedLogDensity } from "../propagation/sites.js";
import { roughMoments } from "../propagation/tilt.js";
import type { Conditional } from "./mixture.js";

/** The posterior of one row's linear predictor. */
export interface Slices {
  /** The means of slices of equal probability, ascending. */
  readonly means: Float64Array;
  readonly lower: number;
  readonly upper: number;
}

/** So that 2.5% is a whole number of them. */
const SLICES = 200;

function slicesOf(values: readonly number[], masses: readonly number[]): Slices {
  const means = new Float64Array(SLICES);
  let filled = 0;
  for (const k of Int32Array.from(values.keys()).sort((a, b) => values[a] - values[b])) {
    const end = Math.min(SLICES, filled + SLICES * masses[k]);
    while (filled < end) {
      const next = Math.min(end, Math.floor(filled) + 1);
      means[Math.floor(filled)] += (next - filled) * values[k];
      filled = next;
    }
  }
  const edge = (index: number): number => (means[index - 1] + means[index]) / 2;
  return { means, lower: edge(0.025 * SLICES), upper: edge(0.975 * SLICES) };
}

/**
 * A label or a count of zero bounds its predictor on one side only. Where the neighbours leave the other side wide
 * open, a normal distribution with the right mean and sd spills over the bound, and exp(predictor) explodes.
 * Such rows are given their tilted distributions, mixed over the design.
 */
export function skewedRows(likelihood: BoundLikelihood, parts: readonly Conditional[]): Map<number, Slices> {
  const skewed = new Map<number, Slices>();
  likelihood.observedRows.forEach((row, j) => {
    if (parts.every(({ sd }) => sd[row] < likelihood.predictorScale)) return;
    const values: number[] = [];
    const masses: number[] = [];
    for (const { mean, sd, slope, weights, weight, parameters } of parts) {
      const marginal = { mean: mean[row], sd: sd[row], slope: slope[j], weight: weights[j] };
      const first = masses.length;
      const { logMass } = roughMoments(
        tiltedLogDensity(likelihood.rowLogDensity(row, parameters), marginal),
        (z, mass) => {
          values.push(marginal.mean + marginal.sd * z);
          masses.push(mass);
        },
      );
      for (let k = first; k < masses.length; k++) masses[k] *= weight * Math.exp(-logMass);
    }
    skewed.set(row, slicesOf(values, masses));
  });
  return skewed;
}
