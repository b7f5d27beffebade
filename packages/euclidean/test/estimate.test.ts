import { describe, expect, it } from "vitest";
import { type CovarianceModel, covarianceEstimator, type MaternKernel } from "../src/index.js";
import { covarianceMatrix, drawValues, logDensity, randomPoints } from "./dense.js";

const truth: MaternKernel = { order: 1.5, sd: 2, ranges: [500, 3], groups: [0, 1] };
const start: CovarianceModel = { kernels: [{ ...truth, sd: 1, ranges: [200, 10] }], noise: 1 };

describe("the estimator of a covariance", () => {
  it("reaches the maximum of the exact likelihood when all points are neighbours", () => {
    const points = randomPoints(50, [1000, 10]);
    const values = drawValues(covarianceMatrix(points, [truth], 0.5), 50);
    const nested = {
      ...start,
      kernels: [...start.kernels, { order: 0.5, sd: 1, ranges: [50], groups: [0, 0] } as const],
    };
    const { kernels, noise, logLikelihood, converged } = covarianceEstimator(points, values, {
      metric: truth,
      neighbors: 49,
    })(nested);
    const exact = (first: MaternKernel, sd: number): number =>
      logDensity(covarianceMatrix(points, [first, kernels[1]], sd), values);
    expect(converged).toBe(true);
    expect(logLikelihood).toBeCloseTo(exact(kernels[0], noise), 4);
    const [first] = kernels;
    for (const factor of [0.7, 1.4]) {
      const moved = [
        exact(first, factor * noise),
        exact({ ...first, sd: factor * first.sd }, noise),
        ...[0, 1].map((g) =>
          exact({ ...first, ranges: first.ranges.with(g, factor * first.ranges[g]) }, noise),
        ),
      ];
      // The search stops within 0.2 of the mode.
      expect(Math.max(...moved)).toBeLessThan(logLikelihood + 0.2);
    }
  });

  it("finds the ratio of the ranges and the noise from a sample of the terms", () => {
    const points = randomPoints(700, [1000, 10]);
    const values = drawValues(covarianceMatrix(points, [truth], 0.3), 700);
    const { kernels, noise } = covarianceEstimator(points, values, { metric: truth, terms: 400 })(start);
    // Three standard errors of each logarithm, roughly.
    expect(Math.abs(Math.log(kernels[0].ranges[0] / kernels[0].ranges[1] / (500 / 3)))).toBeLessThan(0.3);
    expect(Math.abs(Math.log(noise / 0.3))).toBeLessThan(0.2);
  });

  it("refuses a missing value", () => {
    expect(() =>
      covarianceEstimator(randomPoints(2, [1, 1]), Float64Array.of(1, Number.NaN), { metric: truth }),
    ).toThrow(/finite/);
  });
});
