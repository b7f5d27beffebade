import { createRandom, logNormal, type Random } from "@graph-matern/core";
import {
  addScaledInto,
  type CscMatrix,
  cscFromTriplets,
  denseCholeskyInto,
  denseInverseInto,
  denseMultiplyInto,
  denseSolveInto,
  dot,
  identity,
  transposeTimes,
} from "@graph-matern/sparse-linalg";
import { bindComponent } from "./bind.js";
import type { CompleteComponent, CompleteState, LatentComponent, Precision } from "./component.js";
import { isSamePattern } from "./costs.js";
import { valuesOf } from "./precision.js";
import { covarianceByProducts, denseColumns, differences, variancesByProducts } from "./products.js";

/** The check is dense. */
const MOST_UNKNOWNS = 1000;
/** Room for a component that approximates its covariance in one way for solvers and in another for draws. */
const TOLERANCE = 5e-3;
/** Room for the error of central differences. */
const DERIVATIVE_TOLERANCE = 1e-4;
const COMBINATIONS = 5;

interface Trial {
  readonly size: number;
  readonly bound: CompleteComponent;
  readonly point: Float64Array;
  readonly state: CompleteState;
  /** Σ, from `covarianceTimes`. */
  readonly covariance: Float64Array;
  readonly random: Random;
}

function differ(actual: ArrayLike<number>, expected: ArrayLike<number>, tolerance = TOLERANCE): boolean {
  const scale = Array.from(expected).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const isClose = (value: number, i: number): boolean => Math.abs(value - expected[i]) <= tolerance * scale;
  return actual.length !== expected.length || !Array.from(actual).every(isClose);
}

const normals = (length: number, random: Random): Float64Array =>
  Float64Array.from({ length }, () => random.normal());
const unitBlock = (size: number): Float64Array => denseColumns(identity(size), { first: 0, count: size });

function isLowerTriangle({ pattern }: Precision, size: number): boolean {
  const { rows, columns, columnStart, rowIndex } = pattern;
  return (
    rows === size && columns === size && columnStart.subarray(0, size).every((p, j) => rowIndex[p] === j)
  );
}

function denseTerm({ pattern }: Precision, values: Float64Array, term: number): Float64Array {
  const { columns: size, columnStart, rowIndex } = pattern;
  const out = new Float64Array(size * size);
  for (let j = 0; j < size; j++) {
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) {
      out[rowIndex[p] * size + j] = values[term * rowIndex.length + p];
      out[j * size + rowIndex[p]] = values[term * rowIndex.length + p];
    }
  }
  return out;
}

function* precisionProblems({ size, bound, point, state, covariance, random }: Trial): Generator<string> {
  const precision = state.precision?.();
  if (!precision) return;
  if (!isLowerTriangle(precision, size)) {
    yield "the pattern of its precision is not a lower triangle with the whole diagonal";
    return;
  }
  const values = valuesOf(precision);
  const sum = new Float64Array(size * size);
  let logDeterminant = 0;
  for (let term = 0; term < precision.terms; term++) {
    const matrix = denseTerm(precision, values, term);
    if (differ(precision.times(unitBlock(size), term), matrix))
      yield "precision.times disagrees with the values";
    logDeterminant += denseCholeskyInto(matrix, size);
    const inverse = new Float64Array(size * size);
    denseInverseInto(inverse, matrix, size);
    addScaledInto(sum, inverse, 1);
  }
  if (differ(covariance, sum)) yield "covarianceTimes is not the inverse of the precision";
  if (!(Math.abs(precision.logDeterminant() - logDeterminant) < TOLERANCE)) {
    yield "logDeterminant is not that of the precision";
  }

  const precisionAt = (near: Float64Array): Precision => bound.at(near).precision?.() as Precision;
  if (!isSamePattern(precisionAt(point.map((value) => value + 0.01)).pattern, precision.pattern)) {
    yield "the pattern of its precision changes with the point";
    return;
  }
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const adjoint = normals(values.length, random).map((value) => value / largest);
  const weight = 0.7;
  const expected = differences(point, (near) =>
    Float64Array.of(dot(adjoint, valuesOf(precisionAt(near))) + weight * precisionAt(near).logDeterminant()),
  );
  const gradient = new Float64Array(point.length).fill(1);
  precision.addGradientInto(gradient, adjoint, weight);
  if (
    differ(
      gradient,
      expected.map((slope) => slope + 1),
      DERIVATIVE_TOLERANCE,
    )
  ) {
    yield "precision.addGradientInto does not add the derivatives that differences give";
  }
}

function randomLoadings(size: number, random: Random): CscMatrix {
  const columnIndex = Array.from({ length: 2 * COMBINATIONS }, (_, at) => at >> 1);
  const rowIndex = columnIndex.map(() => Math.floor(random.uniform() * size));
  const values = normals(rowIndex.length, random);
  return cscFromTriplets({ rows: size, columns: COMBINATIONS, rowIndex, columnIndex, values });
}

function* covarianceProblems({ size, bound, point, state, random }: Trial): Generator<string> {
  const loadings = randomLoadings(size, random);
  const other = randomLoadings(size, random);
  const times = state.covarianceTimes;
  const dense = state.covarianceOf(loadings);
  if (differ(dense.matrix, covarianceByProducts(times, loadings, loadings, {}))) {
    yield "covarianceOf disagrees with covarianceTimes";
  }
  if (differ(state.covarianceBetween(loadings, other), covarianceByProducts(times, loadings, other, {}))) {
    yield "covarianceBetween disagrees with covarianceTimes";
  }
  if (differ(state.variances(loadings), variancesByProducts(times, loadings, {}))) {
    yield "variances disagrees with covarianceTimes";
  }
  if (point.length === 0) return;

  const weights = normals(COMBINATIONS, random);
  const vector = new Float64Array(size);
  denseMultiplyInto(vector, denseColumns(loadings, { first: 0, count: COMBINATIONS }), weights, {
    rows: size,
    columns: 1,
    inner: COMBINATIONS,
  });
  const slopes = differences(point, (near) => bound.at(near).covarianceTimes(vector));
  if (differ(state.covarianceSlopes(vector), slopes)) yield "covarianceSlopes disagrees with differences";
  const seen = transposeTimes(loadings, slopes);
  if (differ(dense.slopes(weights), seen)) yield "the slopes of covarianceOf disagree with differences";
  const gradient = new Float64Array(point.length);
  dense.addGradientInto(
    gradient,
    dense.matrix.map((_, at) => weights[at % COMBINATIONS] * weights[Math.floor(at / COMBINATIONS)]),
  );
  const expected = gradient.map((_, k) =>
    weights.reduce((sum, weight, j) => sum + weight * seen[j * point.length + k], 0),
  );
  if (differ(gradient, expected)) yield "the gradient of covarianceOf disagrees with differences";
}

function* samplingProblems({ size, state, covariance, random }: Trial): Generator<string> {
  const root = state.color(unitBlock(size));
  const square = new Float64Array(size * size);
  denseMultiplyInto(square, root, root, { rows: size, columns: size, inner: size, transposeB: true });
  if (differ(square, covariance)) yield "color does not give draws with the covariance of covarianceTimes";

  const u = state.color(normals(size, random));
  const factor = covariance.slice();
  const logDeterminant = denseCholeskyInto(factor, size);
  const solved = u.slice();
  denseSolveInto(solved, factor, size);
  const expected = -(logDeterminant + dot(u, solved) + size * Math.log(2 * Math.PI)) / 2;
  if (!(Math.abs(state.logDensity(u) - expected) < TOLERANCE * size))
    yield "logDensity is not the normal density";
}

function* parameterProblems({ bound, point }: Trial): Generator<string> {
  const names = bound.parameters.map(({ name }) => name);
  if (new Set(names).size < names.length) yield "two parameters have the same name";
  const reported = bound.hyperparameters(point);
  for (const [k, { name, transform }] of bound.parameters.entries()) {
    if (!(Math.abs(transform.toCoordinate(reported[name]) - point[k]) < 1e-6)) {
      yield `the reported value of ${name} does not lead back to its coordinate`;
    }
  }
}

function* problemsOf(component: LatentComponent): Generator<string> {
  const bound = bindComponent(component, { scale: logNormal(1, 1) });
  const { size } = component;
  const random = createRandom(0);
  const point = Float64Array.from(
    bound.parameters,
    ({ center, spread, stride }) => center + 0.3 * Math.min(spread, stride) * random.normal(),
  );
  bound.adapt(point, false);
  const state = bound.at(point);
  const covariance = state.covarianceTimes(unitBlock(size));
  // Another state is put to work first, since this one has to outlast it.
  bound.at(point.map((value) => value + 0.01)).covarianceTimes(normals(size, random));
  const trial = { size, bound, point, state, covariance, random };
  for (const check of [parameterProblems, precisionProblems, covarianceProblems, samplingProblems])
    yield* check(trial);
  const series = state.bySeries?.();
  if (series)
    for (const problem of covarianceProblems({ ...trial, state: series })) yield `by its series, ${problem}`;
}

/** What is wrong with a small instance of a component, found by dense algebra and differences. Empty if nothing is. */
export function checkComponent(component: LatentComponent): string[] {
  if (component?.size > MOST_UNKNOWNS) return [`Check an instance with at most ${MOST_UNKNOWNS} unknowns.`];
  const problems: string[] = [];
  try {
    for (const problem of problemsOf(component)) problems.push(`In "${component.name}", ${problem}.`);
  } catch (error) {
    problems.push(error instanceof Error ? error.message : String(error));
  }
  return problems;
}
