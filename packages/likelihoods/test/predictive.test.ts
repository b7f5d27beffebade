import { describe, expect, test } from "vitest";
import {
  bindLikelihood,
  classificationScores,
  coverage,
  gaussian,
  normalCrps,
  normalDistribution,
  poisson,
  probabilityIntegralTransform,
  rootMeanSquaredError,
  studentT,
} from "../src/index.js";
import { bare, cases, one } from "./cases.js";

/** The new observation's mass on a grid of values, by a plain double sum over the log density. */
function bruteForce({ likelihood, data, parameters }: (typeof cases)[number], mean: number, sd: number) {
  const real = likelihood.response === "real";
  const step = real ? 0.04 : 1;
  const value = data.values[0];
  const size = { real: 3001, count: 900, binary: 2 }[likelihood.response];
  const grid = Array.from({ length: size }, (_, i) => (real ? value + (i - 1500) * step : i));
  const mass = grid.map((y) => {
    const datum = {
      value: y,
      exposure: data.exposure?.[0] ?? 1,
      trials: data.trials?.[0] ?? 1,
      noise: Number.NaN,
    };
    let sum = 0;
    for (let z = -7; z <= 7; z += 0.1)
      sum += Math.exp(likelihood.logDensity(datum, mean + sd * z, parameters) - (z * z) / 2);
    return (sum * 0.1 * step) / Math.sqrt(2 * Math.PI);
  });
  const over = (f: (y: number, i: number) => number) => grid.reduce((sum, y, i) => sum + f(y, i), 0);
  let running = 0;
  const distribution = mass.map((p) => {
    running += p;
    return real ? running - p / 2 : running;
  });
  const centre = over((y, i) => y * mass[i]);
  const at = real ? 1500 : value;
  return {
    step,
    mean: centre,
    sd: Math.sqrt(over((y, i) => (y - centre) ** 2 * mass[i])),
    lower: grid[distribution.findIndex((p) => p >= 0.025)],
    upper: grid[distribution.findIndex((p) => p >= 0.975)],
    logDensity: Math.log(mass[at] / step),
    atMost: distribution[at],
    // E|Y − y| − ½ E|Y − Y′|, which is not the formula under test.
    crps: over(
      (y, i) => mass[i] * (Math.abs(y - value) - y * (2 * distribution[i] - (real ? 0 : mass[i]) - 1)),
    ),
  };
}

describe.each(cases)("$name", (entry) => {
  describe.each([
    [0.4, 0.05],
    [-0.3, 0.9],
    [2.6, 0.3],
  ])("with a predictor of N(%d, %d²)", (mean, sd) => {
    const want = bruteForce(entry, mean, sd);

    test.each([
      ["in full", entry.likelihood],
      ["from the log density alone", bare(entry.likelihood)],
    ])("predicts and scores %s", (_, likelihood) => {
      const bound = bindLikelihood(likelihood, entry.data);
      const got = bound.predictive(one(mean), one(sd), entry.parameters);
      expect(Math.abs(got.mean[0] - want.mean)).toBeLessThan(1e-3 * want.sd);
      // The grid cuts off 1% of Student's t's sd.
      expect(Math.abs(got.sd[0] / want.sd - 1)).toBeLessThan(entry.name === "student-t" ? 0.02 : 2e-3);
      const slack = likelihood.response === "real" ? 1.05 * want.step : 0;
      expect(Math.abs(got.lower[0] - want.lower)).toBeLessThanOrEqual(slack);
      expect(Math.abs(got.upper[0] - want.upper)).toBeLessThanOrEqual(slack);
      const scores = bound.score(one(mean), one(sd), entry.parameters);
      expect(scores.logDensity[0]).toBeCloseTo(want.logDensity, 5);
      expect(scores.atMost[0]).toBeCloseTo(want.atMost, 3);
      expect(Math.abs(scores.crps[0] - want.crps)).toBeLessThan(2e-3 * Math.max(1, want.crps));
    });
  });
});

test("counts in the millions are predicted and scored as their log-normal limit", () => {
  const [mean, sd, value] = [Math.log(1e7), 0.5, 1.2e7];
  const bound = bindLikelihood(poisson(), { values: one(value) });
  const none = new Float64Array();
  const { lower, upper } = bound.predictive(one(mean), one(sd), none);
  expect(Math.log(lower[0])).toBeCloseTo(mean - 1.959964 * sd, 3);
  expect(Math.log(upper[0])).toBeCloseTo(mean + 1.959964 * sd, 3);
  const z = (Math.log(value) - mean) / sd;
  const { logDensity, crps } = bound.score(one(mean), one(sd), none);
  expect(logDensity[0]).toBeCloseTo(-(z * z) / 2 - Math.log(value * sd * Math.sqrt(2 * Math.PI)), 4);
  const tails = normalDistribution(z - sd) + normalDistribution(sd / Math.SQRT2) - 1;
  expect(
    crps[0] / (value * (2 * normalDistribution(z) - 1) - 2 * Math.exp(mean + sd ** 2 / 2) * tails),
  ).toBeCloseTo(1, 3);
});

test.each([0.5, 40])(
  "quadrature scores narrow noise %d sds from the forecast as the closed form does",
  (value) => {
    const [want, got] = [gaussian(), { ...gaussian(), quadratic: false }].map((likelihood) =>
      bindLikelihood(likelihood, { values: one(value) }).score(one(0), one(1), one(1e-4)),
    );
    expect(got.logDensity[0]).toBeCloseTo(want.logDensity[0], 5);
    expect(got.crps[0]).toBeCloseTo(want.crps[0], 3);
  },
);

test("Student's t with one degree of freedom has Cauchy's quantiles and no sd", () => {
  const got = bindLikelihood(studentT(), { values: one(0) }).predictive(
    one(0),
    one(0),
    Float64Array.of(1, 2),
  );
  expect(got.upper[0] / (2 * Math.tan(0.475 * Math.PI))).toBeCloseTo(1, 3);
  expect(got.sd[0]).toBe(Number.POSITIVE_INFINITY);
});

describe("scoring rules", () => {
  test("skip rows without a value, and refuse to average nothing", () => {
    expect(rootMeanSquaredError([1, Number.NaN, 3], [4, 0, 7])).toBeCloseTo(Math.sqrt(12.5), 14);
    expect(coverage([1, Number.NaN, 3], { lower: [1, 0, 4], upper: [2, 0, 5] })).toBe(0.5);
    expect(() => rootMeanSquaredError([Number.NaN], [1])).toThrow(/No row/);
  });

  test("give a point forecast its absolute error", () => {
    expect(normalCrps(3, 1, 0)).toBe(2);
  });

  test("score labels, with a tie as a fair guess", () => {
    const scores = classificationScores([1, 0, Number.NaN, 0], [0.2, 0.8, 0.4, 0.6, 1, 0, 0.5, 0.5], 2);
    expect(scores.errorRate).toBeCloseTo(1.5 / 3, 14);
    expect(scores.brier).toBeCloseTo((0.04 + 0.36 + 0.25) / 3, 14);
    expect(scores.logLoss).toBeCloseTo(-Math.log(0.8 * 0.4 * 0.5) / 3, 14);
    expect(() => classificationScores([2], [0.5, 0.5], 2)).toThrow(/not an index/);
  });

  test("spread a discrete value evenly over its jump", () => {
    const fill = (value: number) => new Float64Array(4000).fill(value);
    const transformed = probabilityIntegralTransform({ below: fill(0.2), atMost: fill(0.6) }).sort();
    expect(transformed[0]).toBeGreaterThan(0.2);
    expect(transformed[3999]).toBeLessThan(0.6);
    // Five standard errors of the lower quartile.
    expect(Math.abs(transformed[1000] - 0.3)).toBeLessThan(0.014);
  });
});
