import { logNormal } from "@graph-matern/core";
import { bindLikelihood, negativeBinomial, normalDistribution, probit } from "@graph-matern/likelihoods";
import { maternPrior } from "@graph-matern/matern-prior";
import { expect, test } from "vitest";
import { laplaceModel } from "../src/problem.js";
import { PropagatedModel } from "../src/propagation/models.js";
import { laplaceSites } from "../src/propagation/sites.js";
import { tiltedMoments } from "../src/propagation/tilt.js";
import { fieldProblem } from "./field-problem.js";

const halfNormal = Math.sqrt(2 / Math.PI);

test.each([
  ["a shifted normal", (z) => -0.5 * z * z + 0.3 * z, Math.sqrt(2 * Math.PI) * Math.exp(0.045), 0.3, 1],
  [
    "a normal cut off by a step",
    (z) => (z < 0 ? Number.NEGATIVE_INFINITY : -0.5 * z * z),
    1 / halfNormal,
    halfNormal,
    1 - 2 / Math.PI,
  ],
  ["Student's t with 6 degrees", (z) => -3.5 * Math.log1p((z * z) / 6), (16 * Math.sqrt(6)) / 15, 0, 1.5],
  ["a spike with a kink", (z) => -20 * Math.abs(z), 0.1, 0, 0.005],
])("the moments of %s are its closed form's", (_, logDensity, mass, mean, variance) => {
  const got = tiltedMoments(logDensity);
  expect(got.logMass).toBeCloseTo(Math.log(mass), 3);
  expect(got.mean).toBeCloseTo(mean, 3);
  expect(got.variance / variance).toBeCloseTo(1, 2);
});

const { operator, observe } = fieldProblem(30);

function propagated(prior, likelihood, values, mean) {
  const observations = { values };
  const problem = {
    prior,
    likelihood: bindLikelihood(likelihood, observations),
    observations,
    options: { mean },
  };
  const laplace = laplaceModel(problem);
  const point = Float64Array.from(laplace.parameters, ({ center }) => center);
  const model = new PropagatedModel(problem, laplaceSites(laplace.adaptAndEvaluate(point).modes[0]));
  return { model, point, evaluation: model.adaptAndEvaluate(point) };
}

test("one label has its exact evidence and mean, however wide the prior", () => {
  const prior = maternPrior(operator, { smoothness: 1, tau: 1, amplitude: 500 });
  const values = observe((_, row) => (row === 1 ? 1 : Number.NaN));
  const { evaluation } = propagated(prior, probit(), values, "zero");
  expect(evaluation.logEvidence).toBeCloseTo(Math.log(normalDistribution(0)), 3);
  // The posterior is half of a normal distribution.
  const sd = Math.sqrt(evaluation.conditioned().observedVariances()[0]);
  expect(evaluation.modes[0].predictor[0] / sd).toBeCloseTo(halfNormal / Math.sqrt(1 - 2 / Math.PI), 1.7);
});

test.each([
  ["labels", probit({ noise: logNormal(0.5, 1) }), (value) => Number(value > 0.3)],
  ["counts", negativeBinomial(), (value) => Math.floor(2 * Math.exp(value))],
])("the evidence of %s has the gradient of finite differences", (_, likelihood, observed) => {
  const { model, point, evaluation } = propagated(
    maternPrior(operator, { smoothness: 2 }),
    likelihood,
    observe(observed),
    "constant",
  );
  evaluation.derivatives().gradient.forEach((slope, j) => {
    const [below, above] = [-0.05, 0.05].map(
      (by) => model.evaluate(point.with(j, point[j] + by)).logEvidence,
    );
    // The sites are settled to 0.002 sds only.
    expect(Math.abs(slope - (above - below) / 0.1)).toBeLessThan(0.02);
  });
});
