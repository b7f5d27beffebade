import { describe, expect, test } from "vitest";
import { compositeDesign, type Design, factorialCorners, gridDesign } from "../src/inla/design.js";
import { fitNormal, type LogPosterior } from "../src/inla/log-posterior.js";
import { gridMarginal, profileMarginal } from "../src/inla/marginals.js";

/** x₀ has the given log density, with its mode at 0; then xₖ = 0.8 xₖ₋₁ + N(0, 0.6²). */
function chain(size: number, first: (x: number) => number): LogPosterior {
  const logDensity = (point: Float64Array) =>
    point.reduce((sum, x, k) => sum + (k ? -0.5 * ((x - 0.8 * point[k - 1]) / 0.6) ** 2 : first(x)), 0);
  const slope = (point: Float64Array, k: number) =>
    (logDensity(point.with(k, point[k] + 1e-5)) - logDensity(point.with(k, point[k] - 1e-5))) / 2e-5;
  return {
    mode: new Float64Array(size),
    priorSds: new Float64Array(size).fill(5),
    allows: () => true,
    at: logDensity,
    withGradient: (point) => ({
      logDensity: logDensity(point),
      gradient: point.map((_, k) => slope(point, k)),
    }),
  };
}

const normal = (x: number) => -0.5 * x * x;
// The logarithm of a Gamma(3) variable over 3.
const skewed = (x: number) => 3 * (x - Math.exp(x));
const skewedQuantiles = [
  [0.025, 0.618672],
  [0.5, 2.67406],
  [0.975, 7.224688],
].map(([p, x]) => [p, Math.log(x / 3)]);
const skewedMean = 0.922784 - Math.log(3);

const expectation = ({ points }: Design, f: (point: Float64Array) => number) =>
  points.reduce((sum, { point, weight }) => sum + weight * f(point), 0);

test.each([
  [3, 8],
  [5, 16],
  [8, 64],
  [13, 32],
  [24, 64],
])("%d factors take %d runs, with orthogonal columns", (size, runs) => {
  const corners = factorialCorners(size);
  expect(corners).toHaveLength(runs);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) expect(corners.reduce((sum, run) => sum + run[i] * run[j], 0)).toBe(0);
  }
});

describe("the composite design", () => {
  test.each([1, 3, 12])("has a normal distribution's moments in %d dimensions", (size) => {
    const logPosterior = chain(size, normal);
    const design = compositeDesign(logPosterior, fitNormal(logPosterior));
    expect(expectation(design, (x) => x[0])).toBeCloseTo(0, 5);
    expect(expectation(design, (x) => x[0] * x[size - 1])).toBeCloseTo(0.8 ** (size - 1), 5);
  });

  test("finds most of the distance from a skewed posterior's mode to its mean", () => {
    const logPosterior = chain(3, skewed);
    const mean = expectation(compositeDesign(logPosterior, fitNormal(logPosterior)), (x) => x[0]);
    expect(Math.abs(mean / skewedMean - 1)).toBeLessThan(0.3);
  });
});

describe.each([1, 2, 3])("a skewed posterior in %d dimensions", (size) => {
  const logPosterior = chain(size, skewed);
  const fit = fitNormal(logPosterior);

  // The normal fit misses the lower quantile by 0.45.
  test("has its mean and quantiles from the grid", () => {
    const design = gridDesign(logPosterior, fit);
    expect(expectation(design, (x) => x[0])).toBeCloseTo(skewedMean, 1.7);
    for (const [p, x] of skewedQuantiles)
      expect(Math.abs(gridMarginal(design.points, fit, 0)(p) - x)).toBeLessThan(0.08);
  });

  test("has its quantiles from the profile", () => {
    for (const [p, x] of skewedQuantiles)
      expect(Math.abs(profileMarginal(logPosterior, fit, 0, skewedMean)(p) - x)).toBeLessThan(0.03);
  });
});

test("a grid that cannot cover the posterior says so", () => {
  const logPosterior = chain(8, normal);
  expect(gridDesign(logPosterior, fitNormal(logPosterior)).warnings.join()).toMatch(/stopped at/);
});

test("the profile follows a ridge that bends away from the normal fit's line", () => {
  // x₀ is standard normal, whatever the ridge x₁ = 0.2 x₀² does.
  const at = ([x, y]: Float64Array) => normal(x) + normal((y - 0.2 * x * x) / 0.3);
  const slopes = ([x, y]: Float64Array, off = (y - 0.2 * x * x) / 0.09) =>
    Float64Array.of(0.4 * x * off - x, -off);
  const bent = {
    ...chain(2, normal),
    at,
    withGradient: (point) => ({ logDensity: at(point), gradient: slopes(point) }),
  };
  const quantile = profileMarginal(bent, fitNormal(bent), 0, 0);
  expect(Math.abs(quantile(0.975) - 1.96)).toBeLessThan(0.08);
});

test("the profile of a normal distribution gives its quantiles between the slices too", () => {
  const logPosterior = chain(2, normal);
  const quantile = profileMarginal(logPosterior, fitNormal(logPosterior), 0, 0);
  for (const [p, x] of [
    [0.1, -1.281552],
    [0.3, -0.524401],
    [0.6, 0.253347],
    [0.8, 0.841621],
  ])
    expect(Math.abs(quantile(p) - x)).toBeLessThan(0.005);
});
