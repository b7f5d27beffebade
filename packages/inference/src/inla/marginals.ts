import { normalDistribution, normalQuantile } from "@graph-matern/likelihoods";
import { type DesignPoint, gridStep } from "./design.js";
import type { LogPosterior, NormalFit } from "./log-posterior.js";

/** The quantile function of one coordinate. */
export type Marginal = (probability: number) => number;

/** In sds of each component: no quantile that is asked for lies farther out. */
const BRACKET = 6;
/** The slope of the line through a standard normal's 2.5% and 97.5% quantiles, which gives the first guess. */
const QUANTILE_SLOPE = 4.1;
const MOST_QUANTILE_STEPS = 60;
const PROBABILITY_TOLERANCE = 1e-5;

/** A quantile of a mixture of normal distributions, by Newton's method within a shrinking bracket. */
export function mixtureQuantile(
  weights: Float64Array,
  means: Float64Array,
  sds: Float64Array,
  probability: number,
): number {
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  let x = 0;
  for (let k = 0; k < weights.length; k++) {
    low = Math.min(low, means[k] - BRACKET * sds[k]);
    high = Math.max(high, means[k] + BRACKET * sds[k]);
    x += weights[k] * (means[k] + QUANTILE_SLOPE * (probability - 0.5) * sds[k]);
  }
  for (let turn = 0; turn < MOST_QUANTILE_STEPS && low < high; turn++) {
    let excess = -probability;
    let density = 0;
    for (let k = 0; k < weights.length; k++) {
      const z = (x - means[k]) / sds[k];
      excess += weights[k] * normalDistribution(z);
      density += (weights[k] * Math.exp(-0.5 * z * z)) / sds[k];
    }
    const next = x - (excess * Math.sqrt(2 * Math.PI)) / density;
    if (Math.abs(excess) < PROBABILITY_TOLERANCE) return next;
    if (excess < 0) low = x;
    else high = x;
    x = next > low && next < high ? next : (low + high) / 2;
  }
  return x;
}

/** The weighted mean and sd of values that go with the points. */
export function designMoments(points: readonly DesignPoint[], read: (k: number) => number): [number, number] {
  const mean = points.reduce((sum, { weight }, k) => sum + weight * read(k), 0);
  return [mean, Math.sqrt(points.reduce((sum, { weight }, k) => sum + weight * (read(k) - mean) ** 2, 0))];
}

export function normalMarginal(points: readonly DesignPoint[], coordinate: number): Marginal {
  const [mean, sd] = designMoments(points, (k) => points[k].point[coordinate]);
  return (probability) => mean + sd * normalQuantile(probability);
}

/** The sd of a uniform distribution on a cell, in steps: about 1/√12. */
const CELL_SD = 0.3;

/** Each grid point is blurred to fill its cell, and all are drawn in so that the variance stays as it was. */
export function gridMarginal(
  points: readonly DesignPoint[],
  { size, covariance }: NormalFit,
  coordinate: number,
): Marginal {
  const weights = Float64Array.from(points, ({ weight }) => weight);
  const values = Float64Array.from(points, ({ point }) => point[coordinate]);
  const [mean, sd] = designMoments(points, (k) => values[k]);
  const blur = CELL_SD * gridStep(size) * Math.min(1, Math.sqrt(covariance[coordinate * (size + 1)]) / sd);
  const means = values.map((x) => mean + (x - mean) * Math.sqrt(1 - blur ** 2));
  const sds = values.map(() => blur * sd);
  return (probability) => mixtureQuantile(weights, means, sds, probability);
}

interface ProfilePoint {
  readonly point: Float64Array;
  readonly logDensity: number;
}

const MOST_NEWTON_STEPS = 4;
/** In nats: a Newton step that promises less is not taken. */
const LEAST_GAIN = 0.1;
/** A step that fails is divided by this. */
const BACKTRACKING = 3;

/** Raises the log density with `coordinate` held, by Newton steps under the normal fit's conditional covariance. */
function maximizeOthers(
  logPosterior: LogPosterior,
  normal: NormalFit,
  coordinate: number,
  start: Float64Array,
): ProfilePoint {
  const { size, covariance } = normal;
  const own = covariance.subarray(coordinate * size, (coordinate + 1) * size);
  let point = start;
  let here = logPosterior.withGradient(point);
  let length = 1;
  for (let turn = 0; turn < MOST_NEWTON_STEPS && here; turn++) {
    const { gradient } = here;
    const full = point.map((_, i) => gradient.reduce((sum, g, j) => sum + covariance[i * size + j] * g, 0));
    const step = full.map((x, i) => x - (own[i] * full[coordinate]) / own[coordinate]);
    if (length * step.reduce((sum, x, i) => sum + x * gradient[i], 0) < LEAST_GAIN) break;
    const moved = point.map((x, i) => x + length * step[i]);
    const there = logPosterior.withGradient(moved);
    if (there && there.logDensity > here.logDensity) {
      point = moved;
      here = there;
    } else length /= BACKTRACKING;
  }
  return { point, logDensity: here?.logDensity ?? Number.NEGATIVE_INFINITY };
}

const MOST_PROFILE_POINTS = 12;
/** In nats under the mode: where a profile ends, and what stands for a point that cannot be evaluated. */
const PROFILE_DROP = { last: 5.5, failed: 50 };
/** After a step over which the log density falls by less than `drop`, the next is `growth` times as long. */
const FLAT_STEP = { drop: 0.4, growth: 1.5 };

/** The profile on one side of the mode, until its density is negligible. */
function followProfile(
  logPosterior: LogPosterior,
  normal: NormalFit,
  coordinate: number,
  sign: number,
): ProfilePoint[] {
  const { size, covariance } = normal;
  const own = covariance.subarray(coordinate * size, (coordinate + 1) * size);
  const atMode = logPosterior.at(logPosterior.mode);
  const profile: ProfilePoint[] = [];
  let last: ProfilePoint = { point: logPosterior.mode, logDensity: atMode };
  let stride = own.map((entry) => (sign * entry) / Math.sqrt(own[coordinate]));
  while (profile.length < MOST_PROFILE_POINTS && atMode - last.logDensity < PROFILE_DROP.last) {
    const from = last;
    last = maximizeOthers(
      logPosterior,
      normal,
      coordinate,
      from.point.map((x, i) => x + stride[i]),
    );
    profile.push({ ...last, logDensity: Math.max(last.logDensity, atMode - PROFILE_DROP.failed) });
    const growth = from.logDensity - last.logDensity < FLAT_STEP.drop ? FLAT_STEP.growth : 1;
    stride = last.point.map((x, i) => growth * (x - from.point[i]));
  }
  return [{ point: logPosterior.mode, logDensity: atMode }, ...profile];
}

/** Between two points of a profile. */
const SLICES = 50;
/** In nats from one end of a profile to the other. */
const MOST_TILT = 6;
const TILT_TOLERANCE = 1e-3;

/** Multiplies the masses by exp(tilt · center), with the tilt that gives them this mean. */
function tiltedTo(mean: number, centers: readonly number[], masses: readonly number[]): number[] {
  const reach = centers[centers.length - 1] - centers[0];
  const tiltedBy = (tilt: number): number[] =>
    masses.map((mass, k) => mass * Math.exp((tilt * (centers[k] - mean)) / reach));
  let low = -MOST_TILT;
  let high = MOST_TILT;
  while (high - low > TILT_TOLERANCE) {
    const tilt = (low + high) / 2;
    if (tiltedBy(tilt).reduce((sum, mass, k) => sum + mass * (centers[k] - mean), 0) < 0) low = tilt;
    else high = tilt;
  }
  return tiltedBy(low);
}

/**
 * The profile posterior: the other coordinates are maximized over, which is exact for a normal distribution. It
 * leaves out how their spread changes along the profile; a tilt to the design's `mean` stands in for that.
 */
export function profileMarginal(
  logPosterior: LogPosterior,
  normal: NormalFit,
  coordinate: number,
  mean: number,
): Marginal {
  const [below, above] = [-1, 1].map((sign) => followProfile(logPosterior, normal, coordinate, sign));
  // The signed root of twice the drop is linear for a normal distribution, so that is what is interpolated.
  const knot = ({ point, logDensity }: ProfilePoint, sign: number): number[] => [
    point[coordinate],
    sign * Math.sqrt(2 * Math.max(0, above[0].logDensity - logDensity)),
  ];
  const knots = [
    ...below
      .slice(1)
      .reverse()
      .map((entry) => knot(entry, -1)),
    ...above.map((entry) => knot(entry, 1)),
  ];
  const edges = [knots[0][0]];
  const slices: number[] = [];
  for (let k = 1; k < knots.length; k++) {
    const [from, rootFrom] = knots[k - 1];
    const [to, rootTo] = knots[k];
    for (let slice = 1; slice <= SLICES; slice++) {
      const root = rootFrom + ((slice - 0.5) / SLICES) * (rootTo - rootFrom);
      edges.push(from + (slice / SLICES) * (to - from));
      slices.push((to - from) * Math.exp(-0.5 * root * root));
    }
  }
  const masses = [0];
  const centers = slices.map((_, k) => (edges[k] + edges[k + 1]) / 2);
  for (const mass of tiltedTo(mean, centers, slices)) masses.push(masses[masses.length - 1] + mass);
  return (probability) => {
    const wanted = probability * masses[masses.length - 1];
    const k = masses.findIndex((mass) => mass > wanted);
    return (
      edges[k - 1] + ((wanted - masses[k - 1]) / (masses[k] - masses[k - 1])) * (edges[k] - edges[k - 1])
    );
  };
}
