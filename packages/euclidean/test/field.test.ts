import { bindComponent, type CompleteState, checkComponent } from "@graph-matern/components";
import { logNormal } from "@graph-matern/core";
import { EARTH_RADIUS, euclideanPoints, lonLatPoints, selectPoints } from "@graph-matern/graphs";
import { type CscMatrix, transpose } from "@graph-matern/sparse-linalg";
import { describe, expect, it } from "vitest";
import { type EuclideanField, euclideanField, type MaternKernel } from "../src/index.js";
import { conditioningSets, setOf } from "../src/vecchia/conditioning.js";
import { maxMinOrder } from "../src/vecchia/max-min.js";
import { covariance, covarianceMatrix, randomPoints } from "./dense.js";

const points = randomPoints(60, [1000, 1000, 10]);
const kernel: MaternKernel = { order: 1.5, sd: 2, ranges: [600, 8], groups: [0, 0, 1] };
const fixed = { order: kernel.order, ranges: kernel.ranges, groups: kernel.groups, amplitude: kernel.sd };
const learned = { ranges: kernel.ranges.map((range) => logNormal(range, 0.5)), groups: kernel.groups };
const firstSites = (count: number): number[] => Array.from({ length: count }, (_, site) => site);

const stateOf = (field: EuclideanField): CompleteState =>
  bindComponent(field, { scale: logNormal(1, 1) }).at(new Float64Array(0));

function covarianceThrough(
  state: CompleteState,
  projection: CscMatrix,
  residuals?: Float64Array,
): Float64Array {
  const loadings = transpose(projection);
  const out = state.covarianceBetween(loadings, loadings);
  for (const [site, variance] of residuals?.entries() ?? []) out[site * (projection.rows + 1)] += variance;
  return out;
}

const largestError = (a: Float64Array, b: Float64Array): number =>
  a.reduce((most, value, at) => Math.max(most, Math.abs(value - b[at])), 0);

describe.each([0.5, 1.5, 2.5] as const)("a field of order %f", (order) => {
  it.each([undefined, 8])("conforms, with its derivatives, on %s neighbours", (neighbors) => {
    expect(checkComponent(euclideanField(points, { ...learned, order, neighbors }))).toEqual([]);
  });

  it.each([
    // The nugget is all that separates the first two from the closed form.
    [undefined, 1e-7],
    [59, 1e-6],
    [25, 0.1],
  ])("has the Matérn covariance on %s neighbours", (neighbors, tolerance) => {
    const field = euclideanField(points, { ...fixed, order, neighbors });
    const expected = covarianceMatrix(points, [{ ...kernel, order }]);
    expect(largestError(covarianceThrough(stateOf(field), field.projection), expected)).toBeLessThan(
      tolerance,
    );
  });
});

it("differentiates each of two blocks that share an unknown, in whichever order they are asked for", () => {
  const field = euclideanField(points, { ...learned, order: 1.5 });
  const bound = bindComponent(field, { scale: logNormal(1, 1) });
  const point = new Float64Array(bound.parameters.length).fill(1).with(0, 6);
  const loadingsOf = (unknowns: number[]): CscMatrix => ({
    rows: field.size,
    columns: 2,
    columnStart: Int32Array.of(0, 1, 2),
    rowIndex: Int32Array.from(unknowns),
    values: Float64Array.of(1, 1),
  });
  const gradientAfter = (...others: number[][]): Float64Array => {
    const state = bound.at(point);
    const own = state.covarianceOf(loadingsOf([0, 1]));
    for (const other of others) state.covarianceOf(loadingsOf(other));
    const gradient = new Float64Array(point.length);
    own.addGradientInto(gradient, Float64Array.of(0, 1, 1, 0));
    return gradient;
  };
  expect(gradientAfter().some((slope) => Math.abs(slope) > 1e-3)).toBe(true);
  expect(gradientAfter([0, 2])).toEqual(gradientAfter());
});

describe.each([undefined, 59])("a field of two structures, on %s neighbours,", (neighbors) => {
  const long: MaternKernel = { order: 0.5, sd: 1, ranges: [5000, 3], groups: kernel.groups };

  it("has the sum of their covariances", () => {
    const field = euclideanField(points, {
      ...fixed,
      neighbors,
      long: { order: 0.5, ranges: long.ranges, amplitude: 1 },
    });
    const found = covarianceThrough(stateOf(field), field.projection);
    expect(largestError(found, covarianceMatrix(points, [kernel, long]))).toBeLessThan(1e-6);
  });

  it("conforms", () => {
    const options = { ...learned, neighbors: neighbors && 8, long: { ranges: [5000, logNormal(3, 0.5)] } };
    expect(checkComponent(euclideanField(points, options))).toEqual([]);
  });
});

describe("the sites of a field", () => {
  it.each([undefined, 8])("conform when only some parameters are learned, on %s neighbours", (neighbors) => {
    const ranges = [600, logNormal(8, 0.5)];
    expect(checkComponent(euclideanField(points, { ...fixed, ranges, neighbors }))).toEqual([]);
  });

  it("share an unknown where they repeat", () => {
    const repeated = selectPoints(points, [0, 1, 2, 1, 0]);
    const field = euclideanField(repeated, fixed);
    expect(field.size).toBe(3);
    expect(
      largestError(covarianceThrough(stateOf(field), field.projection), covarianceMatrix(repeated, [kernel])),
    ).toBeLessThan(1e-7);
  });

  it("keep their variances and their covariances with the unknowns when they are kriged", () => {
    const field = euclideanField(points, { ...fixed, observed: firstSites(20), mostUnknowns: 25 });
    const state = stateOf(field);
    const { weights, residualVariances } = state.interpolation?.() ?? {};
    const found = covarianceThrough(
      state,
      { ...field.projection, values: weights as Float64Array },
      residualVariances,
    );
    expect(field.size).toBe(25);
    expect(largestError(found.subarray(0, 20 * 60), covarianceMatrix(points, [kernel]))).toBeLessThan(1e-6);
    for (let site = 0; site < 60; site++) expect(found[site * 61]).toBeCloseTo(4, 6);
  });

  it("have only a covariance when they are too many to invert", () => {
    const many = randomPoints(2001, [1000, 1000, 10]);
    const state = stateOf(euclideanField(many, fixed));
    const first = new Float64Array(many.count).map((_, site) => Number(site === 0));
    expect(state.precision).toBeUndefined();
    const expected = covarianceMatrix(selectPoints(many, firstSites(60)), [kernel]).subarray(0, 60);
    expect(largestError(state.covarianceTimes(first).subarray(0, 60), expected)).toBeLessThan(1e-7);
  });

  it("may be observed without being unknowns, if the ranges are fixed", () => {
    const field = euclideanField(points, { ...fixed, mostUnknowns: 50, stencilSize: 50 });
    const found = covarianceThrough(stateOf(field), field.projection);
    const expected = covarianceMatrix(points, [kernel]);
    const exact = firstSites(60).filter(
      (site) => largestError(found.subarray(site * 60, site * 60 + 60), expected.subarray(site * 60)) < 1e-6,
    );
    expect(exact.length).toBe(50);
    expect(() => euclideanField(points, { ...learned, mostUnknowns: 50 })).toThrow(
      /ranges cannot be learned/,
    );
  });

  it("krige new points under the fitted hyperparameters", () => {
    const field = euclideanField(selectPoints(points, [0]), {
      ...learned,
      labels: ["across", "down"],
      name: "ore",
    });
    const fitted = { "range.across.ore": 2000, "range.down.ore": 30, "sd.ore": 3 };
    const { projection, variances } = field.krige(selectPoints(points, [1]), fitted);
    const correlation = covariance(points, { ...kernel, sd: 1, ranges: [2000, 30] }, 0, 1);
    expect(projection.values[0]).toBeCloseTo(correlation, 6);
    expect(variances[0]).toBeCloseTo(9 * (1 - correlation ** 2), 6);
    expect(() => field.krige(euclideanPoints([0, 0], 2), fitted)).toThrow(/2 euclidean coordinates/);
  });

  it("are a chord apart on the globe", () => {
    const field = euclideanField(lonLatPoints([170, -130], [0, 0]), {
      order: 0.5,
      ranges: [EARTH_RADIUS],
      amplitude: 1,
    });
    expect(covarianceThrough(stateOf(field), field.projection)[1]).toBeCloseTo(Math.exp(-2), 10);
  });

  it.each([
    [{ order: 1 }, /no order 1/],
    [{ groups: [0, 1, 2] }, /group 2/],
    [{ ranges: [1, -1] }, /range/],
    [{ observed: [60] }, /no site 60/],
    [{ neighbours: 3 }, /no option "neighbours"/],
  ])("are refused with %o", (options, message) => {
    expect(() => euclideanField(points, { ...fixed, ...(options as object) })).toThrow(message);
  });
});

describe("the order of conditioning", () => {
  const cloud = randomPoints(300, [1, 1, 1], 1);
  const distance = (i: number, j: number): number =>
    -Math.log(covariance(cloud, { order: 0.5, sd: 1, ranges: [2], groups: [0, 0, 0] }, i, j));

  it("takes the farthest point next, and the leading ones before the rest", () => {
    const order = maxMinOrder(cloud, 100, 200, {});
    const gaps = firstSites(300).map(() => Number.POSITIVE_INFINITY);
    for (const [k, point] of order.entries()) {
      expect(gaps[point]).toBe(Math.max(...gaps.slice(0, k < 100 ? 100 : 300)));
      for (const other of gaps.keys()) gaps[other] = Math.min(gaps[other], distance(point, other));
    }
  });

  it("conditions each point on the nearest earlier ones", () => {
    const sets = conditioningSets(cloud, Int32Array.from(firstSites(300)), 10, {});
    for (let i = 0; i < 300; i++) {
      const nearest = firstSites(i)
        .sort((a, b) => distance(i, a) - distance(i, b))
        .slice(0, 10);
      expect(Array.from(setOf(sets, i))).toEqual([...nearest.sort((a, b) => a - b), i]);
    }
  });
});

it.each([
  [0.5, 1, Math.SQRT2],
  [0.5, 2, Math.sqrt(2 * Math.PI)],
  [1.5, 2, Math.sqrt(6 * Math.PI)],
  [0.5, 3, Math.sqrt(8 * Math.PI)],
  [1.5, 3, Math.sqrt(32 * Math.PI)],
])(
  "reports the SPDE's amplitude of order %d in dimension %d, as the closed forms give it",
  (order, dimension, amplitude) => {
    const points = euclideanPoints(
      Array.from({ length: 2 * dimension }, (_, at) => at),
      dimension,
    );
    const bound = euclideanField(points, { order, ranges: [1], amplitude: 3 }).bind({
      scale: { median: 1, spread: 1 },
    });
    expect(bound.hyperparameters(new Float64Array(0)).amplitude).toBeCloseTo(3 * amplitude, 10);
  },
);
