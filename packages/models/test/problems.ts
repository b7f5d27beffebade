import { createRandom } from "@graph-matern/core";
import { CholeskyDecomposition, inverse, Matrix } from "ml-matrix";
import { expect } from "vitest";
import { describeGraph } from "../src/index.js";

export const failure = (code: string, text = /./) =>
  expect.objectContaining({ code, message: expect.stringMatching(text) });

export const surface = (x: number, y: number) => Math.sin(5 * x) * Math.cos(4 * y) + x;

/** Noisy values of a smooth surface in the unit square. Every fifth row is unknown. */
export function scattered(count: number, seed = 1, noise = 0.1) {
  const random = createRandom(seed);
  const points = new Float64Array(2 * count).map(() => random.uniform());
  const truth = new Float64Array(count).map(
    (_, i) => surface(points[2 * i], points[2 * i + 1]) + noise * random.normal(),
  );
  const values = truth.map((value, row) => (row % 5 === 0 ? Number.NaN : value));
  return {
    rowCount: count,
    sites: { kind: "coordinates", dimension: 2, values: points },
    target: { name: "v", values },
    truth,
  };
}

export const withValues = (dataset, change, labels?: string[]) => ({
  ...dataset,
  target: {
    name: "v",
    labels,
    values: dataset.target.values.map((value, row) => (Number.isNaN(value) ? value : change(value, row))),
  },
});

export const threeClasses = (dataset) =>
  withValues(dataset, (value) => (value < 0.2 ? 0 : value < 0.8 ? 1 : 2), ["a", "b", "c"]);

export const GRAPH = { k: 5, laplacian: "unnormalized" };
export const QUICK = { ...GRAPH, smoothness: 2 };
export const FIXED = { ...QUICK, tau: 0.3, amplitude: 2, noise: 0.2 };

/** Kriging under FIXED with a flat prior on the mean, by dense algebra: the law of the values at `wanted`. */
export async function denseKriging(dataset) {
  const { weights } = await describeGraph(dataset, GRAPH);
  const operator = Matrix.eye(dataset.rowCount).mul(FIXED.tau);
  for (let j = 0; j < weights.columns; j++) {
    for (let p = weights.columnStart[j]; p < weights.columnStart[j + 1]; p++) {
      operator.set(weights.rowIndex[p], j, -weights.values[p]);
      operator.set(j, j, operator.get(j, j) + weights.values[p]);
    }
  }
  const field = inverse(operator.mmul(operator)).mul(FIXED.amplitude ** 2 * FIXED.tau);
  const all = field.add(Matrix.eye(dataset.rowCount).mul(FIXED.noise ** 2));
  return (values: Float64Array, wanted: number[]) => {
    const known = [...values.keys()].filter((row) => !Number.isNaN(values[row]) && !wanted.includes(row));
    const precision = inverse(all.selection(known, known));
    const gain = all.selection(wanted, known).mmul(precision);
    const ones = Matrix.ones(known.length, 1);
    const observed = Matrix.columnVector(known.map((row) => values[row]));
    const level = precision.mmul(observed).sum() / precision.sum();
    const rest = Matrix.ones(wanted.length, 1).sub(gain.mmul(ones));
    const mean = gain.mmul(observed).add(rest.clone().mul(level));
    const covariance = all
      .selection(wanted, wanted)
      .sub(gain.mmul(all.selection(known, wanted)))
      .add(rest.mmul(rest.transpose()).div(precision.sum()));
    const residual = Matrix.columnVector(wanted.map((row) => values[row])).sub(mean);
    const factor = new CholeskyDecomposition(covariance.clone().add(covariance.transpose()).div(2));
    const logScore =
      residual.dot(factor.solve(residual)) / 2 +
      factor.lowerTriangularMatrix
        .diag()
        .reduce((sum, pivot) => sum + Math.log(pivot * Math.sqrt(2 * Math.PI)), 0);
    return { mean: mean.to1DArray(), sd: covariance.diag().map(Math.sqrt), logScore };
  };
}

export const largestGap = (a: ArrayLike<number>, b: ArrayLike<number>) =>
  Math.max(...Array.from(a, (value, i) => Math.abs(value - b[i])), Math.abs(a.length - b.length));

export const mean = (values: ArrayLike<number>) => Array.from(values).reduce((a, b) => a + b) / values.length;
