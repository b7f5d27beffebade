import { randomWalk, symmetric, unnormalized, volume } from "@graph-matern/laplacians";
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { covarianceTimes, operatorPower } from "../src/component/measure.js";
import { bindField } from "../src/field/bind.js";
import { fieldState } from "../src/field/state.js";
import {
  applyCovariance,
  fromEuclideanMatern,
  lengthScaleField,
  maternCovariance,
  maternPrior,
  priorSd,
  rescaleTarget,
  samplePrior,
  sumOfPriors,
  toEuclideanMatern,
} from "../src/index.js";
import { Resolvent } from "../src/power/resolvent.js";
import { realize } from "../src/realize.js";
import { covarianceErrorOfDraws, denseCovariance, randomLaplacian, toDense, worstError } from "./dense.js";

const SIZE = 40;
const unit = () => Float64Array.from(Matrix.eye(SIZE).to1DArray());
const stateOf = (prior, point = []) => realize(prior, {}).sum.at(Float64Array.from(point))[0];

describe.each([
  [unnormalized(), 1],
  [symmetric(), 2],
  [randomWalk(), 2.6],
  [volume(), 0.7],
])("covariance under $name, smoothness %#", (normalization, smoothness) => {
  const { operator, along, random } = randomLaplacian(SIZE, normalization);
  const options = {
    smoothness,
    dimension: 3,
    amplitude: 1.7,
    tau: along((x) => 0.3 * Math.exp(2 * Math.cos(4 * x))),
    kappa: along((_, y) => Math.exp(Math.sin(5 * y))),
  };
  const prior = maternPrior(operator, options);
  const dense = denseCovariance(operator, options);
  // Fractional powers are approximated to 1e-7.
  const tolerance = 2e-7;

  test("with factors and without", () => {
    expect(worstError(applyCovariance(prior, unit(), SIZE), dense.to1DArray(), dense.max())).toBeLessThan(
      tolerance,
    );
    const state = fieldState(
      bindField(prior.fields[0], "", { scale: { median: 1, spread: 1 } }),
      new Float64Array(0),
    );
    const byPolynomials = (block) => operatorPower(state, new Resolvent(false), smoothness, block);
    const matrixFree = covarianceTimes(state, byPolynomials, unit());
    expect(worstError(matrixFree, dense.to1DArray(), dense.max())).toBeLessThan(1e-10);
  });

  test("sd", () => {
    const sd = dense.diag().map(Math.sqrt);
    expect(worstError(priorSd(prior), sd, sd)).toBeLessThan(tolerance);
  });

  test("log density", () => {
    const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(dense, {
      assumeSymmetric: true,
    });
    const z = realEigenvalues.map(() => random.normal());
    const u = eigenvectorMatrix.mmul(
      Matrix.columnVector(z.map((value, k) => value * Math.sqrt(realEigenvalues[k]))),
    );
    const want = z.reduce(
      (sum, value, k) => sum - (value ** 2 + Math.log(2 * Math.PI * realEigenvalues[k])) / 2,
      0,
    );
    const got = stateOf(prior).logDensity(Float64Array.from(u.to1DArray()));
    expect(got).toBeCloseTo(want, 4);
  });
});

test.each([
  ["cholesky", 1],
  ["cholesky", 2],
  ["cholesky", 3],
  ["rational", 1.3],
  ["chebyshev", 2.5],
  ["karhunen-loeve", 1.5],
  ["karhunen-loeve", 2, 6],
])("draws by %s at smoothness %s have the prior's covariance", (method, smoothness, modes) => {
  const { operator, along } = randomLaplacian(SIZE);
  const options = { smoothness, amplitude: 2, tau: along((x) => 0.5 * Math.exp(Math.cos(4 * x))) };
  const draws = samplePrior(maternPrior(operator, options), { draws: 6000, method, modes });
  // The largest of 820 standard normal errors exceeds 5 once in 2,000 seeds.
  expect(covarianceErrorOfDraws(draws, denseCovariance(operator, { ...options, modes }))).toBeLessThan(5);
});

test("the covariance of a sum is the sum of the covariances", () => {
  const { operator } = randomLaplacian(SIZE);
  const parts = [
    { smoothness: 1, tau: 2, amplitude: 1 },
    { smoothness: 2, tau: 0.1, amplitude: 3 },
  ];
  const want = denseCovariance(operator, parts[0]).add(denseCovariance(operator, parts[1]));
  const sum = sumOfPriors(parts.map((part) => maternPrior(operator, part)));
  expect(worstError(applyCovariance(sum, unit(), SIZE), want.to1DArray(), want.max())).toBeLessThan(1e-10);
  expect(covarianceErrorOfDraws(samplePrior(sum, { draws: 6000 }), want)).toBeLessThan(5);
});

test("a length-scale field follows its Karhunen–Loève formula", () => {
  const { operator } = randomLaplacian(SIZE);
  const tau = lengthScaleField({ modes: 4, smoothness: 3, shift: 0.2, location: -1, spread: 0.7 });
  const state = stateOf(maternPrior(operator, { smoothness: 2, amplitude: 1, tau }), [0, 0, 1.5, 0]);
  const pairs = new EigenvalueDecomposition(toDense(operator.matrix), { assumeSymmetric: true });
  const factor = 0.7 * 0.2 ** (1.5 - 0.5) * (0.2 + pairs.realEigenvalues[2]) ** -1.5 * 1.5 * Math.sqrt(SIZE);
  const want = pairs.eigenvectorMatrix.getColumn(2).map((value) => Math.abs(factor * value));
  const got = state.localValues.tau.map((value) => Math.abs(Math.log(value) + 1));
  expect(worstError(got, want)).toBeLessThan(1e-6);
});

test("a rescaled target is centered and has the prior's mean square", () => {
  const { operator } = randomLaplacian(SIZE);
  const options = { smoothness: 2, tau: 1, amplitude: 1 };
  const { values, center } = rescaleTarget(maternPrior(operator, options), Float64Array.of(3, Number.NaN, 7));
  expect(center).toBe(5);
  expect(values[1]).toBeNaN();
  expect(values[2] ** 2).toBeCloseTo(denseCovariance(operator, options).trace() / SIZE, 12);
});

test("the Euclidean covariance has its closed forms", () => {
  const forms = new Map([
    [0.5, () => 1],
    [1.5, (x) => 1 + x],
    [2.5, (x) => 1 + x + x ** 2 / 3],
  ]);
  for (const [order, polynomial] of forms) {
    for (const x of [0, 1e-6, 0.3, 2, 40]) {
      const got = maternCovariance((x * 3) / Math.sqrt(8 * order), { range: 3, order, variance: 2 });
      expect(got / (2 * polynomial(x) * Math.exp(-x))).toBeCloseTo(1, 11);
    }
  }
  // K₁(1), from tables.
  expect(maternCovariance(1, { range: Math.sqrt(8), order: 1 })).toBeCloseTo(0.6019072302, 9);
  expect(toEuclideanMatern({ tau: 2, smoothness: 2 }, 2)).toEqual({ range: 2, order: 1 });
  expect(fromEuclideanMatern({ range: 2, order: 1 }, 2)).toEqual({ tau: 2, smoothness: 2 });
});

test("bad arguments are named", () => {
  const { operator } = randomLaplacian(SIZE);
  const prior = maternPrior(operator, { smoothness: 1.5 });
  expect(() => maternPrior(operator, { smoothness: 0 })).toThrow(/smoothness must be a positive/);
  expect(() => maternPrior(operator, { smoothness: 2, tau: new Float64Array(SIZE) })).toThrow(
    /tau at node 0/,
  );
  expect(() => maternPrior(operator, { smoothness: 2, kappa: new Float64Array(3) })).toThrow(/kappa has 3/);
  expect(() => samplePrior(prior, { draws: 1, method: "cholesky" })).toThrow(/no sparse precision/);
  expect(() => samplePrior(prior, { draws: 1e12 })).toThrow(/GB/);
  expect(() => toEuclideanMatern({ tau: 1, smoothness: 1 }, 2)).toThrow(/no Euclidean counterpart/);
});
