import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { createRandom } from "@graph-matern/core";
import { cubePoints } from "@graph-matern/datasets";
import { afterEach, expect, test, vi } from "vitest";
import { krige } from "../src/peers/kriging.js";
import { ifInstalled, runPython, runR } from "../src/peers/scripts.js";
import { estimate } from "../src/runner/statistics.js";
import { blank, pick, rowsWhere, scoreForecast } from "../src/studies/accuracy/held-out.js";
import { spreadLabels } from "../src/studies/accuracy/label-spreading.js";
import { maternField, RANGE } from "../src/studies/scale/field.js";
import { requireSound } from "../src/studies/scale/plane-fit.js";

afterEach(() => vi.unstubAllEnvs());

test("the synthetic field has the exponential covariance at ν = 1/2", () => {
  const distances = [0, 0.01, 0.05, 0.15];
  const points = Float64Array.from(distances.flatMap((distance) => [0.6 * distance, 0.8 * distance]));
  const draws = Array.from({ length: 4000 }, (_, seed) => maternField(points, 0.5, seed));
  for (const [i, distance] of distances.entries()) {
    const { mean, standardError } = estimate(draws.map((field) => field[0] * field[i]));
    expect(Math.abs(mean - Math.exp((-2 * distance) / RANGE))).toBeLessThan(4 * standardError);
  }
});

test("scores of normal forecasts", () => {
  // The CRPS of N(0, σ²) at 0 is σ (√2 − 1)/√π.
  expect(scoreForecast([1], { mean: [1], sd: [2] })).toEqual({
    rmse: 0,
    crps: expect.closeTo((2 * (Math.SQRT2 - 1)) / Math.sqrt(Math.PI), 12),
    logScore: expect.closeTo(Math.log(2 * Math.sqrt(2 * Math.PI)), 12),
    coverage: 1,
  });
  expect(scoreForecast([1.95, -1.97], { mean: [0, 0], sd: [1, 1] }).coverage).toBe(0.5);
  expect(Object.values(scoreForecast([1]))).toEqual([NaN, NaN, NaN, NaN]);
});

test("a wrong fit is refused its time", () => {
  const sound = { error: 0.1, baselineError: 0.11, coverage: 0.95 };
  expect(() => requireSound(sound, 1000)).not.toThrow();
  for (const fault of [{ error: 0.2 }, { error: NaN }, { coverage: 0.6 }]) {
    expect(() => requireSound({ ...sound, ...fault }, 1000)).toThrow("is wrong");
  }
});

test("peak memory is the child's own", () => {
  const held = Buffer.alloc(3e8, 1);
  const probe = fileURLToPath(new URL("../src/runner/peak-memory.cjs", import.meta.url));
  const peak = (code: string) =>
    Number(
      spawnSync(process.execPath, ["--require", probe, "-e", code], { stdio: Array(4).fill("pipe") })
        .output[3],
    );
  const idle = peak("0");
  expect(idle).toBeLessThan(held.length / 2);
  expect((peak("Buffer.alloc(1e8, 1)") - idle) / 1e8).toBeCloseTo(1, 0);
});

test("a missing interpreter skips its peer with a remedy", () => {
  vi.stubEnv("PATH", "");
  expect(ifInstalled("gstat", () => runR("local-kriging.R", [], "", "r-cran-gstat"))).toEqual({
    notes: [expect.stringMatching(/^Skipped gstat.*apt-get install r-cran-gstat/)],
  });
});

function orSkip<T>(skip: (note: string) => never, work: () => T): T {
  const { result, notes } = ifInstalled("the peer", work);
  return result ?? skip(notes[0]);
}

test("a peer that fails is an error, not a skip", ({ skip }) => {
  orSkip(skip, () => krige([]));
  expect(() => ifInstalled("kriging", () => runPython("kriging.py", {}))).toThrow("KeyError");
});

test("our dense kriging agrees with scikit-learn's", ({ skip }) => {
  const coordinates = cubePoints(300, 2, { seed: 1 }).map((x) => 0.4 * x);
  const random = createRandom(2);
  const all = maternField(coordinates, 1.5, 3).map((value) => 5 + value + 0.2 * random.normal());
  const tested = rowsWhere(300, (row) => row % 5 === 0);
  const problem = {
    sites: { kind: "coordinates", dimension: 2, values: coordinates },
    values: blank(all, tested),
  } as const;
  const [reml, learn] = orSkip(skip, () => krige([problem, { ...problem, method: "scikit-learn" }])).fits;
  // They differ in how they treat the mean, which moves the hyperparameters by a few per cent.
  for (const i of tested.keys()) {
    expect(Math.abs(reml.mean[i] - learn.mean[i])).toBeLessThan(0.1 * learn.sd[i]);
    expect(Math.abs(reml.sd[i] / learn.sd[i] - 1)).toBeLessThan(0.05);
  }
  expect(scoreForecast(pick(all, tested), reml).rmse).toBeLessThan(0.5);
});

test("labels spread from the ends of a path to its middle", ({ skip }) => {
  const source = Int32Array.from({ length: 79 }, (_, i) => i);
  const sites = { kind: "edges", source, target: source.map((i) => i + 1) } as const;
  const truth = { name: "half", values: Float64Array.from({ length: 80 }, (_, i) => Number(i >= 40)) };
  const split = { labelled: [0, 79], tested: rowsWhere(80, (row) => row % 79 > 0) };
  // scikit-learn's default of 30 steps would not reach it.
  const [point] = orSkip(skip, () => spreadLabels(sites, truth, [split], { alphas: [0.9] }));
  expect(point.accuracies).toEqual([1]);
});
