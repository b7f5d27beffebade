import { createRandom, logNormal } from "@graph-matern/core";
import { edgeGraph } from "@graph-matern/graphs";
import { laplacian, unnormalized } from "@graph-matern/laplacians";
import { bindLikelihood, gaussian, normalDistribution, probit, studentT } from "@graph-matern/likelihoods";
import { maternPrior } from "@graph-matern/matern-prior";
import { describe, expect, test } from "vitest";
import { fitInla, fitMcmc } from "../src/index.js";
import { gammaDraw, ScaleMixture } from "../src/mcmc/scale-mixture.js";

// Without edges the nodes are independent N(0, amplitude²), so that the exact posterior is a low-dimensional integral.
const independent = (size, amplitude) =>
  maternPrior(laplacian(edgeGraph({ size, source: [], target: [] }, { dimension: 2 }), unnormalized()), {
    smoothness: 1,
    tau: 1,
    amplitude,
  });
const density = (z) => Math.exp(-0.5 * z * z) / Math.sqrt(2 * Math.PI);
const steps = (count, reach) => Array.from({ length: count }, (_, k) => reach * ((2 * k + 1) / count - 1));
const schedule = { mean: "zero", chains: 1, iterations: 700, warmup: 100 };

/** The share of the draws under each exact quantile is within four binomial errors of its level. */
function expectQuantiles({ traces, diagnostics }, index, quantileAt, leastSize) {
  const [draws] = traces[index].chains;
  const size = Math.min(diagnostics[index].bulkEss, draws.length);
  expect(size).toBeGreaterThan(leastSize);
  for (const level of [0.1, 0.5, 0.9]) {
    const quantile = quantileAt(level);
    const share = draws.filter((draw) => draw < quantile).length / draws.length;
    expect(Math.abs(share - level)).toBeLessThan(4 * Math.sqrt((level * (1 - level)) / size));
  }
}

function quantilesOf(values, masses) {
  const total = masses.reduce((sum, mass) => sum + mass);
  return (level) => {
    let below = 0;
    return values.find((_, k) => {
      below += masses[k] / total;
      return below >= level;
    });
  };
}

test("well-separated labels leave the amplitude its whole hyperprior", () => {
  // Each label has the probability ½ at any amplitude.
  const values = Float64Array.from({ length: 24 }, (_, row) => row % 2);
  const prior = independent(24, logNormal(100, 2));
  const posterior = fitMcmc(prior, probit(), { values }, schedule);
  const grid = steps(400, 5);
  const quantileAt = quantilesOf(
    grid.map((z) => 100 * Math.exp(2 * z)),
    grid.map(density),
  );
  expectQuantiles(posterior, 0, quantileAt, 100);
});

const AMPLITUDE = logNormal(1, 0.3);
const NOISE = logNormal(0.3, 1.2);
const values = Float64Array.of(0.3, -0.8, 1.1, 0.2, -0.1, 4, -1.4, 0.6, 0, 0, 0, 0);
const censored = values.map((value) => Number(value === 0));
const studentGrid = steps(300, Math.PI / 2).map((angle) => ({
  // With t = 2 tan(angle), Student's density at 4 degrees is proportional to cos³(angle).
  t: 2 * Math.tan(angle),
  mass: Math.cos(angle) ** 3,
}));

describe.each([
  [
    "student-t",
    studentT({ noise: NOISE }),
    { values },
    (value, amplitude, noise) =>
      studentGrid.reduce(
        (sum, { t, mass }) => sum + (mass * density((value - noise * t) / amplitude)) / amplitude,
        0,
      ),
  ],
  [
    "censored",
    gaussian({ noise: NOISE }),
    { values, censored },
    (value, amplitude, noise) => {
      const sd = Math.hypot(amplitude, noise);
      return value === 0 ? normalDistribution(0) : density(value / sd) / sd;
    },
  ],
])("the noise of %s values, which may be near zero", (_, likelihood, observations, rowEvidence) => {
  const grid = steps(160, 4);
  const noises = grid.map((z) => NOISE.median * Math.exp(NOISE.spread * z));
  const masses = noises.map((noise, k) =>
    steps(12, 4.5).reduce((sum, z) => {
      const amplitude = Math.exp(AMPLITUDE.spread * z);
      const evidence = values.reduce((product, value) => product * rowEvidence(value, amplitude, noise), 1);
      return sum + density(grid[k]) * density(z) * evidence;
    }, 0),
  );
  const quantileAt = quantilesOf(noises, masses);
  const model = [independent(values.length, AMPLITUDE), likelihood, observations];

  test("is sampled as quadrature has it", () => {
    expectQuantiles(fitMcmc(...model, schedule), 1, quantileAt, 50);
  });

  test("has quadrature's interval under INLA", () => {
    // Expectation propagation has the exact evidence of independent rows. The reference's steps are 0.06.
    const { lower, median, upper } = fitInla(...model, { mean: "zero" }).hyperparameterIntervals[1];
    [0.025, 0.5, 0.975].forEach((level, k) => {
      expect(Math.abs(Math.log([lower, median, upper][k] / quantileAt(level)))).toBeLessThan(0.12);
    });
  });
});

test.each([
  ["known noises", true, studentT(), { noise: values.map((_, row) => 1 + row) }],
  ["censored rows", false, studentT({ noise: 1 }), { censored }],
  ["learned degrees of freedom", false, studentT({ noise: 1, degreesOfFreedom: logNormal(4, 1) }), {}],
])("student-t with %s is a scale mixture: %s", (_, expected, family, columns) => {
  const observations = { values, ...columns };
  const likelihood = bindLikelihood(family, observations);
  const parameters = Float64Array.from(likelihood.parameters, ({ value }) => value.median ?? value);
  const problem = { prior: independent(values.length, 1), likelihood, observations, options: {} };
  expect(ScaleMixture.of(problem, "precision", parameters) !== undefined).toBe(expected);
});

test.each([0.6, 2.5])("Gamma draws of shape %d have its Laplace transform", (shape) => {
  const random = createRandom(0);
  const draws = Array.from({ length: 20_000 }, () => gammaDraw(shape, random));
  for (const rate of [0.3, 3]) {
    const mean = draws.reduce((sum, x) => sum + Math.exp(-rate * x), 0) / draws.length;
    const variance = (1 + 2 * rate) ** -shape - (1 + rate) ** (-2 * shape);
    expect(Math.abs(mean - (1 + rate) ** -shape)).toBeLessThan(4 * Math.sqrt(variance / draws.length));
  }
});
