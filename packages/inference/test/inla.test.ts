import { logNormal } from "@graph-matern/core";
import { edgeGraph } from "@graph-matern/graphs";
import { laplacian, unnormalized } from "@graph-matern/laplacians";
import { bindLikelihood, gaussian, poisson, probit, studentT } from "@graph-matern/likelihoods";
import { lengthScaleField, maternPrior } from "@graph-matern/matern-prior";
import { describe, expect, test } from "vitest";
import { worstError } from "../../matern-prior/test/dense.js";
import { fit, fitInla, fitMcmc } from "../src/index.js";
import { fewDataPrior, firstRows, gaussianProblem, importanceSample } from "./exact-posterior.js";
import { fieldProblem } from "./field-problem.js";

describe.each(["amplitude and noise", "a field of kappa"] as const)(
  "a Gaussian model that learns %s",
  (name) => {
    const { model, exact } = gaussianProblem(name);

    // In posterior sds. The composite design has nine points, for a posterior from eight observations.
    test.each([
      ["grid", 0.01],
      ["composite", 0.05],
    ] as const)("matches dense quadrature with the %s design", (design, allowed) => {
      const { mean, sd, coefficients } = fitInla(...model, { design });
      expect(
        worstError(
          [...mean, ...coefficients.map(({ estimate }) => estimate)],
          exact.mean.slice(0, 14),
          exact.sd,
        ),
      ).toBeLessThan(allowed);
      expect(
        worstError(
          [...sd, ...coefficients.map(({ standardError }) => standardError)],
          exact.sd.slice(0, 14),
          exact.sd,
        ),
      ).toBeLessThan(allowed);
    });

    test("draws from the mixture that it reports", () => {
      const posterior = fitInla(...model);
      const count = 4000;
      const draws = posterior.draw(count).subarray(0, count);
      const outside = draws.filter((x) => x < posterior.lower[0] || x > posterior.upper[0]).length;
      expect(Math.abs(outside - 0.05 * count)).toBeLessThan(4.5 * Math.sqrt(0.05 * 0.95 * count));
      expect(posterior.covarianceWith(Int32Array.of(3))[3]).toBeCloseTo(posterior.sd[3] ** 2, 9);
    });
  },
);

const { operator, observe } = fieldProblem(45);

describe("sparse counts with a learned range and amplitude", () => {
  const prior = maternPrior(operator, { smoothness: 2, tau: logNormal(0.5, 1), amplitude: logNormal(3, 1) });
  const model = [prior, poisson(), { values: observe((value) => Math.floor(2 * Math.exp(value))) }] as const;
  const sampled = fitMcmc(...model, { chains: 2, iterations: 1200, warmup: 200 });
  const error = 1 / Math.sqrt(Math.min(...sampled.diagnostics.map(({ bulkEss }) => bulkEss)));

  test.each(["grid", "composite"] as const)("match MCMC with the %s design", (design) => {
    const posterior = fitInla(...model, { design });
    expect(error).toBeLessThan(0.07);
    expect(worstError(posterior.mean, sampled.mean, sampled.sd)).toBeLessThan(4 * error);
    expect(worstError(posterior.sd, sampled.sd, sampled.sd)).toBeLessThan(4 * error);
    const [got, want] = [posterior.predictive(), sampled.predictive()];
    expect(worstError(got.mean, want.mean, want.sd)).toBeLessThan(4 * error);
    posterior.hyperparameterIntervals.forEach(({ lower, median, upper }, j) => {
      const draws = sampled.traces[j].chains.flatMap((chain) => [...chain]);
      const { bulkEss, tailEss } = sampled.diagnostics[j];
      // The share of draws under a quantile has a binomial error, however skewed the posterior is.
      for (const [quantile, level, size] of [
        [lower, 0.025, tailEss],
        [median, 0.5, bulkEss],
        [upper, 0.975, tailEss],
      ]) {
        const share = draws.filter((draw) => draw < quantile).length / draws.length;
        expect(Math.abs(share - level)).toBeLessThan(3 * Math.sqrt((level * (1 - level)) / size));
      }
    });
  });
});

describe.each([
  ["probit", probit({ noise: 0.3 }), firstRows(1, 0, 1, 1)],
  ["poisson", poisson(), firstRows(0, 3, 1, 0)],
  ["student-t", studentT({ noise: 0.3 }), firstRows(0.5, 0.2, 1, -1)],
] as const)("four %s observations", (_, likelihood, values) => {
  const bound = bindLikelihood(likelihood, { values });
  const parameters = Float64Array.from(bound.parameters, ({ value }) => value);
  const exact = importanceSample((u) => bound.logDensity(Float64Array.from(u.slice(0, 4)), parameters));
  const model = [fewDataPrior, likelihood, { values }, { mean: "zero" }] as const;
  const error = ({ mean, sd }) =>
    Math.max(
      worstError(mean, exact.mean.slice(0, 12), exact.sd),
      worstError(sd, exact.sd.slice(0, 12), exact.sd),
    );

  test("have the posterior of importance sampling, which Laplace's approximation misses", () => {
    const allowed = 4.5 / Math.sqrt(exact.effectiveSize);
    const posterior = fitInla(...model);
    expect(error(posterior)).toBeLessThan(allowed);
    expect(error(fit(...model))).toBeGreaterThan(allowed);
    expect(posterior.draw(3)).toEqual(posterior.draw(3));
  });
});

test("two dozen coefficients of a length-scale field have the intervals of MCMC", () => {
  const tau = lengthScaleField({ modes: 24 });
  const model = [
    maternPrior(operator, { smoothness: 1, tau }),
    gaussian({ noise: 0.3 }),
    { values: observe((value) => value) },
  ] as const;
  const sampled = fitMcmc(...model, { chains: 1, iterations: 900, warmup: 150 });
  const error = 1 / Math.sqrt(Math.min(...sampled.diagnostics.map(({ bulkEss }) => bulkEss)));
  const posterior = fitInla(...model);
  expect([posterior.design, posterior.warnings, error < 0.12]).toEqual(["composite", [], true]);
  expect(worstError(posterior.mean, sampled.mean, sampled.sd)).toBeLessThan(3 * error);
  expect(worstError(posterior.sd, sampled.sd, sampled.sd)).toBeLessThan(3 * error);
  const [got, want] = [posterior, sampled].map(({ fieldIntervals: [field] }) => field);
  const sd = want.upper.map((upper, node) => Math.log(upper / want.lower[node]) / 3.92);
  for (const end of ["lower", "median", "upper"]) {
    // In root mean square: the worst of so many tail quantiles would measure the chain's noise.
    const gaps = sd.map((unit, node) => Math.log(got[end][node] / want[end][node]) / unit);
    expect(Math.hypot(...gaps) / Math.sqrt(gaps.length)).toBeLessThan(3 * 2.7 * error);
  }
});

test("an isolated node with a count of zero has a small expected count", () => {
  const source = Int32Array.from({ length: 29 }, (_, i) => i);
  const graph = edgeGraph({ size: 31, source, target: source.map((i) => i + 1) }, { dimension: 2 });
  const values = Float64Array.from({ length: 31 }, (_, i) =>
    i < 30 ? Math.round(3 * Math.exp(Math.sin(i / 5))) : 0,
  );
  const { mean } = fitInla(maternPrior(laplacian(graph, unnormalized()), { smoothness: 2 }), poisson(), {
    values,
  }).predictive();
  // Under a flat prior on the rate it would be 1, and this prior favours lower rates.
  expect(mean[30]).toBeLessThan(1);
});

test("with nothing to learn, a Gaussian model has the posterior of fit", () => {
  const model = [
    maternPrior(operator, { smoothness: 1, tau: 0.5, amplitude: 1 }),
    gaussian({ noise: 0.3 }),
    { values: observe((value) => value) },
  ] as const;
  const [got, want] = [fitInla(...model, { design: "composite" }), fit(...model)];
  expect(
    worstError(
      got.upper,
      want.mean.map((x, row) => x + 1.959964 * want.sd[row]),
    ),
  ).toBeLessThan(1e-6);
  expect([got.designPoints, got.hyperparameterIntervals]).toEqual([1, []]);
});
