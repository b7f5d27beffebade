import { InputError, logNormal } from "@graph-matern/core";
import { describe, expect, test } from "vitest";
import {
  type BoundLikelihood,
  bindLikelihood,
  binomial,
  checkLikelihood,
  gaussian,
  type Likelihood,
  likelihoodPlugins,
  logNormalDistribution,
  negativeBinomial,
  ObservationError,
  poisson,
  probit,
  type ResponseData,
  studentT,
  withParameters,
} from "../src/index.js";
import { bare, cases, one } from "./cases.js";

function derivatives(bound: BoundLikelihood, predictor: number, parameters: Float64Array) {
  const out = { slope: one(0), curvature: one(0), curvatureSlope: one(0) };
  bound.derivativesInto(out, one(predictor), parameters);
  return {
    logDensity: bound.logDensity(one(predictor), parameters),
    slope: out.slope[0],
    curvature: out.curvature[0],
    curvatureSlope: out.curvatureSlope[0],
  };
}

const difference = (f: (x: number) => number, x: number) => (f(x + 1e-5) - f(x - 1e-5)) / 2e-5;

describe.each(cases)("$name", ({ likelihood, data, parameters, logDensity }) => {
  const bound = bindLikelihood(likelihood, data);

  test("has scipy's log density", () => {
    expect(bound.logDensity(one(0.4), parameters)).toBeCloseTo(logDensity, 12);
  });

  test.each([-2, 0.4, 3, 6])("has the derivatives of its log density at %d", (x) => {
    const at = (x: number) => derivatives(bound, x, parameters);
    expect(at(x).slope).toBeCloseTo(
      difference((x) => at(x).logDensity, x),
      5,
    );
    expect(at(x).curvature).toBeCloseTo(-difference((x) => at(x).slope, x), 5);
    expect(at(x).curvatureSlope).toBeCloseTo(
      difference((x) => at(x).curvature, x),
      5,
    );
    parameters.forEach((value, which) => {
      const out = { logDensity: one(0), slope: one(0), curvature: one(0) };
      bound.parameterDerivativesInto(out, one(x), parameters, which);
      for (const key of ["logDensity", "slope", "curvature"] as const) {
        const moved = (log: number) => derivatives(bound, x, parameters.with(which, Math.exp(log)))[key];
        expect(out[key][0]).toBeCloseTo(difference(moved, Math.log(value)), 5);
      }
    });
  });

  test("gets the same derivatives from the log density alone", () => {
    for (const x of [-2, 0.4, 3]) {
      const want = derivatives(bound, x, parameters);
      const got = derivatives(bindLikelihood(bare(likelihood), data), x, parameters);
      expect(got.slope).toBeCloseTo(want.slope, 6);
      expect(got.curvature).toBeCloseTo(want.curvature, 6);
      expect(got.curvatureSlope).toBeCloseTo(want.curvatureSlope, 2);
    }
  });

  test("stays finite at extreme predictors", () => {
    for (const x of [-600, 600])
      expect(Object.values(derivatives(bound, x, parameters)).every(Number.isFinite)).toBe(true);
  });
});

test("numerical derivatives find a density far narrower than the data's spread", () => {
  const parameters = Float64Array.of(3, 1e-4);
  const [want, got] = [studentT(), bare(studentT())].map((likelihood) =>
    derivatives(bindLikelihood(likelihood, { values: one(50) }), 50.00005, parameters),
  );
  expect(got.curvature / want.curvature).toBeCloseTo(1, 5);
});

test.each([
  [-10000.0, -50000010.12927892],
  [-40, -804.6084420137539],
  [-5.001, -15.070185381609441],
  [-4.999, -15.059812373671578],
  [-1, -1.841021645009264],
  [0, -Math.LN2],
  [3, -0.001350809964748193],
  [9, -1.1285884059538324e-19],
  [30, -4.906713927147908e-198],
])("log Φ(%d) is scipy's", (z, want) => {
  expect(logNormalDistribution(z) / want).toBeCloseTo(1, 12);
});

test("probit's derivatives follow their asymptotic series far into the tail", () => {
  const x = 1e6;
  const got = derivatives(bindLikelihood(probit(), { values: one(1) }), -x, one(1));
  expect(got.slope - x).toBeCloseTo(1 / x, 9);
  expect(got.curvature).toBeCloseTo(1 - 1 / x ** 2, 14);
  expect(got.curvatureSlope * x ** 3).toBeCloseTo(-2, 6);
});

describe("noise known per row", () => {
  const data = { values: Float64Array.of(1, Number.NaN), noise: Float64Array.of(0.3, Number.NaN) };
  const zeros = new Float64Array(2);

  test("leaves no parameter, and stands in for rows without it", () => {
    const bound = bindLikelihood(gaussian(), data);
    expect(bound.parameters).toEqual([]);
    expect(derivatives(bound, 0, new Float64Array()).curvature).toBeCloseTo(1 / 0.09, 12);
    expect(bound.predictive(zeros, zeros, new Float64Array()).sd[1]).toBeCloseTo(0.3, 14);
  });

  test("adds its variance to that of a parameter", () => {
    const likelihood = gaussian({ noise: 0.4 });
    expect(bindLikelihood(likelihood, data).predictive(zeros, zeros, one(0.4)).sd[0]).toBeCloseTo(0.5, 14);
    expect(checkLikelihood(likelihood, { data })).toEqual([]);
  });
});

describe("binding", () => {
  test("scales its defaults with the data, constant data included", () => {
    const scale = (...values: number[]) =>
      bindLikelihood(gaussian(), { values: Float64Array.from(values) }).predictorScale;
    expect(scale(1e-9, 3e-9) / 1e-9).toBeCloseTo(Math.SQRT2, 12);
    expect(scale(0.1, 0.1, 0.1)).toBe(0.1);
    expect(scale(0, 0)).toBe(1);
  });

  test("replaces parameters by name", () => {
    const changed = withParameters(studentT(), { noise: 0.5, degreesOfFreedom: logNormal(5, 1), tau: 3 });
    expect(bindLikelihood(changed, { values: one(1) }).parameters.map(({ value }) => value)).toEqual([
      logNormal(5, 1),
      0.5,
    ]);
  });

  const second = (value: number) => Float64Array.of(1, value);
  test.each<[Likelihood, ResponseData, string]>([
    [gaussian(), { values: second(Number.POSITIVE_INFINITY) }, "values"],
    [gaussian(), { values: second(2), noise: second(0) }, "noise"],
    [poisson(), { values: second(2.5) }, "values"],
    [poisson(), { values: second(-1) }, "values"],
    [poisson(), { values: second(2), exposure: second(Number.NaN) }, "exposure"],
    [poisson(), { values: second(2), exposure: second(0) }, "values"],
    [binomial(), { values: second(3), trials: second(2) }, "values"],
    [binomial(), { values: second(1), trials: second(2.5) }, "trials"],
    [probit(), { values: second(-1) }, "values"],
  ])("names the row and the column of bad data (%#)", (likelihood, data, column) => {
    const bind = () => bindLikelihood(likelihood, data);
    expect(bind).toThrow(ObservationError);
    expect(bind).toThrow(expect.objectContaining({ row: 1, column }));
  });

  test("refuses no data, an unused column and a parameter that is not positive", () => {
    expect(() => bindLikelihood(gaussian(), { values: one(Number.NaN) })).toThrow(/No row has a value/);
    expect(() => bindLikelihood(gaussian(), { values: one(1), trials: one(1) })).toThrow(/no use for trials/);
    expect(() => bindLikelihood(gaussian({ noise: 0 }), { values: one(1) })).toThrow(InputError);
  });

  test("takes a count of zero from an exposure of zero as no information", () => {
    expect(
      bindLikelihood(poisson(), { values: one(0), exposure: one(0) }).logDensity(one(3), one(1)),
    ).toBeCloseTo(0, 15);
  });

  test("shows a joint likelihood every row, and refuses what it cannot give", () => {
    const bound = bindLikelihood(
      { name: "sum", jointLogDensity: (u, { values }) => -((u[0] + u[1] - values[0]) ** 2) },
      { values: second(Number.NaN) },
    );
    expect([...bound.observedRows]).toEqual([0, 1]);
    expect(bound.logDensity(Float64Array.of(1, 2), new Float64Array())).toBe(-4);
    expect(() => bound.predictive(one(0), one(1), one(1))).toThrow(/is joint/);
  });
});

describe("the conformance check", () => {
  test.each(likelihoodPlugins)("passes $name", (plugin) => {
    expect(checkLikelihood(plugin.create({}))).toEqual([]);
  });

  test("passes large counts, which take other formulas", () => {
    const values = one(200);
    expect(checkLikelihood(poisson(), { data: { values, exposure: one(160) } })).toEqual([]);
    expect(checkLikelihood(negativeBinomial(), { data: { values, exposure: one(160) } })).toEqual([]);
    expect(checkLikelihood(binomial(), { data: { values, trials: one(350) } })).toEqual([]);
  });

  test.each<[RegExp, object]>([
    [/response must be/, { response: "integer" }],
    [/total mass/, { logDensity: ({ value }: { value: number }, x: number) => -((value - x) ** 2) }],
    [/slope/, { derivativesInto: poisson().derivativesInto }],
    [/variance/, { moments: (_: unknown, mean: number) => ({ mean, variance: 9 }) }],
    [/distribution/, { distribution: () => 0.5 }],
    [/is NaN/, { logDensity: () => Number.NaN }],
  ])("finds %s", (message, fault) => {
    expect(checkLikelihood({ ...gaussian(), ...fault }).join()).toMatch(message);
  });
});
