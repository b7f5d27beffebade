import { bindComponent, checkComponent, type LatentComponent } from "@graph-matern/components";
import { logNormal } from "@graph-matern/core";
import { lengthScaleField } from "@graph-matern/matern-prior";
import { type CscMatrix, identity, transpose } from "@graph-matern/sparse-linalg";
import { describe, expect, it } from "vitest";
import {
  autoregression,
  knotsOf,
  placeInTime,
  randomEffect,
  smoothEffect,
  smoothKnots,
  trend,
  varyingCoefficient,
} from "../src/index.js";
import {
  covarianceBetween,
  field,
  largestError,
  mixing,
  NODES,
  siteCovariance,
  tabulate,
  uniform,
} from "./fixtures.js";

const SITES = 30;
const KNOTS = Float64Array.of(0, 0.5, 1, 4, 11.25);
const times = uniform(SITES, 4).map(
  (value, site) => KNOTS[site < KNOTS.length ? site : Math.floor(5 * value)],
);
const anyTimes = uniform(SITES, 5).map((value) => 11.25 * value);
const projection = mixing(SITES);
const levelOfSite = Int32Array.from(uniform(SITES, 6), (value) => 4 * value);
const covariate = uniform(SITES, 7).map((value) => 40 * value - 10);
const FIXED = { smoothness: 2, tau: 0.7, amplitude: 1.3, projection };
const ROUNDING = 1e-11;

const learned = (options: object): LatentComponent => field({ smoothness: 2, projection, ...options });

describe("the conformance check", () => {
  it.each<[string, () => LatentComponent]>([
    ["a field in time", () => autoregression(learned({}), { times })],
    ["a fractional one", () => autoregression(learned({ smoothness: 1.5 }), { times })],
    [
      "a nonstationary one",
      () => autoregression(learned({ tau: lengthScaleField({ modes: 3 }) }), { times }),
    ],
    ["shared knots", () => autoregression(learned({}), { times: anyTimes, knots: KNOTS })],
    ["a fixed persistence", () => autoregression(learned({}), { times, persistence: 0.8 })],
    ["independent times", () => autoregression(learned({}), { times, persistence: 0 })],
    ["one time", () => autoregression(learned({}), { times: new Float64Array(SITES) })],
    ["a random effect", () => randomEffect("vessel", { levelOfSite })],
    ["a random effect in time", () => autoregression(randomEffect("vessel", { levelOfSite }), { times })],
    ["a trend", () => trend("trend", { times: anyTimes })],
    ["a varying coefficient", () => varyingCoefficient(learned({ name: "w" }), covariate)],
    ["a smooth", () => smoothEffect("depth", { values: covariate, knots: knotsOf(covariate, 8) })],
  ])("passes %s", (_, make) => {
    expect(checkComponent(make())).toEqual([]);
  });
});

describe("the covariance of two sites", () => {
  const inSpace = siteCovariance(field(FIXED));

  it.each([0, 0.3, 0.999])(
    "is the field's times %f to the power of their distance in time",
    (persistence) => {
      const expected = tabulate(
        SITES,
        (a, b) => inSpace[a * SITES + b] * persistence ** Math.abs(times[a] - times[b]),
      );
      expect(
        largestError(siteCovariance(autoregression(field(FIXED), { times, persistence })), expected),
      ).toBeLessThan(ROUNDING);
    },
  );

  it("is interpolated between shared knots", () => {
    const series = trend("trend", {
      times: Float64Array.of(0, 1, 4),
      knots: Float64Array.of(0, 4),
      sd: 2,
      timeScale: 8,
    });
    const far = 4 * Math.exp(-0.5);
    expect(
      largestError(siteCovariance(series).subarray(0, 3), Float64Array.of(4, 0.75 * 4 + 0.25 * far, far)),
    ).toBeLessThan(ROUNDING);
  });

  it("is sd² under a random effect if they share a level", () => {
    const expected = tabulate(SITES, (a, b) => 0.49 * Number(levelOfSite[a] === levelOfSite[b]));
    expect(
      largestError(siteCovariance(randomEffect("vessel", { levelOfSite, sd: 0.7 })), expected),
    ).toBeLessThan(ROUNDING);
  });

  it("is the field's times both covariates under a varying coefficient", () => {
    const expected = tabulate(SITES, (a, b) => covariate[a] * covariate[b] * inSpace[a * SITES + b]);
    expect(largestError(siteCovariance(varyingCoefficient(field(FIXED), covariate)), expected)).toBeLessThan(
      1e3 * ROUNDING,
    );
  });

  it("is the Matérn one of order 3/2 under a smooth, also for a skewed covariate", () => {
    const values = uniform(200, 8).map((value) => 100 * value ** 4);
    const length = 30;
    const covariance = siteCovariance(smoothEffect("depth", { values, tau: length ** -2, amplitude: 2 }));
    const expected = tabulate(values.length, (a, b) => {
      const distance = Math.abs(values[a] - values[b]) / length;
      return (1 + distance) * Math.exp(-distance);
    });
    // The error of linear elements a fifth of the length scale long.
    expect(largestError(covariance, expected)).toBeLessThan(0.02);
  });
});

it("finds the variances of more nodes than it takes at once", () => {
  const nodes = 1100;
  const sds = uniform(nodes, 9).map((value) => 0.5 + value);
  const effect = randomEffect("site", {
    levelOfSite: Int32Array.from(sds, (_, site) => nodes - 1 - site),
    sd: 2,
  });
  const component = autoregression(varyingCoefficient(effect, sds), {
    times: sds.map((_, site) => site % 3),
    persistence: 0.5,
  });
  const state = bindComponent(component, { scale: logNormal(1, 1) }).at(new Float64Array(0));
  const variances = state.variances(transpose(component.projection as CscMatrix));
  expect(
    largestError(
      variances,
      sds.map((sd) => 4 * sd * sd),
    ),
  ).toBeLessThan(ROUNDING);
});

describe("placeInTime", () => {
  const newTimes = Float64Array.from({ length: NODES }, (_, site) => [-2, 0.5, 0.7, 3, 11.25, 14][site % 6]);
  const inSpace = siteCovariance(field({ ...FIXED, projection: undefined }));
  const toSites = covarianceBetween(field(FIXED), identity(NODES), projection);

  it.each([0, 0.6])(
    "keeps the law of the process before, between and after the knots, at persistence %f",
    (persistence) => {
      const component = autoregression(field(FIXED), { times, persistence });
      const placed = placeInTime(identity(NODES), {
        times: newTimes,
        knots: KNOTS,
        timeScale: -1 / Math.log(persistence),
      });
      const withSites = toSites.map(
        (entry, at) => entry * persistence ** Math.abs(newTimes[Math.floor(at / SITES)] - times[at % SITES]),
      );
      expect(
        largestError(covarianceBetween(component, placed.projection, component.projection), withSites),
      ).toBeLessThan(ROUNDING);
      const explained = covarianceBetween(component, placed.projection);
      const shares = placed.unexplained.map(
        (rest, a) => rest + explained[a * (NODES + 1)] / inSpace[a * (NODES + 1)],
      );
      expect(largestError(shares, new Float64Array(NODES).fill(1))).toBeLessThan(ROUNDING);
    },
  );

  it("repeats a fit's own interpolation when asked", () => {
    const placed = placeInTime(projection, { times: anyTimes, knots: KNOTS, timeScale: 2, isLinear: true });
    expect(placed.projection).toEqual(
      autoregression(field(FIXED), { times: anyTimes, knots: KNOTS }).projection,
    );
    expect(placed.unexplained).toEqual(new Float64Array(SITES));
  });
});

describe("a field that interpolates to some of its sites", () => {
  const weights = uniform(projection.values.length, 8);
  const residualVariances = uniform(SITES, 9);
  const inner = field(FIXED);
  const interpolating: LatentComponent = {
    ...inner,
    bind(context) {
      const bound = inner.bind(context);
      const interpolation = () => ({ weights, residualVariances });
      return { ...bound, at: (point) => ({ ...bound.at(point), interpolation }) };
    },
  };
  const reweighted = field({ ...FIXED, projection: { ...projection, values: weights } });

  it.each<[string, (space: LatentComponent) => LatentComponent, (site: number) => number]>([
    [
      "in time",
      (space) => autoregression(space, { times: anyTimes, knots: KNOTS, persistence: 0.5 }),
      () => 1,
    ],
    ["as a coefficient", (space) => varyingCoefficient(space, covariate), (site) => covariate[site] ** 2],
  ])("keeps its weights and its residuals %s", (_, wrap, factor) => {
    const state = bindComponent(wrap(interpolating), { scale: logNormal(1, 1) }).at(new Float64Array(0));
    const found = state.interpolation();
    expect(largestError(found.weights, wrap(reweighted).projection.values)).toBeLessThan(ROUNDING);
    const expected = residualVariances.map((variance, site) => variance * factor(site));
    expect(largestError(found.residualVariances, expected)).toBeLessThan(ROUNDING);
  });
});

it("puts knots at even steps of rank, and keeps those of a smooth apart", () => {
  expect([...knotsOf(Float64Array.of(5, 1, 1, 100, 2, 3), 3)]).toEqual([1, 3, 100]);
  const knots = smoothKnots(Float64Array.of(0, 1e-9, 2e-9, 1));
  expect([knots[0], knots.at(-1)]).toEqual([-1, 2]);
  expect(knots.subarray(1).every((knot, k) => knot - knots[k] > 1e-3)).toBe(true);
});

it.each<[RegExp, () => unknown]>([
  [/below 1/, () => autoregression(learned({}), { times, persistence: 1 })],
  [/not both/, () => autoregression(learned({}), { times, persistence: 0.5, timeScale: 2 })],
  [/outside the knots/, () => autoregression(learned({}), { times, knots: Float64Array.of(0, 1) })],
  [/must ascend/, () => autoregression(learned({}), { times, knots: Float64Array.of(12, 0) })],
  [/row 3/, () => trend("trend", { times: times.with(3, Number.NaN) })],
  [/no option "persistance"/, () => trend("trend", { times, persistance: 0.5 } as never)],
  [/levels 0 to 1/, () => randomEffect("vessel", { levelOfSite, levels: 2 })],
  [/more than one value/, () => smoothEffect("depth", { values: Float64Array.of(2, 2) })],
  [/30 are needed/, () => varyingCoefficient(learned({}), Float64Array.of(1))],
])("refuses with %s", (message, make) => {
  expect(make).toThrow(message);
});

it("says how much memory a product needs before it takes any", () => {
  const knots = Float64Array.from({ length: 1e5 }, (_, k) => k);
  const space = randomEffect("site", { levelOfSite: Int32Array.of(0), levels: 1e5 });
  expect(() => autoregression(space, { times: Float64Array.of(0), knots })).toThrow(
    /100000 nodes at 100000 times needs at least .* GB/,
  );
});

it("a field in time reports its varying τ as the field in space does", () => {
  const space = learned({ tau: lengthScaleField({ modes: 3 }) });
  const [own, inTime] = [space, autoregression(space, { times })].map((component) =>
    bindComponent(component, { scale: logNormal(1, 1) }),
  );
  const point = uniform(inTime.parameters.length, 10);
  expect(inTime.parameterFields.map((one) => one.at(point))).toEqual([
    own.parameterFields[0].at(point.subarray(0, own.parameters.length)),
  ]);
});
