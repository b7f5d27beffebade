import type { RunOptions } from "@graph-matern/core";
import { type Neighbors, nearestNeighbors, type Points, selectPoints } from "@graph-matern/graphs";
import { forNearest } from "./nearest.js";

// Real fields are rough in some places and smooth in others. The best linear predictor hardly depends on that, but its
// error does. So the mean stays the model's, and the variance is multiplied by the mean square of the standardized
// leave-one-out residuals nearby, shrunk towards 1.

/** Observed rows, each predicted from all the others. */
export interface Residuals {
  readonly points: Points;
  /** Standardized, so 1 on average under the model. */
  readonly squares: Float64Array;
  /** 1 for an exact value, and less for a censored one that says little. */
  readonly weights: Float64Array;
  /** Of the prediction, noise included. */
  readonly variances: Float64Array;
}

/** Factors of the variance at some of the observed sites. It is saved with a fit. */
export interface LocalSpread {
  readonly points: Points;
  readonly factors: Float64Array;
  /** The variance of a prediction among the observations there, for which the factor was measured. */
  readonly variances: Float64Array;
  /** The most variance that a factor may add. */
  readonly mostAdded?: number;
  /** Each factor holds at its own site only. */
  readonly isPerSite?: boolean;
}

interface Smoother {
  readonly neighbors: number;
  /** The weight of the model's own variance, against 1 for a residual at the place itself. */
  readonly shrinkage: number;
}

const NEIGHBORS = [16, 32, 64, 128];
const SHRINKAGES = [0.5, 2, 8];
/** The residuals of this many nearest rows depend on a row's own value, so a fair test of its factor leaves them out. */
const ENTANGLED = 4;
const FEWEST_ROWS = 100;
const CROWDED_SHARE = 0.2;
/** The smoother is chosen on at most this many rows. */
const TESTED_ROWS = 3000;
/** It must raise their log density by this many nats, which chance seldom does under a stationary field. */
const LEAST_GAIN = 5;
/** Factors are kept at no more sites than this. Each already averages over many. */
const MOST_SITES = 100_000;
/** Between the sites, this many of them are blended. */
const BLENDED = 7;
/** Settles the case where all of them are equally far. */
const EVEN_WEIGHT = 1e-12;
/** A factor holds in full for a prediction with up to this many times the variance that it was measured for. */
const TESTED_VARIANCE = 2;

function evenlySpaced(count: number, most: number): Int32Array {
  const size = Math.min(count, most);
  return Int32Array.from({ length: size }, (_, k) => Math.floor((k * count) / size));
}

/** Falls to nothing at `radius`, so that an average does not jump when a neighbour comes or goes. */
const taper = (distance: number, radius: number): number => (radius > 0 ? (1 - distance / radius) ** 2 : 1);

/** The factor for one query, from its neighbours after the first `skipped`. */
function smoothed(
  { squares, weights }: Residuals,
  { start, index, distance }: Neighbors,
  query: number,
  { neighbors, shrinkage }: Smoother,
  skipped: number,
): number {
  const end = Math.min(start[query + 1], start[query] + skipped + neighbors);
  let sum = shrinkage;
  let total = shrinkage;
  for (let p = start[query] + skipped; p < end; p++) {
    const weight = weights[index[p]] * taper(distance[p], distance[end - 1]);
    sum += weight * squares[index[p]];
    total += weight;
  }
  return sum / total;
}

function neighborsOf({ points }: Residuals, rows: Int32Array, count: number, run: RunOptions): Neighbors {
  return nearestNeighbors(points, { ...run, k: count + ENTANGLED + 1, queries: selectPoints(points, rows) });
}

/** Whether most rows have so many others at their own site that their nearest neighbours say nothing of a region. */
function isCrowded(residuals: Residuals, run: RunOptions): boolean {
  const rows = evenlySpaced(residuals.squares.length, FEWEST_ROWS);
  const { start, distance } = neighborsOf(residuals, rows, NEIGHBORS[0], run);
  return rows.filter((_, query) => distance[start[query + 1] - 1] === 0).length > CROWDED_SHARE * rows.length;
}

/** Nothing, if none predicts the size of the residuals better than a constant does. */
function chooseSmoother(residuals: Residuals, run: RunOptions): Smoother | undefined {
  const { squares, weights } = residuals;
  const rows = evenlySpaced(squares.length, TESTED_ROWS);
  const found = neighborsOf(residuals, rows, Math.max(...NEIGHBORS), run);
  const gainOf = (smoother: Smoother): number =>
    rows.reduce((sum, row, query) => {
      const factor = smoothed(residuals, found, query, smoother, ENTANGLED + 1);
      return sum + (weights[row] * (squares[row] * (1 - 1 / factor) - Math.log(factor))) / 2;
    }, 0);
  const smoothers = NEIGHBORS.flatMap((neighbors) =>
    SHRINKAGES.map((shrinkage) => ({ neighbors, shrinkage })),
  );
  const gains = smoothers.map(gainOf);
  const best = Math.max(...gains);
  return best > LEAST_GAIN ? smoothers[gains.indexOf(best)] : undefined;
}

/**
 * Nothing, unless the size of the residuals varies from place to place. `leftOut` has a factor for each residual that
 * owes nothing to its own value, or NaN where none was worked out.
 */
export function learnLocalSpread(
  residuals: Residuals,
  run: RunOptions,
): { local: LocalSpread; leftOut: Float64Array } | undefined {
  const count = residuals.squares.length;
  const smoother =
    count >= FEWEST_ROWS && !isCrowded(residuals, run) ? chooseSmoother(residuals, run) : undefined;
  if (!smoother) return undefined;
  const sites = evenlySpaced(count, MOST_SITES);
  const found = neighborsOf(residuals, sites, smoother.neighbors, run);
  const leftOut = new Float64Array(count).fill(Number.NaN);
  sites.forEach((row, query) => {
    leftOut[row] = smoothed(residuals, found, query, smoother, ENTANGLED + 1);
  });
  const factors = Float64Array.from(sites, (_, query) => smoothed(residuals, found, query, smoother, 0));
  const variances = Float64Array.from(sites, (row) => residuals.variances[row]);
  return { local: { points: selectPoints(residuals.points, sites), factors, variances }, leftOut };
}

/** The factor for predictions at `points` with the given variances. Far from the data it fades to 1. */
export function localFactors(
  local: LocalSpread,
  points: Points,
  variances: Float64Array,
  run: RunOptions,
): Float64Array {
  const factors = new Float64Array(points.count).fill(1);
  forNearest(local.points, points, local.isPerSite ? 1 : BLENDED, run, (query, index, distance) => {
    if (local.isPerSite && distance[0] > 0) return;
    // The farthest has no weight, so that the blend is continuous.
    const radius = distance[distance.length - 1];
    let total = 0;
    let factor = 0;
    let tested = 0;
    for (let p = 0; p < index.length; p++) {
      const weight = taper(distance[p], radius) + EVEN_WEIGHT;
      total += weight;
      factor += weight * local.factors[index[p]];
      tested += weight * local.variances[index[p]];
    }
    const share = (TESTED_VARIANCE * tested) / (total * variances[query]);
    factors[query] = share >= 1 ? factor / total : (factor / total) ** Math.sqrt(share);
  });
  return factors;
}
