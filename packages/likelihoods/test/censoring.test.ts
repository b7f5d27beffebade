import { describe, expect, test } from "vitest";
import {
  bindLikelihood,
  gamma,
  gaussian,
  normalDistribution,
  poisson,
  probit,
  transformed,
  tweedie,
} from "../src/index.js";
import { bare, cases, one } from "./cases.js";

const numeric = [
  ...cases.filter(({ likelihood }) => likelihood.response !== "binary"),
  { name: "gamma", likelihood: gamma(), data: { values: one(1.3) }, parameters: one(0.4) },
  {
    name: "tweedie",
    likelihood: tweedie(),
    data: { values: one(1.3) },
    parameters: Float64Array.of(1.3, 0.8),
  },
  {
    name: "root",
    likelihood: transformed(gaussian(), { power: 0.5 }),
    data: { values: one(1.3) },
    parameters: one(0.7),
  },
];

describe.each(numeric)("$name", ({ likelihood, data, parameters }) => {
  const limit = data.values[0];
  const isCount = likelihood.response === "count";
  const datum = { exposure: 1, trials: 1, noise: Number.NaN };
  if ("exposure" in data && data.exposure) datum.exposure = data.exposure[0];
  if ("trials" in data && data.trials) datum.trials = data.trials[0];

  /** The chance of a value above the limit, by summing the density. */
  function above(predictor: number): number {
    const density = (value: number) =>
      Math.exp(likelihood.logDensity({ ...datum, value }, predictor, parameters));
    let sum = 0;
    if (isCount) for (let k = limit + 1; k < 300; k++) sum += density(k);
    else for (let x = -16; x < 6; x += 0.1) sum += 0.1 * Math.exp(x) * density(limit + Math.exp(x));
    return sum;
  }

  describe.each([1, -1])("censored on side %d", (side) => {
    const bound = bindLikelihood(likelihood, { ...data, censored: one(side) });
    const at = (predictor: number, values = parameters) => bound.logDensity(one(predictor), values);

    test("has the probability of its range", () => {
      const tie = isCount ? Math.exp(likelihood.logDensity({ ...datum, value: limit }, 0.4, parameters)) : 0;
      expect(Math.exp(at(0.4))).toBeCloseTo(side < 0 ? above(0.4) : 1 - above(0.4) - tie, 5);
      expect(bound.quadratic).toBe(false);
    });

    test("has the derivatives of that", () => {
      const derivatives = (predictor: number, values = parameters) => {
        const out = { slope: one(0), curvature: one(0), curvatureSlope: one(0) };
        bound.derivativesInto(out, one(predictor), values);
        return [at(predictor, values), out.slope[0], out.curvature[0], out.curvatureSlope[0]];
      };
      const step = 1e-3;
      const difference = (up: number[], down: number[]) => up.map((x, k) => (x - down[k]) / (2 * step));
      const byPredictor = difference(derivatives(0.4 + step), derivatives(0.4 - step));
      const [, slope, curvature, curvatureSlope] = derivatives(0.4);
      expect(slope).toBeCloseTo(byPredictor[0], 4);
      expect(curvature).toBeCloseTo(-byPredictor[1], 4);
      expect(curvatureSlope).toBeCloseTo(byPredictor[2], 2);
      const which = parameters.length - 1;
      if (which < 0) return;
      const moved = (by: number) =>
        derivatives(0.4, parameters.with(which, parameters[which] * Math.exp(by)));
      const want = difference(moved(step), moved(-step));
      const out = { logDensity: one(0), slope: one(0), curvature: one(0) };
      bound.parameterDerivativesInto(out, one(0.4), parameters, which);
      for (const [k, got] of [out.logDensity, out.slope, out.curvature].entries())
        expect(got[0]).toBeCloseTo(want[k], 3);
    });

    test("stays finite and falls far from the limit", () => {
      const far = [4, 8, 12].map((distance) => at(0.4 + side * distance));
      expect(far[2]).toBeGreaterThan(Number.NEGATIVE_INFINITY);
      expect(far).toEqual(far.toSorted((a, b) => b - a));
    });

    test("is scored on its range", () => {
      const { logDensity, below, atMost } = bound.score(one(0.2), one(0.5), parameters);
      let chance = 0;
      for (let z = -6; z <= 6; z += 0.25) chance += Math.exp(at(0.2 + 0.5 * z) - (z * z) / 2);
      chance *= 0.25 / Math.sqrt(2 * Math.PI);
      expect(Math.exp(logDensity[0])).toBeCloseTo(chance, 5);
      expect(atMost[0] - below[0]).toBeCloseTo(chance, 4);
      expect(side > 0 ? below[0] : 1 - atMost[0]).toBe(0);
    });
  });

  test("splits the CRPS of a value between the two sides of it", () => {
    const crps = (value: number, side: number) =>
      bindLikelihood(likelihood, { ...data, values: one(value), censored: one(side) }).score(
        one(0.2),
        one(0.5),
        parameters,
      ).crps[0];
    const step = isCount ? 1 : 0;
    expect(crps(limit + step, 1) + crps(limit - step, -1)).toBeCloseTo(crps(limit, 0), 3);
  });
});

test("a limit of zero from below is the chance of any amount at all", () => {
  const bound = bindLikelihood(transformed(gaussian(), { power: 0.5 }), {
    values: one(0),
    censored: one(-1),
  });
  expect(Math.exp(bound.logDensity(one(0.3), one(0.6)))).toBeCloseTo(normalDistribution(0.5), 12);
});

test("a column without a censored value leaves a Gaussian likelihood exact", () => {
  const data = { values: Float64Array.of(1, 2, Number.NaN), censored: Float64Array.of(0, Number.NaN, 1) };
  expect(bindLikelihood(gaussian(), data).quadratic).toBe(true);
});

test("a plugin's distribution function is enough", () => {
  const plugin = { ...bare(poisson()), distribution: poisson().distribution };
  const bound = bindLikelihood(plugin, { values: one(1), censored: one(1) });
  expect(bound.logDensity(one(0.5), new Float64Array())).toBeCloseTo(-Math.exp(0.5), 12);
});

test.each([
  [gaussian(), 1, 2, /mark of censoring is 2/],
  [probit(), 1, 1, /cannot take censored/],
  [bare(poisson()), 1, 1, /cannot take censored/],
  [poisson(), 0, 1, /under 0/],
])("what cannot be censored is refused (%#)", (likelihood, value, side, message) => {
  expect(() => bindLikelihood(likelihood, { values: one(value), censored: one(side) })).toThrow(message);
});
