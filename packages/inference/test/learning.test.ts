import { logNormal } from "@graph-matern/core";
import { gaussian, poisson } from "@graph-matern/likelihoods";
import { lengthScaleField, maternPrior } from "@graph-matern/matern-prior";
import { Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { denseCovariance } from "../../matern-prior/test/dense.js";
import { fit, fitAsync } from "../src/index.js";
import { kriging } from "./dense-posterior.js";
import { fieldProblem } from "./field-problem.js";

const { operator, observe, rows } = fieldProblem();
const values = observe((value) => value);

describe.each(["precision", "observation"])("the %s solver", (solver) => {
  test("ends at the maximum of the dense evidence times the hyperprior", () => {
    const hyperprior = logNormal(0.5, 2);
    const prior = maternPrior(operator, {
      smoothness: 2,
      tau: hyperprior,
      amplitude: hyperprior,
      dimension: 2,
    });
    const found = fit(prior, gaussian({ noise: hyperprior }), { values }, { solver });
    const objective = (at) =>
      kriging(
        denseCovariance(operator, { smoothness: 2, dimension: 2, tau: at.tau, amplitude: at.amplitude }),
        rows,
        rows.map((row) => values[row]),
        rows.map(() => at.noise ** 2),
        Matrix.ones(values.length, 1),
      ).logEvidence -
      [at.tau, at.amplitude, at.noise].reduce((sum, x) => sum + Math.log(x / 0.5) ** 2 / 8, 0);
    const best = found.hyperparameters;
    expect(found.converged).toBe(true);
    for (const name of ["tau", "amplitude", "noise"]) {
      for (const factor of [0.8, 0.95, 1.05, 1.25]) {
        // The search promises to stop within 0.002 nats of the top.
        expect(objective({ ...best, [name]: best[name] * factor })).toBeLessThan(objective(best) + 0.002);
      }
    }
  });

  test("says so when it runs out of steps", () => {
    const prior = maternPrior(operator, { smoothness: 2, tau: lengthScaleField({ modes: 4 }) });
    const start = { noise: 1e-3, amplitude: 1e-2 };
    const { converged, warnings } = fit(prior, gaussian(), { values }, { solver, start, maxIterations: 1 });
    expect(converged).toBe(false);
    expect(warnings.join()).toMatch(/short of their mode/);
  });
});

test("the log marginal likelihood is the evidence integrated over the hyperprior", () => {
  const counts = observe((value) => Math.round(Math.exp(1.5 + value)));
  const at = (amplitude) =>
    fit(maternPrior(operator, { smoothness: 2, tau: 0.3, amplitude }), poisson(), { values: counts });
  const { logMarginal } = at(logNormal(1, 1));
  let integral = 0;
  for (let x = -3; x < 4; x += 0.1) {
    integral +=
      (0.1 * Math.exp(at(Math.exp(x)).logEvidence - logMarginal - (x * x) / 2)) / Math.sqrt(2 * Math.PI);
  }
  // The average information stands in for the curvature. Choices between models ignore gaps below 1.
  expect(Math.abs(Math.log(integral))).toBeLessThan(0.25);
});

test("fitAsync gives what fit gives, and lets a timer abort it", async () => {
  const prior = maternPrior(operator, { smoothness: 2 });
  expect((await fitAsync(prior, gaussian(), { values })).mean).toEqual(
    fit(prior, gaussian(), { values }).mean,
  );
  const controller = new AbortController();
  setTimeout(() => controller.abort(new Error("enough")));
  await expect(fitAsync(prior, gaussian(), { values }, { signal: controller.signal })).rejects.toThrow(
    "enough",
  );
});
