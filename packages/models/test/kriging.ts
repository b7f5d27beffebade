import { createRandom } from "@graph-matern/core";
import { denseCholeskyInto, denseSolveInto } from "@graph-matern/sparse-linalg";
import { mean } from "./problems.js";

// Fields with a known covariance, and the best that anyone could predict of them.

const WAVES = 400;

/** A Matérn field of unit variance and a half-integer order, as a sum of waves. `ranges` has one for each axis. */
export function maternWaves(order: number, ranges: number[], seed: number) {
  const random = createRandom(seed);
  const waves = Array.from({ length: WAVES }, () => {
    const divisor = Math.hypot(...Array.from({ length: 2 * order }, () => random.normal()));
    const frequencies = ranges.map((range) => (Math.sqrt(8 * order) * random.normal()) / (range * divisor));
    return { frequencies, phase: 2 * Math.PI * random.uniform() };
  });
  return (point: number[]) =>
    waves.reduce(
      (sum, { frequencies, phase }) =>
        sum + Math.cos(frequencies.reduce((a, f, c) => a + f * point[c], phase)),
      0,
    ) / Math.sqrt(WAVES / 2);
}

export const maternCovariance = (order: 0.5 | 1.5, ranges: number[]) => (a: number[], b: number[]) => {
  const r = Math.sqrt(8 * order * ranges.reduce((sum, range, c) => sum + ((a[c] - b[c]) / range) ** 2, 0));
  return (order === 0.5 ? 1 : 1 + r) * Math.exp(-r);
};

/** Uniform points in the unit cube, with `measure`'s values. Every fifth is unknown, and its value is in `truth`. */
export function survey(
  count: number,
  dimension: number,
  measure: (point: number[], noise: number) => number,
) {
  const random = createRandom(1);
  const points = Array.from({ length: count }, () => Array.from({ length: dimension }, random.uniform));
  const truth = Float64Array.from(points, (point) => measure(point, random.normal()));
  return {
    rowCount: count,
    sites: { kind: "coordinates", dimension, values: Float64Array.from(points.flat()) },
    target: { name: "v", values: truth.map((value, row) => (row % 5 ? value : Number.NaN)) },
    points,
    truth,
    hidden: [...truth.keys()].filter((row) => row % 5 === 0),
  };
}

export const hiddenError = ({ truth, hidden }, predicted: ArrayLike<number>) =>
  Math.sqrt(mean(hidden.map((row) => (predicted[row] - truth[row]) ** 2)));

/** The RMSE at the hidden rows of simple kriging under the true covariance. */
export function krigingError(data, covariance: (a: number[], b: number[]) => number, noise: number) {
  const known = data.points.filter((_, row) => row % 5);
  const size = known.length;
  const factor = new Float64Array(size * size).map(
    (_, at) =>
      covariance(known[Math.floor(at / size)], known[at % size]) + (at % (size + 1) ? 0 : noise ** 2),
  );
  const weights = data.truth.filter((_, row) => row % 5);
  denseCholeskyInto(factor, size);
  denseSolveInto(weights, factor, size, 1);
  const predicted = data.points.map((point, row) =>
    row % 5 ? 0 : known.reduce((sum, other, j) => sum + weights[j] * covariance(point, other), 0),
  );
  return hiddenError(data, predicted);
}

export const hiddenCoverage = ({ truth, hidden }, { lower, upper }) =>
  mean(hidden.map((row) => Number(lower[row] <= truth[row] && truth[row] <= upper[row])));
