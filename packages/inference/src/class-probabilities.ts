import { createRandom } from "@graph-matern/core";
import { logNormalDistribution } from "@graph-matern/likelihoods";
import type { Posterior } from "./posterior.js";

/**
 * Rows × classes: each class's chances against the rest, raised to `sharpness` and normalized. A class without any
 * keeps the probability `unseen`, and the others share the rest.
 */
export function classProbabilities(
  chances: readonly (Float64Array | undefined)[],
  sharpness: number,
  unseen = 0,
): Float64Array {
  const classes = chances.length;
  const present = chances.flatMap((chance, k) => (chance ? [{ k, chance }] : []));
  const rows = present[0].chance.length;
  const out = new Float64Array(rows * classes).fill(unseen);
  for (let r = 0; r < rows; r++) {
    const most = present.reduce((best, { chance }) => Math.max(best, chance[r]), Number.MIN_VALUE);
    let sum = 0;
    for (const { k, chance } of present) {
      out[r * classes + k] = Math.max((chance[r] / most) ** sharpness, 1e-300);
      sum += out[r * classes + k];
    }
    for (const { k } of present) out[r * classes + k] *= (1 - unseen * (classes - present.length)) / sum;
  }
  return out;
}

/** Rows whose labels a fit has not seen. */
export interface HeldOutLabels {
  /** For each class, its chance at each row, up to a factor for the row. */
  readonly chances: readonly (Float64Array | undefined)[];
  readonly labels: Float64Array;
}

/** The logarithm of the sharpness is sought in this range, to this precision. */
const LOG_SHARPNESS = { low: -3, high: 8, precision: 1e-3 };

/**
 * Laplace's approximation is underconfident about labels. This is the power of the classes' chances that, once
 * they are normalized, has the best log score, under a standard normal prior on its logarithm.
 */
export function bestSharpness(sets: readonly HeldOutLabels[]): number {
  const score = (logSharpness: number): number => {
    let sum = -(logSharpness ** 2) / 2;
    for (const { chances, labels } of sets) {
      const probabilities = classProbabilities(chances, Math.exp(logSharpness));
      labels.forEach((label, j) => {
        sum += Math.log(probabilities[j * chances.length + label]);
      });
    }
    return sum;
  };
  let { low, high } = LOG_SHARPNESS;
  while (high - low > LOG_SHARPNESS.precision) {
    const third = (high - low) / 3;
    if (score(low + third) < score(high - third)) low += third;
    else high -= third;
  }
  return Math.exp((low + high) / 2);
}

/**
 * Rows × count: a class for each row, whose marginal chances are `probabilities` and whose dependence between rows
 * is that of the fields. Each field's draw is turned into Gumbel noise, and the largest log p + noise wins.
 */
export function drawClasses(
  byClass: readonly (Posterior | undefined)[],
  probabilities: Float64Array,
  count: number,
  seed: number,
): Float64Array {
  const classes = byClass.length;
  const size = (probabilities.length / classes) * count;
  const drawn = new Float64Array(size);
  const largest = new Float64Array(size).fill(Number.NEGATIVE_INFINITY);
  const random = createRandom(seed, 3);
  byClass.forEach((posterior, k) => {
    const field = posterior?.draw(count, seed);
    for (let at = 0; at < size; at++) {
      const row = Math.floor(at / count);
      const z = posterior && field ? (field[at] - posterior.mean[row]) / posterior.sd[row] : random.normal();
      const utility = Math.log(probabilities[row * classes + k]) - Math.log(-logNormalDistribution(z));
      if (!(utility > largest[at])) continue;
      largest[at] = utility;
      drawn[at] = k;
    }
  });
  return drawn;
}
