import { selfTuning } from "@graph-matern/graphs";
import { inlineExecutor } from "@graph-matern/jobs";
import { gaussian } from "@graph-matern/likelihoods";
import { describe, expect, it } from "vitest";
import { describeGraph, fitDataset, modelTasks, predictFrom } from "../src/index.js";
import { FIXED, failure, largestGap, QUICK, scattered } from "./problems.js";

const data = scattered(80);
const newRows = {
  rowCount: 1,
  sites: { kind: "coordinates", dimension: 2, values: Float64Array.of(0.4, 0.6) },
};
const suggesting = (name) => expect.objectContaining({ remedy: expect.stringContaining(name) });

describe("a misspelling is refused with the nearest name", () => {
  it.each([
    ["lonlat", () => fitDataset({ ...data, sites: { ...data.sites, kind: "latlon" } })],
    ["covariates", () => fitDataset({ ...data, covariate: [] })],
    ["smoothness", () => fitDataset(data, { smothness: 2 })],
    ["draws", () => fitDataset(data, {}, { draw: 2 })],
    ["eigenvalues", () => describeGraph(data, {}, { eigenvalue: 2 })],
  ])("%s", async (name, call) => {
    await expect(call()).rejects.toThrow(suggesting(name));
  });
});

describe("an object in place of a name", () => {
  it("gives the fit of the plugin that it equals, which can be saved", async () => {
    const named = await fitDataset(data, { ...QUICK, kernel: "self-tuning", noise: 0.2 });
    const fit = await fitDataset(data, {
      ...QUICK,
      kernel: selfTuning(),
      likelihood: gaussian({ noise: 0.2 }),
    });
    expect(fit.predictions.upper).toEqual(named.predictions.upper);
    expect(predictFrom(fit.saved, newRows)).toEqual(named.predict(newRows));
  });

  it("does not pass for a plugin that only shares its name", async () => {
    const doubled = {
      name: "gaussian",
      response: "real",
      logDensity: ({ value }, predictor) =>
        -0.5 * ((value - 2 * predictor) / 0.2) ** 2 - Math.log(0.2 * Math.sqrt(2 * Math.PI)),
    };
    const fit = await fitDataset(data, { ...FIXED, noise: undefined, likelihood: doubled });
    const { mean, prediction } = fit.predict(newRows).predictions;
    expect(prediction[0]).toBeCloseTo(2 * mean[0], 4);
    expect(() => predictFrom(fit.saved, newRows)).toThrow(failure("unknown-plugin"));
  });

  it("is refused where it would have to travel", async () => {
    const executor = inlineExecutor(modelTasks());
    await expect(fitDataset(data, { likelihood: gaussian() }, { executor })).rejects.toThrow(
      failure("invalid-job"),
    );
  });
});

describe("a structure that is given back", () => {
  it("is fitted without a search, to the same predictions", async () => {
    const first = await fitDataset(data);
    const again = await fitDataset(data, {}, { structure: JSON.parse(JSON.stringify(first.structure)) });
    expect(again.candidates).toEqual([]);
    // Two searches from different starts stop within a small share of an sd of each other.
    expect(largestGap(again.predictions.prediction, first.predictions.prediction)).toBeLessThan(0.01);
  });

  it("is refused beside a setting that it settles, and on other kinds of sites", async () => {
    const { structure } = await fitDataset(data, QUICK);
    await expect(fitDataset(data, { smoothness: 3 }, { structure })).rejects.toThrow(
      failure("setting-without-effect"),
    );
    const sites = { kind: "edges", source: Int32Array.of(0), target: Int32Array.of(1) };
    await expect(fitDataset({ ...data, sites }, {}, { structure })).rejects.toThrow(
      failure("unsuitable-graph"),
    );
  });
});

it("reports how far the whole fit is, never falling", async () => {
  const shares = [];
  await fitDataset(data, {}, { onProgress: ({ overall }) => shares.push(overall) });
  expect(shares).toEqual(shares.toSorted((a, b) => a - b));
  expect(shares[0]).toBeLessThan(0.2);
  expect(shares.at(-1)).toBeGreaterThan(0.8);
  expect(shares.at(-1)).toBeLessThan(1);
});

describe("the variogram", () => {
  it("of a mesh has the range and sd of the Euclidean field", async () => {
    const [range, sd] = [0.5, 1.5];
    const settings = {
      smoothness: 2,
      tau: 8 / range ** 2,
      amplitude: sd * Math.sqrt(4 * Math.PI),
      noise: 0.2,
    };
    const { parts, noiseSd } = (await fitDataset(data, settings)).variogram;
    expect(parts[0].sd).toBeCloseTo(sd, 10);
    // The unit of length is measured at the nodes, each of which is off by a few per cent.
    expect(Math.abs(parts[0].range / range - 1)).toBeLessThan(0.05);
    expect(noiseSd).toBe(0.2);
  });

  it("gives the direction of the longest range, clockwise from north", async () => {
    const { structure } = await fitDataset(data, { smoothness: 2 });
    // Lengths along (sin 30°, cos 30°) are halved, and those across it doubled.
    const [s, c] = [0.5, Math.sqrt(0.75)];
    const anisotropy = [0.5 * s * s + 2 * c * c, -1.5 * s * c, -1.5 * s * c, 0.5 * c * c + 2 * s * s];
    const { variogram } = await fitDataset(data, {}, { structure: { ...structure, anisotropy } });
    expect(variogram.anisotropy.direction).toBeCloseTo(30, 8);
    expect(variogram.anisotropy.ratio).toBeCloseTo(4, 8);
  });
});

it.each([0, 1, 95, Number.NaN])("refuses the quantile %d", async (level) => {
  await expect(fitDataset(data, FIXED, { quantiles: [0.5, level] })).rejects.toEqual(
    failure("invalid-argument", /between 0 and 1/),
  );
});
