import { edgeGraph } from "@graph-matern/graphs";
import { laplacian, unnormalized } from "@graph-matern/laplacians";
import { gaussian } from "@graph-matern/likelihoods";
import { lengthScaleField, maternPrior } from "@graph-matern/matern-prior";
import { afterEach, expect, test, vi } from "vitest";
import { worstError } from "../../matern-prior/test/dense.js";
import { fit } from "../src/index.js";
import { fieldProblem } from "./field-problem.js";

// The paths that only large graphs take, forced on a small one and held against the exact solver.
const pretend = vi.hoisted(() => ({ fillsIn: false, tooManyRows: false }));
vi.mock("../../matern-prior/src/power/resolvent.js", async (original) => {
  const real = await original();
  return { ...real, isWorthFactoring: (...all) => !pretend.fillsIn && real.isWorthFactoring(...all) };
});
vi.mock("../src/solvers/costs.js", async (original) => {
  const real = await original();
  return { ...real, hasExactVariances: (...all) => !pretend.tooManyRows && real.hasExactVariances(...all) };
});
afterEach(() => Object.assign(pretend, { fillsIn: false, tooManyRows: false }));

const { operator, observe } = fieldProblem(90);
const values = observe((value) => value);

test.each([
  ["by polynomials", { smoothness: 2.5, tolerance: 1e-7 }],
  ["by conjugate gradients", { smoothness: 2, tau: lengthScaleField({ modes: 3 }) }],
])("a graph whose factor fills in is fitted %s", (_, options) => {
  const prior = maternPrior(operator, options);
  const exact = fit(prior, gaussian(), { values }, { solver: "precision" });
  pretend.fillsIn = true;
  const free = fit(prior, gaussian(), { values }, { start: exact.hyperparameters, maxIterations: 0 });
  expect(free.solver).toBe("observation");
  // 60 observations, each within the approximation's 1e-7.
  expect(Math.abs(free.logEvidence - exact.logEvidence)).toBeLessThan(1e-5);
  expect(worstError(free.mean, exact.mean)).toBeLessThan(1e-6);
  expect(worstError(free.sd, exact.sd)).toBeLessThan(1e-6);
  const learned = fit(prior, gaussian(), { values });
  expect(learned.logEvidence + learned.logHyperprior).toBeCloseTo(exact.logEvidence + exact.logHyperprior, 1);
  expect(() => fit(prior, gaussian(), { values }, { solver: "precision" })).toThrow(/fill in/);
});

test("estimated sds come with a warning, and have the error that it states", () => {
  const prior = maternPrior(operator, { smoothness: 1, tau: 5, amplitude: 2 });
  const exact = fit(prior, gaussian({ noise: 0.3 }), { values });
  pretend.tooManyRows = true;
  const errors = [0, 1, 2, 3].flatMap((seed) => {
    const { sd, sdError, warnings } = fit(
      prior,
      gaussian({ noise: 0.3 }),
      { values },
      { solver: "observation", seed },
    );
    expect(warnings.join()).toMatch(/estimated from random draws/);
    return [...sd.keys()].filter((i) => i % 3 === 0).map((i) => (sd[i] / exact.sd[i] - 1) / sdError);
  });
  // 120 nearly independent errors: their root mean square has a standard error of 0.065.
  expect(Math.abs(Math.hypot(...errors) / Math.sqrt(errors.length) - 1)).toBeLessThan(0.26);
});

test("a component's estimated sds have the stated error too", () => {
  const prior = maternPrior(operator, { smoothness: 1, tau: 5, amplitude: 2 });
  const exact = fit(prior, gaussian({ noise: 0.3 }), { values }).components.field.sd;
  pretend.tooManyRows = true;
  const { components, sdError } = fit(prior, gaussian({ noise: 0.3 }), { values }, { solver: "observation" });
  const errors = components.field.sd.map((sd, row) => (sd / exact[row] - 1) / sdError);
  // 90 nearly independent errors: their root mean square has a standard error of 0.075.
  expect(Math.abs(Math.hypot(...errors) / Math.sqrt(errors.length) - 1)).toBeLessThan(0.3);
});

test("a range far beyond the graph leaves the evidence and the mean's error accurate", () => {
  const size = 40;
  const source = Int32Array.from({ length: size }, (_, i) => i);
  const ring = laplacian(
    edgeGraph({ size, source, target: source.map((i) => (i + 1) % size) }),
    unnormalized(),
  );
  const [tau, noise] = [3e-7, 0.1];
  const y = Float64Array.from(source, (i) => Math.sin((2 * Math.PI * i) / size));
  const prior = maternPrior(ring, { smoothness: 2, tau, amplitude: 1, dimension: 4 });
  const found = fit(prior, gaussian({ noise }), { values: y }, { solver: "precision" });
  // Fourier modes diagonalize the ring; the flat prior takes the constant one.
  const variance = (k) => (tau + 2 - 2 * Math.cos((2 * Math.PI * k) / size)) ** -2 + noise ** 2;
  const logDeterminant = source
    .slice(1)
    .reduce((sum, k) => sum + Math.log(2 * Math.PI * variance(k)), Math.log(size));
  // The assembled matrix has the constant mode's precision, τ² ≈ 1e-13, to only two digits.
  expect(found.logEvidence).toBeCloseTo(-(logDeterminant + size / 2 / variance(1)) / 2, 5);
  expect(found.coefficients[0].standardError / Math.sqrt(variance(0) / size)).toBeCloseTo(1, 5);
});
