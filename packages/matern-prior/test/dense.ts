import { createRandom } from "@graph-matern/core";
import { euclideanPoints, knnGraph, selfTuning } from "@graph-matern/graphs";
import { laplacian, unnormalized } from "@graph-matern/laplacians";
import { EigenvalueDecomposition, Matrix } from "ml-matrix";

/** A 5-NN graph on random points of the unit square. */
export function randomLaplacian(size, normalization = unnormalized(), seed = 1) {
  const random = createRandom(seed);
  const coordinates = Float64Array.from({ length: 2 * size }, () => random.uniform());
  const graph = knnGraph(euclideanPoints(coordinates, 2), { k: 5, kernel: selfTuning() });
  const along = (f) =>
    Float64Array.from({ length: size }, (_, i) => f(coordinates[2 * i], coordinates[2 * i + 1]));
  return { operator: laplacian(graph, normalization), along, random };
}

export function toDense({ rows, columns, columnStart, rowIndex, values }) {
  const out = Matrix.zeros(rows, columns);
  for (let j = 0; j < columns; j++) {
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) out.set(rowIndex[p], j, values[p]);
  }
  return out;
}

/** G B⁻ˢ G from the weights, by a dense eigendecomposition. `modes` truncates the series. */
export function denseCovariance(
  operator,
  { tau, kappa = 1, amplitude = 1, smoothness, dimension = 2, modes },
) {
  const { size, operatorScale: r, fieldScale } = operator;
  const at = (value, i) => (typeof value === "number" ? value : value[i]);
  const weights = toDense(operator.graph.weights);
  const b = Matrix.zeros(size, size);
  for (let i = 0; i < size; i++) {
    let degree = 0;
    for (let j = 0; j < size; j++) {
      const weight = weights.get(i, j) * Math.sqrt(at(kappa, i) * at(kappa, j));
      b.set(i, j, -weight * (r[i] * r[j]));
      degree += weight;
    }
    b.set(i, i, at(tau, i) + degree * r[i] ** 2);
  }
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(b, { assumeSymmetric: true });
  const g = Array.from(
    fieldScale,
    (f, i) =>
      at(amplitude, i) * at(tau, i) ** (smoothness / 2 - dimension / 4) * at(kappa, i) ** (dimension / 4) * f,
  );
  const root = eigenvectorMatrix
    .mulColumnVector(g)
    .mulRowVector(realEigenvalues.map((value, k) => (k < (modes ?? size) ? value ** (-smoothness / 2) : 0)));
  return root.mmul(root.transpose());
}

/** The largest |got − want| / unit. */
export function worstError(got, want, unit = 1) {
  if (got.length !== want.length) throw new Error(`${got.length} entries against ${want.length}`);
  const errors = Array.from(got, (value, i) => Math.abs(value - want[i]) / (unit[i] ?? unit));
  return errors.reduce((most, error) => Math.max(most, error), 0);
}

/** The largest error of the draws' second moments about `mean`, in Monte Carlo standard errors. */
export function covarianceErrorOfDraws(draws, covariance, mean = new Float64Array(covariance.rows)) {
  const count = draws.length / covariance.rows;
  const centered = Matrix.from1DArray(covariance.rows, count, draws).subColumnVector(Array.from(mean));
  const sample = centered.mmul(centered.transpose()).div(count);
  const diagonal = covariance.diag();
  const errors = covariance
    .to2DArray()
    .flatMap((row, i) => row.map((value, j) => Math.sqrt((value ** 2 + diagonal[i] * diagonal[j]) / count)));
  return worstError(sample.to1DArray(), covariance.to1DArray(), errors);
}
