import { createRandom } from "@graph-matern/core";
import { fit } from "@graph-matern/inference";
import { gaussian } from "@graph-matern/likelihoods";
import { sumOfPriors } from "@graph-matern/matern-prior";
import { denseCholeskyInto, denseSolveInto, dot } from "@graph-matern/sparse-linalg";
import { expect, it } from "vitest";
import { autoregression, randomEffect, trend } from "../src/index.js";
import { field, largestError, mixing, siteCovariance, tabulate, uniform } from "./fixtures.js";

const ROWS = 90;
/** The rows after these have no value, and some of them lie after the last observed time. */
const OBSERVED = 70;
const NOISE = 0.3;
const times = uniform(ROWS, 1).map((value, row) => Math.floor((row < OBSERVED ? 5 : 7) * value) ** 1.5);
const levelOfSite = Int32Array.from(uniform(ROWS, 5), (value, row) => (row < OBSERVED ? 4 : 6) * value);
const projection = mixing(ROWS);
const random = createRandom(6);
const values = times.map((time, row) => (row < OBSERVED ? Math.sin(time) + random.normal() : Number.NaN));

function kriging(covariance: Float64Array): { mean: Float64Array; sd: Float64Array; logEvidence: number } {
  const factor = tabulate(OBSERVED, (a, b) => covariance[a * ROWS + b] + NOISE ** 2 * Number(a === b));
  const logDeterminant = denseCholeskyInto(factor, OBSERVED);
  const solved = (vector: Float64Array): Float64Array => {
    const out = vector.slice();
    denseSolveInto(out, factor, OBSERVED);
    return out;
  };
  const seen = values.subarray(0, OBSERVED);
  const withSeen = (row: number): Float64Array => covariance.subarray(row * ROWS, row * ROWS + OBSERVED);
  return {
    mean: values.map((_, row) => dot(withSeen(row), solved(seen))),
    sd: values.map((_, row) =>
      Math.sqrt(covariance[row * (ROWS + 1)] - dot(withSeen(row), solved(withSeen(row)))),
    ),
    logEvidence: -(logDeterminant + dot(seen, solved(seen)) + OBSERVED * Math.log(2 * Math.PI)) / 2,
  };
}

it.each([
  ["precision", 2, 1e-9],
  ["observation", 2, 1e-9],
  // The rational approximation is held to 1e-7.
  ["precision", 1.5, 1e-5],
] as const)(
  "gives the posterior of dense kriging with the %s solver at smoothness %f",
  (solver, smoothness, tolerance) => {
    const space = field({ smoothness, tau: 0.7, amplitude: 1.3, projection, tolerance: 1e-7 });
    const prior = sumOfPriors([
      autoregression(space, { times, persistence: 0.8 }),
      trend("trend", { times, sd: 0.5, timeScale: 3 }),
      randomEffect("vessel", { levelOfSite, sd: 0.7 }),
    ]);
    const inSpace = siteCovariance(space);
    const expected = kriging(
      tabulate(ROWS, (a, b) => {
        const lag = Math.abs(times[a] - times[b]);
        return (
          inSpace[a * ROWS + b] * 0.8 ** lag +
          0.25 * Math.exp(-lag / 3) +
          0.49 * Number(levelOfSite[a] === levelOfSite[b])
        );
      }),
    );
    const posterior = fit(prior, gaussian({ noise: NOISE }), { values }, { solver, mean: "zero" });
    expect(largestError(posterior.mean, expected.mean)).toBeLessThan(tolerance);
    expect(largestError(posterior.sd, expected.sd)).toBeLessThan(tolerance);
    expect(Math.abs(posterior.logEvidence - expected.logEvidence)).toBeLessThan(100 * tolerance);
  },
);

it("learns the same persistence with both solvers, whatever the unit of time", () => {
  const learn = (solver: "precision" | "observation", unit: number): number => {
    const component = autoregression(field({ smoothness: 2, projection }), {
      times: times.map((time) => unit * time),
    });
    const options = { solver, tolerance: 1e-7 };
    return fit(sumOfPriors([component]), gaussian(), { values }, options).hyperparameters.persistence ** unit;
  };
  expect(learn("observation", 86_400)).toBeCloseTo(learn("precision", 1), 3);
});
