import { symmetricEigen } from "@graph-matern/sparse-linalg";
import { type LogPosterior, type NormalFit, normalWith } from "./log-posterior.js";

/** A point of a rule for expectations under a standard normal distribution. The shares sum to 1. */
export interface Node {
  readonly z: readonly number[];
  readonly share: number;
}

const MOST_ROUNDS = 8;
/** In standard deviations: a round that moves the fit by less is the last. */
const SETTLED = 0.03;
/** A last round that moves it by more leaves it in doubt. */
const UNSETTLED = 0.3;
/** In standard deviations, in one round. */
const LONGEST_SHIFT = 1.5;
/** Newton's shift divides by no less than this, since a flat direction would send it far. */
const LEAST_CURVATURE = 0.7;
/** One round trusts the measured curvature within these multiples of the fit's own. */
const TRUSTED_CURVATURE = { least: 0.5, most: 9 };
/** An axis is scaled by the curvature to minus this power. The whole step, ½, would oscillate. */
const RESCALING_POWER = 0.35;
/** A point that cannot be evaluated counts as one at which the log posterior is this many times too steep. */
const FAILURE_STEEPNESS = 3;

/** In the fit's own coordinates z: the means of the gradient, and of the symmetric part of −gradient·zᵀ. */
function averageSlopes(
  logPosterior: LogPosterior,
  normal: NormalFit,
  nodes: readonly Node[],
): { pull: Float64Array; curvature: Float64Array } {
  const { size, axes } = normal;
  const pull = new Float64Array(size);
  const curvature = new Float64Array(size * size);
  for (const { z, share } of nodes) {
    const gradient = logPosterior.withGradient(normal.pointAt(z))?.gradient;
    for (let k = 0; k < size; k++) {
      const slope =
        gradient?.reduce((sum, g, i) => sum + g * axes[i * size + k], 0) ?? -FAILURE_STEEPNESS * z[k];
      pull[k] += share * slope;
      for (let l = 0; l < size; l++) {
        curvature[k * size + l] -= 0.5 * share * slope * z[l];
        curvature[l * size + k] -= 0.5 * share * slope * z[l];
      }
    }
  }
  return { pull, curvature };
}

/**
 * The normal distribution nearest to the whole posterior and not just to its peak: the one under which the
 * gradient averages to zero and the curvature to its own precision (Opper and Archambeau 2009). With many
 * hyperparameters the bulk lies far from the mode.
 */
export function refitNormal(
  logPosterior: LogPosterior,
  start: NormalFit,
  nodes: readonly Node[],
): { normal: NormalFit; settled: boolean } {
  const { size } = start;
  let normal = start;
  let share = 1;
  let previous = Number.POSITIVE_INFINITY;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const { pull, curvature } = averageSlopes(logPosterior, normal, nodes);
    const { values, vectors } = symmetricEigen(curvature, size);
    const shift = values.map(
      (value, l) =>
        pull.reduce((sum, g, k) => sum + g * vectors[k * size + l], 0) / Math.max(value, LEAST_CURVATURE),
    );
    const change = Math.hypot(...shift, ...values.map((value) => (value - 1) / 2)) / Math.sqrt(size);
    if (change > previous) share /= 2;
    previous = change;

    // The symmetric root keeps the axes from turning, so the nodes move little from round to round.
    const scales = values.map(
      (value) =>
        Math.min(Math.max(value, TRUSTED_CURVATURE.least), TRUSTED_CURVATURE.most) **
        (-RESCALING_POWER * share),
    );
    const length = share * Math.min(1, LONGEST_SHIFT / Math.max(...shift.map(Math.abs)));
    const turned = (entries: Float64Array): Float64Array =>
      entries.map((_, k) => entries.reduce((sum, x, l) => sum + vectors[k * size + l] * x, 0));
    const axes = new Float64Array(size * size);
    for (let i = 0; i < size; i++) {
      const row = normal.axes.subarray(i * size, (i + 1) * size);
      axes.set(
        turned(
          scales.map((scale, l) => scale * row.reduce((sum, x, k) => sum + x * vectors[k * size + l], 0)),
        ),
        i * size,
      );
    }
    normal = normalWith(normal.pointAt(turned(shift.map((x) => length * x))), axes);
    if (change < SETTLED) return { normal, settled: true };
  }
  return { normal, settled: previous < UNSETTLED };
}
