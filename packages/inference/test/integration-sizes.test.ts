import { createRandom, logNormal, NumericalError } from "@graph-matern/core";
import { edgeGraph } from "@graph-matern/graphs";
import { laplacian, unnormalized } from "@graph-matern/laplacians";
import { bindLikelihood, gaussian, poisson } from "@graph-matern/likelihoods";
import { maternPrior } from "@graph-matern/matern-prior";
import { configure } from "@graph-matern/sparse-linalg";
import { expect, onTestFinished, test } from "vitest";
import { fit, fitInla } from "../src/index.js";
import { Explorer } from "../src/inla/explorer.js";
import { findPilot } from "../src/mcmc/pilot.js";
import { isWorthDoubling, mostIterations, scheduleOf } from "../src/mcmc/schedule.js";
import { laplaceModel } from "../src/problem.js";

// The choices of INLA and MCMC that depend on the size of the problem.

function path(size) {
  const source = Array.from({ length: size - 1 }, (_, node) => node);
  const graph = edgeGraph({ size, source, target: source.map((node) => node + 1) }, { dimension: 1 });
  return laplacian(graph, unnormalized());
}

function wave(size) {
  const random = createRandom(size);
  return Float64Array.from({ length: size }, (_, node) => Math.sin(node / 5) + 0.3 * random.normal());
}

const problemOf = (prior, family, values) => ({
  prior,
  likelihood: bindLikelihood(family, { values }),
  observations: { values },
  options: {},
});

test("INLA refuses a design whose points will not fit in memory, where the mode does", () => {
  const model = [maternPrior(path(1000), { smoothness: 1 }), gaussian(), { values: wave(1000) }] as const;
  configure({ memoryLimit: 8e6 });
  onTestFinished(() => configure({ memoryLimit: Number.POSITIVE_INFINITY }));
  expect(fit(...model).converged).toBe(true);
  expect(() => fitInla(...model, { design: "grid" })).toThrow(/design points on 1000 rows need/);
});

test("INLA leaves the grid on many nodes, where the posterior is nearly that at the mode", () => {
  const model = [maternPrior(path(2001), { smoothness: 1 }), gaussian(), { values: wave(2001) }] as const;
  const posterior = fitInla(...model);
  const { mean, sd } = fit(...model);
  expect([posterior.design, posterior.designPoints]).toEqual(["composite", 15]);
  expect(Math.max(...mean.map((x, row) => Math.abs(x - posterior.mean[row]) / sd[row]))).toBeLessThan(0.05);
});

test.each([
  [1500, "observation"],
  [1501, undefined],
])("on %d observations, a point at which the sparse solver fails goes to: %s", (size, solver) => {
  const problem = problemOf(maternPrior(path(size), { smoothness: 1 }), gaussian(), wave(size));
  const failing = () => {
    throw new NumericalError("ill-conditioned", "Too few digits.");
  };
  const explorer = new Explorer(problem, "precision", (own) =>
    Object.assign(laplaceModel(own), { evaluate: failing, adaptAndEvaluate: () => own.options.solver }),
  );
  expect(explorer.evaluate(new Float64Array(3))).toBe(solver);
  expect(explorer.failures).toBe(solver ? 0 : 1);
});

test.each([
  [30, 400, true],
  [30, 399, false],
  [5001, 400, false],
])("a chain on %d counts with %d iterations proposes from a grid: %s", (size, iterations, expected) => {
  const prior = maternPrior(path(size), { smoothness: 1, tau: logNormal(0.1, 1) });
  const counts = wave(size).map((x, node) => (node < 30 ? Math.floor(3 * Math.exp(x)) : Number.NaN));
  const pilot = findPilot(problemOf(prior, poisson(), counts), scheduleOf({ iterations }, size));
  expect(pilot.proposal !== undefined).toBe(expected);
});

test("the kept draws of many rows stay within 256 MB, unless more are asked for", () => {
  expect(scheduleOf({}, 100).kept).toBe(750);
  expect(scheduleOf({}, 2 ** 20).kept).toBe(8);
  expect(scheduleOf({ draws: 40 }, 2 ** 20).kept).toBe(10);
  expect(() => scheduleOf({ draws: 1e6 }, 1e9)).toThrow(/do not fit in memory/);
});

test.each([
  [150, 16_000],
  [1000, 4000],
  [2200, 1000],
])("with three hyperparameters, a chain on %d nodes doubles up to %d", (size, longest) => {
  expect(1000 * 2 ** Math.floor(Math.log2(mostIterations(size, 3) / 1000))).toBe(longest);
});

test("a long chain that drifts is given up, and a short one is not", () => {
  const drift = [Float64Array.from({ length: 200 }, (_, t) => t)];
  expect(isWorthDoubling(drift, 4, 2000, 16_000)).toBe(true);
  expect(isWorthDoubling(drift, 4, 4000, 16_000)).toBe(false);
});
