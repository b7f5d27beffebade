import { describe, expect, it } from "vitest";
import { sampleRows } from "../src/choose/sample.js";
import { knownRows } from "../src/data/dataset.js";
import { fitDataset } from "../src/index.js";
import {
  hiddenCoverage,
  hiddenError,
  krigingError,
  maternCovariance,
  maternWaves,
  survey,
} from "./kriging.js";
import { largestGap, mean, surface } from "./problems.js";

// The steps of the search in the plane that only many rows, or a kind of field, select.

const NOISE = 0.1;
/** Three standard errors of the share of so many values that a 95% interval holds. */
const coverageError = ({ hidden }) => 3 * Math.sqrt((0.95 * 0.05) / hidden.length);

describe("a rough field", () => {
  it.each([
    ["after the mesh's other steps", 800, [0.5, 0.5]],
    ["before them, on many rows", 2600, [0.5, 0.5]],
    ["with a range for each axis", 400, [2, 0.05]],
  ])("leaves the mesh %s, and comes within 3% of the best kriging", async (_, count, ranges) => {
    const field = maternWaves(0.5, ranges, 1);
    const data = survey(count, 2, (point, noise) => field(point) + NOISE * noise);
    const fit = await fitDataset(data);
    expect(fit.structure).toMatchObject({ graph: { kind: "none" }, terms: [{ kind: "euclidean" }] });
    const [x, y = x] = fit.variogram.parts[0].ranges ?? [fit.variogram.parts[0].range];
    expect(Math.abs(Math.log((x / y) * (ranges[1] / ranges[0])))).toBeLessThan(Math.LN2);
    expect(hiddenError(data, fit.predictions.prediction)).toBeLessThan(
      1.03 * krigingError(data, maternCovariance(0.5, ranges), NOISE),
    );
    expect(Math.abs(hiddenCoverage(data, fit.predictions) - 0.95)).toBeLessThan(coverageError(data));
  });
});

it("gives a smooth field the next smoothness, but not on a log scale with few observations", async () => {
  const smoothnessOf = async (count: number, measure: (level: number) => number) => {
    const data = survey(count, 2, ([x, y], noise) => measure(2 * surface(x, y) + (NOISE / 5) * noise));
    const { fields, scale } = (await fitDataset(data, { nonstationary: "none" })).structure;
    return [fields[0].smoothness, scale?.power];
  };
  expect(await smoothnessOf(60, (level) => level)).toEqual([3, undefined]);
  expect(await smoothnessOf(60, Math.exp)).toEqual([2, 0]);
  expect(await smoothnessOf(130, Math.exp)).toEqual([3, 0]);
});

describe("a field that fades to the east", () => {
  const field = maternWaves(1.5, [0.15, 0.15], 2);
  const fading = (height: number, rate: number) =>
    survey(500, 2, ([x, y], noise) => height * Math.exp(-rate * x * x) * field([x, y]) + 3 * NOISE * noise);

  it("gets a varying amplitude where that gives better means", async () => {
    const data = fading(3, 40);
    const [fit, stationary] = [await fitDataset(data), await fitDataset(data, { nonstationary: "none" })];
    expect(fit.structure.fields[0].nonstationary).not.toBe("none");
    expect(hiddenError(data, fit.predictions.prediction)).toBeLessThan(
      hiddenError(data, stationary.predictions.prediction),
    );
  });

  it("stays stationary where the evidence alone is for a varying amplitude", async () => {
    const data = fading(0.6, 12);
    const fit = await fitDataset(data);
    const varying = await fitDataset(data, { smoothness: 2, nonstationary: "amplitude" });
    expect(fit.structure.fields[0].nonstationary).toBe("none");
    expect(varying.logEvidence).toBeGreaterThan(fit.logEvidence + 3);
    const leftOut = ({ leaveOneOut }) => leaveOneOut.scores.rmse ** 2;
    expect(leftOut(varying)).toBeGreaterThan(0.9 * leftOut(fit));
  });
});

describe("a few censored rows among many", () => {
  const LIMIT = -0.45;
  const data = survey(1300, 2, ([x, y], noise) => surface(x, y) + 3 * NOISE * noise);
  const { values } = data.target;
  const settings = { graph: "mesh", nonstationary: "none" } as const;

  it("are left out of the search, but not out of the fit", async () => {
    const censored = values.map((value) => Number(value < LIMIT));
    const target = { name: "v", values: values.map((value) => Math.max(value, LIMIT)) };
    const fit = await fitDataset({ ...data, target, censored }, settings);
    const under = [...values.keys()].filter((row) => censored[row]);
    expect(fit.candidates[0].scores.sampledRows).toBe(data.rowCount);
    const errors = under.map((row) => fit.predictions.mean[row] - surface(...data.points[row]));
    expect(Math.abs(mean(errors))).toBeLessThan(0.08);
    expect(Math.abs(fit.hyperparameters.noise / (3 * NOISE) - 1)).toBeLessThan(0.08);
  });

  it("may be zeros, whose chance is then predicted", async () => {
    const amount = (value: number) => Math.max(0, value - LIMIT) ** 2;
    const fit = await fitDataset({ ...data, target: { name: "v", values: values.map(amount) } }, settings, {
      exceed: [0],
    });
    expect(fit.candidates[0].scores.sampledRows).toBe(data.rowCount);
    expect(fit.structure.scale.power).toBe(1 / 2);
    const zeros = mean(data.truth.map((value) => Number(value <= LIMIT)));
    // Three standard errors of that share.
    expect(Math.abs(1 - mean(fit.predictions.exceedances[0].values) - zeros)).toBeLessThan(0.02);
  });
});

describe("a table of 10,000 rows or more", () => {
  it("learns its anisotropy on a sample, and refines it on all rows", async () => {
    const field = maternWaves(1.5, [0.6, 0.2], 3);
    const data = survey(13_000, 2, (point, noise) => field(point) + NOISE * noise);
    const fit = await fitDataset(data, { nonstationary: "none" });
    expect(fit.candidates[0].scores.sampledRows).toBeLessThanOrEqual(4000);
    const [a, b, c, d] = fit.structure.anisotropy;
    expect(Math.abs(Math.log(Math.hypot(b, d) / Math.hypot(a, c) / 3))).toBeLessThan(0.25);
    expect(hiddenError(data, fit.predictions.prediction)).toBeLessThan(1.2 * NOISE);
    expect(Math.abs(hiddenCoverage(data, fit.predictions) - 0.95)).toBeLessThan(coverageError(data));
  });

  it("is searched whole where the sample misses what a covariate tells", async () => {
    const data = survey(10_000, 2, ([x, y], noise) => surface(x, y) + NOISE * noise);
    const { rows } = sampleRows(data.sites, knownRows(data.target.values), {});
    const rare = [...data.truth.keys()].filter((row) => row % 5 && !rows.includes(row)).slice(0, 4);
    const marks = data.truth.map((_, row) => Number(rare.includes(row)));
    const target = { name: "v", values: data.target.values.map((value, row) => value + 2 * marks[row]) };
    const fit = await fitDataset(
      { ...data, target, covariates: [{ name: "mark", values: marks }] },
      { smoothness: 2 },
    );
    const { estimate, standardError } = fit.coefficients.find(({ name }) => name === "mark");
    expect(Math.abs(standardError / (NOISE / 2) - 1)).toBeLessThan(0.2);
    expect(Math.abs(estimate - 2)).toBeLessThan(3 * standardError);
  });
});

it("approximates a fractional smoothness loosely on 20,000 rows, and predicts as with a close one", async () => {
  const data = survey(20_000, 1, ([x], noise) => Math.sin(300 * x) + 5 * NOISE * noise);
  const loose = await fitDataset(data, { smoothness: 1.5 });
  const { tau, amplitude, noise } = loose.hyperparameters;
  const close = await fitDataset(data, { smoothness: 1.5, tau, amplitude, noise, tolerance: 0.01 });
  expect(loose.structure.tolerance).toBe(0.08);
  expect(largestGap(loose.predictions.mean, close.predictions.mean)).toBeLessThan(
    0.25 * mean(close.predictions.sd),
  );
});
