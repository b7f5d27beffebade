import { InputError } from "@graph-matern/core";
import { priorSd } from "./covariance.js";
import type { Prior } from "./prior.js";
import type { PriorOptions } from "./realize.js";

export interface RescaledTarget {
  /** (original − center) · factor; unknown values stay NaN. */
  readonly values: Float64Array;
  readonly center: number;
  readonly factor: number;
}

const MOST_NODES = 2000;

/**
 * The paper's substitute for an amplitude: centers the values and gives them the prior's mean square.
 * The paper takes a prior with τ = 1 and amplitude 1. Above 2,000 nodes, evenly spaced ones stand for all.
 */
export function rescaleTarget(
  prior: Prior,
  values: Float64Array,
  options: PriorOptions = {},
): RescaledTarget {
  const known = values.filter((value) => !Number.isNaN(value));
  const center = known.reduce((sum, value) => sum + value, 0) / known.length;
  const meanSquare = (of: Float64Array, about: number): number =>
    of.reduce((sum, value) => sum + (value - about) ** 2, 0) / of.length;
  const spread = meanSquare(known, center);
  if (!(spread > 0 && Number.isFinite(spread))) {
    throw new InputError("invalid-argument", "Rescaling needs finite values, at least two of which differ.");
  }
  const length = Math.min(prior.size, MOST_NODES);
  const nodes = Int32Array.from({ length }, (_, k) => Math.floor((k * prior.size) / length));
  const factor = Math.sqrt(meanSquare(priorSd(prior, { ...options, nodes }), 0) / spread);
  return { values: values.map((value) => (value - center) * factor), center, factor };
}
