import type { LatentComponent } from "@graph-matern/components";
import { maternPrior, sumOfPriors } from "@graph-matern/matern-prior";
import { cscFromTriplets } from "@graph-matern/sparse-linalg";
import { determinant, inverse, Matrix } from "ml-matrix";
import { autoregression, exponentialKernel } from "../../components/test/fixtures.js";
import { denseCovariance, randomLaplacian, toDense } from "../../matern-prior/test/dense.js";

export const ROWS = 36;
export const NOISE = 0.4;
const { operator, random } = randomLaplacian(24);

/** Each row sees `each` unknowns, chosen at random. */
export function randomProjection(rows: number, columns: number, each: number) {
  const rowIndex = Array.from({ length: rows * each }, (_, at) => Math.floor(at / each));
  const columnIndex = rowIndex.map(() => Math.floor(random.uniform() * columns));
  return cscFromTriplets({
    rows,
    columns,
    rowIndex,
    columnIndex,
    values: rowIndex.map(() => 0.3 + random.uniform()),
  });
}

export const normals = (length: number): Float64Array => Float64Array.from({ length }, () => random.normal());
export const values = normals(ROWS).map((value, row) => (row % 4 === 3 ? Number.NaN : 2 + value));
export const covariate = { name: "x", values: normals(ROWS).map((value) => 10 + 3 * value) };
const observed = [...values.keys()].filter((row) => row % 4 < 3);

const square = (size: number, entry: (i: number, j: number) => number): Matrix =>
  new Matrix(Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => entry(i, j))));

/** A part of a prior, with its covariance and its map to the rows as dense matrices. */
export interface DensePart {
  readonly name: string;
  readonly part: Parameters<typeof sumOfPriors>[0][number];
  readonly covariance: Matrix;
  readonly projection: Matrix;
  readonly residual?: Float64Array;
}

export const start = { "sd.year": 0.8, "correlation.year": -0.6, "sd.depth": 0.7, "range.depth": 2 };

export function fieldPart(smoothness: number): DensePart {
  const projection = randomProjection(ROWS, 24, 2);
  const options = { smoothness, tau: 0.7, amplitude: 1.3, dimension: 2 };
  const part = maternPrior(operator, { ...options, projection, tolerance: 1e-8 });
  return {
    name: "field",
    part,
    covariance: denseCovariance(operator, options),
    projection: toDense(projection),
  };
}

export function yearPart(): DensePart {
  const projection = randomProjection(ROWS, 7, 1);
  return {
    name: "year",
    part: { ...autoregression("year", 7), projection },
    covariance: square(7, (i, j) => 0.8 ** 2 * (-0.6) ** Math.abs(i - j)),
    projection: toDense(projection),
  };
}

export function depthPart(): DensePart {
  const positions = normals(9);
  const projection = randomProjection(ROWS, 9, 2);
  return {
    name: "depth",
    part: { ...exponentialKernel("depth", positions), projection },
    covariance: square(9, (i, j) => 0.7 ** 2 * Math.exp(-Math.abs(positions[i] - positions[j]) / 2)),
    projection: toDense(projection),
  };
}

/** The years again, with other weights and a residual at the unobserved rows. */
export function interpolatedPart(): DensePart {
  const plain = yearPart();
  const component = plain.part as Required<LatentComponent>;
  const { projection } = component;
  const weights = projection.values.map((value, p) =>
    projection.rowIndex[p] % 4 === 3 ? 0.5 * value : value,
  );
  const residualVariances = values.map((value, row) => (Number.isNaN(value) ? 0.2 + row / ROWS : 0));
  const bind: LatentComponent["bind"] = (context) => {
    const bound = component.bind(context);
    return {
      ...bound,
      at: (point) => ({ ...bound.at(point), interpolation: () => ({ weights, residualVariances }) }),
    };
  };
  return {
    ...plain,
    part: { ...component, bind },
    projection: toDense({ ...projection, values: weights }),
    residual: residualVariances,
  };
}

/** The joint posterior of all unknowns, then the constant and the slope, by inverting its dense precision. */
export function densePosterior(parts: readonly DensePart[]) {
  const offsets = parts.map((_, c) =>
    parts.slice(0, c).reduce((sum, { covariance }) => sum + covariance.rows, 0),
  );
  const unknowns = parts.reduce((sum, { covariance }) => sum + covariance.rows, 0);
  const map = (projections: readonly (Matrix | undefined)[], x?: Float64Array): Matrix => {
    const out = Matrix.zeros(x?.length ?? projections.find(Boolean).rows, unknowns + 2);
    for (const [c, projection] of projections.entries())
      if (projection) out.setSubMatrix(projection, 0, offsets[c]);
    return x
      ? out.setSubMatrix(
          Array.from(x, (value) => [1, value]),
          0,
          unknowns,
        )
      : out;
  };
  const rows = map(
    parts.map(({ projection }) => projection),
    covariate.values,
  );
  const seen = rows.subMatrixRow(observed);
  const prior = Matrix.zeros(unknowns + 2, unknowns + 2);
  for (const [c, { covariance }] of parts.entries())
    prior.setSubMatrix(inverse(covariance), offsets[c], offsets[c]);
  const precision = seen
    .transpose()
    .mmul(seen)
    .div(NOISE ** 2)
    .add(prior);
  const covariance = inverse(precision);
  const y = Matrix.columnVector(observed.map((row) => values[row]));
  const pull = seen
    .transpose()
    .mmul(y)
    .div(NOISE ** 2);
  const mean = covariance.mmul(pull);
  const logDeterminants = parts.reduce(
    (sum, part) => sum + Math.log(determinant(part.covariance)),
    Math.log(determinant(precision)),
  );
  const constants = observed.length * Math.log(2 * Math.PI * NOISE ** 2) - 2 * Math.log(2 * Math.PI);
  const momentsOf = (weights: Matrix, residual?: Float64Array) => {
    const joint = weights.mmul(covariance).mmul(weights.transpose());
    if (residual) joint.add(Matrix.diag([...residual]));
    return { mean: weights.mmul(mean).to1DArray(), sd: joint.diag().map(Math.sqrt), covariance: joint };
  };
  const alone = (c: number, projection: Matrix): Matrix =>
    map(parts.map((_, other) => (other === c ? projection : undefined)));
  return {
    prior: sumOfPriors(parts.map(({ part }) => part)),
    logEvidence: -(y.dot(y) / NOISE ** 2 - pull.dot(mean) + logDeterminants + constants) / 2,
    rows: momentsOf(rows, parts.find(({ residual }) => residual)?.residual),
    all: momentsOf(Matrix.eye(unknowns + 2)),
    share: (c: number) => momentsOf(alone(c, parts[c].projection), parts[c].residual),
    unknowns: (c: number) => momentsOf(alone(c, Matrix.eye(parts[c].covariance.rows))),
    at: (projections: readonly Matrix[], x: Float64Array) => {
      const weights = map(projections, x);
      const variances = weights.mmul(covariance).mul(weights).sum("row");
      return { mean: weights.mmul(mean).to1DArray(), sd: variances.map(Math.sqrt) };
    },
  };
}
