import { edgeGraph } from "@graph-matern/graphs";
import { laplacian, unnormalized } from "@graph-matern/laplacians";
import { gaussian, poisson, probit } from "@graph-matern/likelihoods";
import { maternPrior } from "@graph-matern/matern-prior";
import { expect, test } from "vitest";
import { denseCovariance } from "../../matern-prior/test/dense.js";
import { fit, fitClasses, suggest } from "../src/index.js";
import { kriging } from "./dense-posterior.js";
import { fieldProblem } from "./field-problem.js";

const settings = { smoothness: 2, tau: 0.3, amplitude: 3 };

function path(size: number, tau: number) {
  const source = Int32Array.from({ length: size - 1 }, (_, i) => i);
  const graph = edgeGraph({ size, source, target: source.map((i) => i + 1) }, { dimension: 1 });
  return maternPrior(laplacian(graph, unnormalized()), { ...settings, tau });
}

const sparse = (size: number, known: Record<number, number>) =>
  Float64Array.from({ length: size }, (_, row) => known[row] ?? Number.NaN);

test("chooses as a search over dense refits does", () => {
  const { operator, observe, rows } = fieldProblem(30);
  const observations = { values: observe((value) => value) };
  const likelihood = gaussian({ noise: 0.3 });
  const got = suggest(
    fit(maternPrior(operator, settings), likelihood, observations, { mean: "zero" }),
    likelihood,
    observations,
    { count: 4 },
  );

  const covariance = denseCovariance(operator, settings);
  const open = [...observations.values.keys()].filter((row) => !rows.includes(row));
  const remaining = (seen: number[]) => {
    const { sd } = kriging(
      covariance,
      seen,
      seen,
      seen.map(() => 0.09),
    );
    return open.reduce((sum, row) => sum + sd[row] ** 2, 0);
  };
  const seen = [...rows];
  for (const [turn, row] of got.rows.entries()) {
    const gains = open.map((next) =>
      seen.includes(next) ? 0 : remaining(seen) - remaining([...seen, next]),
    );
    expect(row).toBe(open[gains.indexOf(Math.max(...gains))]);
    expect(got.gains[turn]).toBeCloseTo(Math.max(...gains) / remaining(rows), 8);
    seen.push(row);
  }
});

test("spreads out over more rows than it can weigh one by one", () => {
  const observations = { values: sparse(3500, { 0: 1, 3499: 2 }) };
  const likelihood = gaussian({ noise: 0.3 });
  const { rows } = suggest(fit(path(3500, 1e-4), likelihood, observations), likelihood, observations, {
    count: 6,
  });
  const sorted = [0, ...rows.toSorted(), 3499];
  // Twice the length scale, 1/√τ.
  expect(Math.min(...sorted.slice(1).map((row, k) => row - sorted[k]))).toBeGreaterThan(200);
});

test("asks for labels where classes meet", () => {
  const values = sparse(61, { 0: 0, 10: 0, 20: 0, 30: 1, 40: 1, 50: 2, 60: 2 });
  const observations = { values, classes: 3 };
  const { rows } = suggest(
    fitClasses(path(61, 0.01), probit({ noise: 0.1 }), observations),
    probit({ noise: 0.1 }),
    observations,
    { count: 2 },
  );
  expect([...rows.toSorted()].map((row) => Math.floor(row / 10))).toEqual([2, 4]);
});

test("prefers the larger exposure, and stops when rows run out", () => {
  const observations = { values: sparse(3, { 1: 5 }), exposure: Float64Array.of(0.1, 5, 20) };
  const posterior = fit(path(3, 1), poisson(), observations);
  expect([...suggest(posterior, poisson(), observations, { count: 5 }).rows]).toEqual([2, 0]);
  expect(() => suggest(posterior, poisson(), observations, { count: 0 })).toThrow(/whole number from 1/);
});
