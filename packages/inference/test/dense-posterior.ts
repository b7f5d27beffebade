import { CholeskyDecomposition, inverse, Matrix } from "ml-matrix";

const logDeterminant = (matrix) =>
  new CholeskyDecomposition(matrix.clone().add(matrix.transpose()).div(2)).lowerTriangularMatrix
    .diag()
    .reduce((sum, value) => sum + 2 * Math.log(value), 0);

/** Universal kriging. `covariance` and `design` cover all rows; `variances` is the noise of the observed ones. */
export function kriging(covariance, rows, y, variances, design) {
  const all = covariance.diag().map((_, i) => i);
  const gram = covariance.selection(rows, rows).add(Matrix.diag(variances));
  const precision = inverse(gram);
  const cross = covariance.selection(all, rows);
  const gain = cross.mmul(precision);
  const posterior = covariance.clone().sub(gain.mmul(cross.transpose()));
  const residual = Matrix.columnVector(y);
  const mean = Matrix.zeros(all.length, 1);
  let logEvidence = -(logDeterminant(gram) + rows.length * Math.log(2 * Math.PI)) / 2;
  let [estimates, standardErrors] = [[], []];
  if (design) {
    const seen = design.subMatrixRow(rows);
    const information = seen.transpose().mmul(precision).mmul(seen);
    const spread = inverse(information);
    const beta = spread.mmul(seen.transpose()).mmul(precision).mmul(residual);
    const rest = design.clone().sub(gain.mmul(seen));
    posterior.add(rest.mmul(spread).mmul(rest.transpose()));
    residual.sub(seen.mmul(beta));
    mean.add(design.mmul(beta));
    logEvidence += (design.columns * Math.log(2 * Math.PI) - logDeterminant(information)) / 2;
    [estimates, standardErrors] = [beta.to1DArray(), spread.diag().map(Math.sqrt)];
  }
  return {
    mean: mean.add(gain.mmul(residual)).to1DArray(),
    sd: posterior.diag().map(Math.sqrt),
    covariance: posterior,
    logEvidence: logEvidence - residual.dot(precision.mmul(residual)) / 2,
    estimates,
    standardErrors,
  };
}

/** Laplace's approximation by repeated kriging of pseudo-data. `at(j, u)` gives [ℓ, ℓ′, −ℓ″]. */
export function laplace(covariance, rows, at, design) {
  let u = rows.map(() => 0);
  for (let round = 0; round < 200; round++) {
    const terms = u.map((value, j) => at(j, value));
    const y = terms.map(([, slope, curvature], j) => u[j] + slope / curvature);
    const variances = terms.map(([, , curvature]) => 1 / curvature);
    const result = kriging(covariance, rows, y, variances, design);
    const move = Math.max(...rows.map((row, j) => Math.abs(result.mean[row] - u[j])));
    if (move < 1e-10) {
      const swap = ([log, slope, curvature]) =>
        log + (slope ** 2 / curvature + Math.log((2 * Math.PI) / curvature)) / 2;
      return { ...result, logEvidence: terms.reduce((sum, term) => sum + swap(term), result.logEvidence) };
    }
    u = u.map((value, j) => value + Math.min(1, 0.5 / move) * (result.mean[rows[j]] - value));
  }
  throw new Error("The reference did not converge.");
}
