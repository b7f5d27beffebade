import { symmetricEigen } from "@graph-matern/sparse-linalg";

/** The log posterior of the learned hyperparameters, up to a constant, on the scale of their normal hyperpriors. */
export interface LogPosterior {
  readonly mode: Float64Array;
  /** The hyperpriors' standard deviations. */
  readonly priorSds: Float64Array;
  /** Whether the point is within the bounds. */
  allows(point: Float64Array): boolean;
  /** −∞ out of bounds or where the numerics fail. */
  at(point: Float64Array): number;
  /** Undefined where the log density is −∞. */
  withGradient(
    point: Float64Array,
  ): { readonly logDensity: number; readonly gradient: Float64Array } | undefined;
}

/** A normal distribution that resembles the log posterior. */
export interface NormalFit {
  readonly size: number;
  readonly center: Float64Array;
  /** Row-major; each column is one standard deviation long, and axes·axesᵀ is the covariance. */
  readonly axes: Float64Array;
  readonly covariance: Float64Array;
  /** center + axes·z. */
  pointAt(z: ArrayLike<number>): Float64Array;
}

export function normalWith(center: Float64Array, axes: Float64Array): NormalFit {
  const size = center.length;
  const row = (i: number): Float64Array => axes.subarray(i * size, (i + 1) * size);
  const along = (i: number, z: ArrayLike<number>): number =>
    row(i).reduce((sum, entry, k) => sum + entry * z[k], 0);
  return {
    size,
    center,
    axes,
    covariance: axes.map((_, at) => along(Math.floor(at / size), row(at % size))),
    pointAt: (z) => center.map((x, i) => x + along(i, z)),
  };
}

/** Long enough for gradients that come from an iteration, and have few digits. */
const STEP = 0.05;

/** A flat or upward curvature is replaced by this share of the hyperprior's, which bounds the tails. */
const LEAST_CURVATURE = 0.5;

/** The normal distribution that has the log posterior's curvature at its mode. */
export function fitNormal(logPosterior: LogPosterior): NormalFit {
  const { mode, priorSds } = logPosterior;
  const size = mode.length;
  // Minus the Hessian, in units of the priorSds, from differences of exact gradients.
  const curvature = new Float64Array(size * size);
  for (let j = 0; j < size; j++) {
    const step = STEP * Math.min(1, priorSds[j]);
    const sides = [-step, step].map((by) => logPosterior.withGradient(mode.with(j, mode[j] + by))?.gradient);
    const reach = step * sides.filter(Boolean).length;
    const [below, above] = sides.map((side) => side ?? logPosterior.withGradient(mode)?.gradient);
    if (!below || !above || reach === 0) continue;
    for (let i = 0; i < size; i++) {
      const half = (0.5 * priorSds[i] * priorSds[j] * (below[i] - above[i])) / reach;
      curvature[i * size + j] += half;
      curvature[j * size + i] += half;
    }
  }
  const { values, vectors } =
    size > 0 ? symmetricEigen(curvature, size) : { values: curvature, vectors: curvature };
  const axes = vectors.map(
    (entry, at) =>
      (entry * priorSds[Math.floor(at / size)]) / Math.sqrt(Math.max(values[at % size], LEAST_CURVATURE)),
  );
  return normalWith(mode, axes);
}
