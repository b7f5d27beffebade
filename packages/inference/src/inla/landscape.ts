import { symmetricEigen } from "@graph-matern/sparse-linalg";

/** The log posterior of the learned hyperparameters, up to a constant, on the scale of their normal hyperpriors. */
export interface Landscape {
  readonly mode: Float64Array;
  /** The hyperpriors' standard deviations. */
  readonly spreads: Float64Array;
  /** Whether the point is within the bounds. */
  allows(point: Float64Array): boolean;
  /** −∞ out of bounds or where the numerics fail. */
  height(point: Float64Array): number;
  /** Undefined where the height is −∞. */
  survey(point: Float64Array): { readonly height: number; readonly gradient: Float64Array } | undefined;
}

/** A normal distribution that resembles the landscape. */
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

/** The normal distribution that has the landscape's curvature at its mode. */
export function fitNormal(landscape: Landscape): NormalFit {
  const { mode, spreads } = landscape;
  const size = mode.length;
  // Minus the Hessian, in units of the spreads, from differences of exact gradients.
  const curvature = new Float64Array(size * size);
  for (let j = 0; j < size; j++) {
    const step = STEP * Math.min(1, spreads[j]);
    const sides = [-step, step].map((by) => landscape.survey(mode.with(j, mode[j] + by))?.gradient);
    const reach = step * sides.filter(Boolean).length;
    const [below, above] = sides.map((side) => side ?? landscape.survey(mode)?.gradient);
    if (!below || !above || reach === 0) continue;
    for (let i = 0; i < size; i++) {
      const half = (0.5 * spreads[i] * spreads[j] * (below[i] - above[i])) / reach;
      curvature[i * size + j] += half;
      curvature[j * size + i] += half;
    }
  }
  const { values, vectors } =
    size > 0 ? symmetricEigen(curvature, size) : { values: curvature, vectors: curvature };
  const axes = vectors.map(
    (entry, at) =>
      (entry * spreads[Math.floor(at / size)]) / Math.sqrt(Math.max(values[at % size], LEAST_CURVATURE)),
  );
  return normalWith(mode, axes);
}
