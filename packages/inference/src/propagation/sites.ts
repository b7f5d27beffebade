import { NumericalError } from "@graph-matern/core";
import type { BoundLikelihood } from "@graph-matern/likelihoods";
import type { Mode } from "../laplace/mode.js";
import { type Tilted, tiltedMoments } from "./tilt.js";

/** For each observed row, the parabola slope·(u − anchor) − ½ weight·(u − anchor)² that stands for its log density. */
export interface Sites {
  readonly anchor: Float64Array;
  readonly slope: Float64Array;
  /** Positive, so that the posterior precision stays positive definite. */
  readonly weights: Float64Array;
}

/** The Gaussian posterior that the sites give, at the observed rows. */
export interface Marginals {
  readonly sites: Sites;
  readonly mean: Float64Array;
  readonly variance: Float64Array;
}

/** The least share of a row's posterior precision that its own site holds. */
const LEAST_SHARE = 1e-9;
/** Changes that all rows share add up in the evidence's gradient, so the typical change counts this many times. */
const TYPICAL_CHANGE_WEIGHT = 5;

export const laplaceSites = ({ predictor, slope, weights }: Mode): Sites => ({
  anchor: predictor,
  slope,
  weights,
});

export const slopesAt = ({ anchor, slope, weights }: Sites, predictor: Float64Array): Float64Array =>
  slope.map((value, j) => value - weights[j] * (predictor[j] - anchor[j]));

export function sitesLogDensity({ anchor, slope, weights }: Sites, predictor: Float64Array): number {
  let sum = 0;
  for (let j = 0; j < anchor.length; j++) {
    const gap = predictor[j] - anchor[j];
    sum += gap * (slope[j] - 0.5 * weights[j] * gap);
  }
  return sum;
}

/** A Gaussian likelihood that reads the current sites, and keeps the parameters and predictions of the true one. */
export function siteLikelihood(likelihood: BoundLikelihood, current: { sites: Sites }): BoundLikelihood {
  return {
    ...likelihood,
    quadratic: true,
    logDensity: (predictor) => sitesLogDensity(current.sites, predictor),
    derivativesInto(out, predictor) {
      out.slope.set(slopesAt(current.sites, predictor));
      out.curvature.set(current.sites.weights);
      out.curvatureSlope.fill(0);
    },
    parameterDerivativesInto({ logDensity, slope, curvature }) {
      for (const part of [logDensity, slope, curvature]) part.fill(0);
    },
  };
}

/** One row's Gaussian marginal, with the slope of its site at the mean, and that site's weight. */
export interface RowMarginal {
  readonly mean: number;
  readonly sd: number;
  readonly slope: number;
  readonly weight: number;
}

/** The log density of the marginal with its site replaced by the true likelihood, at z sds from the mean. */
export function tiltedLogDensity(
  logDensity: (predictor: number) => number,
  { mean, sd, slope, weight }: RowMarginal,
): (z: number) => number {
  const atMean = logDensity(mean);
  const pull = slope * sd;
  const rest = Math.max(0, 1 - weight * sd * sd);
  return (z) => logDensity(mean + sd * z) - atMean - z * (pull + 0.5 * rest * z);
}

/** Those of `tiltedLogDensity` where the log density is a parabola, with this slope at the mean and this curvature. */
function tiltedByParabola({ sd, slope, weight }: RowMarginal, trueSlope: number, curvature: number): Tilted {
  const variance = 1 / (Math.max(0, 1 - weight * sd * sd) + curvature * sd * sd);
  const pull = (trueSlope - slope) * sd;
  const logMass = 0.5 * (Math.log(2 * Math.PI * variance) + variance * pull * pull);
  return { logMass, mean: variance * pull, variance };
}

/** For each row, its slope and curvature if its log density is a parabola, as that of an uncensored normal value is. */
function parabolasAt(
  likelihood: BoundLikelihood,
  parameters: Float64Array,
  predictor: Float64Array,
): ({ slope: number; curvature: number } | undefined)[] {
  if (!likelihood.normalNoise) return [];
  const [slope, curvature, curvatureSlope] = [0, 1, 2].map(() => new Float64Array(predictor.length));
  likelihood.derivativesInto({ slope, curvature, curvatureSlope }, predictor, parameters);
  // Far inside its range, a censored row has no curvature at all.
  return Array.from(curvature, (own, j) =>
    own > 0 && curvatureSlope[j] === 0 ? { slope: slope[j], curvature: own } : undefined,
  );
}

/**
 * Each row's tilted moments. `logMass` is the log of the marginal's expectation of the likelihood over the site,
 * the site being taken as 1 at the mean.
 */
export function tiltRows(
  likelihood: BoundLikelihood,
  parameters: Float64Array,
  marginals: Marginals,
): Tilted[] {
  const { sites, mean, variance } = marginals;
  const slopes = slopesAt(sites, mean);
  const parabolas = parabolasAt(likelihood, parameters, mean);
  return Array.from(likelihood.observedRows, (row, j) => {
    const logDensity = likelihood.rowLogDensity(row, parameters);
    const atMean = logDensity(mean[j]);
    // A row that the field does not reach has a known predictor.
    if (variance[j] === 0) return { logMass: atMean, mean: 0, variance: 1 };
    const marginal = {
      mean: mean[j],
      sd: Math.sqrt(variance[j]),
      slope: slopes[j],
      weight: sites.weights[j],
    };
    const parabola = parabolas[j];
    const tilted = parabola
      ? tiltedByParabola(marginal, parabola.slope, parabola.curvature)
      : tiltedMoments(tiltedLogDensity(logDensity, marginal));
    const logMass = tilted.logMass + atMean - 0.5 * Math.log(2 * Math.PI);
    if (Number.isFinite(logMass) && tilted.variance > 0) return { ...tilted, logMass };
    throw new NumericalError("no-approximation", `The posterior of row ${row} is too far from normal.`, {
      remedy: "Sample it with MCMC.",
    });
  });
}

/**
 * Moves every site by `share` of the way to where its marginal would have the tilted mean and variance.
 * `residual` is the largest change that a whole step asks of a marginal, in its sds, or a multiple of the typical one.
 */
export function updateSites(
  marginals: Marginals,
  tilted: readonly Tilted[],
  share: number,
): { sites: Sites; residual: number } {
  const { sites, mean, variance } = marginals;
  const slope = slopesAt(sites, mean);
  const weights = sites.weights.slice();
  let largest = 0;
  let squares = 0;
  tilted.forEach((target, j) => {
    if (variance[j] === 0) return;
    const own = weights[j] * variance[j];
    const gain = Math.max(1 / target.variance - 1, LEAST_SHARE - own);
    weights[j] += (share * gain) / variance[j];
    slope[j] += (share * (1 + gain) * target.mean) / Math.sqrt(variance[j]);
    const change = Math.max(Math.abs(target.mean), Math.abs(gain) / 2);
    largest = Math.max(largest, change);
    squares += change * change;
  });
  return {
    sites: { anchor: mean, slope, weights },
    residual: Math.max(largest, TYPICAL_CHANGE_WEIGHT * Math.sqrt(squares / mean.length)),
  };
}
