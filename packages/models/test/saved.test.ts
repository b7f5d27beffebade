import { readFileSync } from "node:fs";
import { createRandom } from "@graph-matern/core";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { decodeFit, encodeFit, fitDataset, predictFrom } from "../src/index.js";
import { FIXED, failure, largestGap, mean, QUICK, scattered, threeClasses, withValues } from "./problems.js";

const data = scattered(80);
const at = (...values: number[]) => ({
  rowCount: values.length / 2,
  sites: { kind: "coordinates", dimension: 2, values: Float64Array.from(values) },
});
const reopened = (fit) => decodeFit(encodeFit(fit.saved));

describe("predictFrom", () => {
  const exposure = data.truth.map((_, row) => 5 + row);
  const covariates = [{ name: "zone", values: data.truth.map((_, row) => row % 3), labels: ["x", "y", "z"] }];
  it.each([
    ["the default model", data, {}],
    ["a fractional smoothness", data, { ...QUICK, smoothness: 1.5, tolerance: 1e-7 }],
    ["a learned field", data, { ...QUICK, nonstationary: "kappa", fieldModes: 4 }],
    [
      "a transform and a covariate",
      { ...withValues(data, Math.exp), covariates },
      { ...QUICK, transform: "log" },
    ],
    [
      "counts",
      { ...withValues(data, (value, row) => Math.round(exposure[row] * Math.exp(value))), exposure },
      { ...QUICK, likelihood: "poisson" },
    ],
    ["two classes", withValues(data, (value) => Number(value > 0.5), ["no", "yes"]), QUICK],
    ["three classes", threeClasses(data), QUICK],
  ])("repeats the fit at its own rows: %s", async (_, dataset, settings) => {
    const fit = await fitDataset(dataset, settings);
    const { predictions } = predictFrom(reopened(fit), dataset);
    for (const [name, values] of Object.entries(fit.predictions)) {
      if (!(values instanceof Float64Array)) expect(predictions[name]).toEqual(values);
      else
        expect(largestGap(predictions[name], values) / Math.max(...values.map(Math.abs)), name).toBeLessThan(
          1e-5,
        );
    }
  });

  it("gives a point the same prediction whatever other points are asked for", async () => {
    const saved = reopened(await fitDataset(data, QUICK));
    const crowd = Array.from({ length: 600 }, (_, i) => 0.4 + i / 6000);
    const [alone, among] = [at(0.45, 0.45), at(0.45, 0.45, ...crowd)].map(
      (rows) => predictFrom(saved, rows).predictions,
    );
    expect(among.mean[0]).toBeCloseTo(alone.mean[0], 9);
    expect(among.sd[0]).toBeCloseTo(alone.sd[0], 9);
  });

  it("moves smoothly away from a node", async () => {
    const fit = await fitDataset(data, QUICK);
    const [x, y] = data.sites.values;
    const { predictions } = predictFrom(reopened(fit), at(x + 1e-10, y));
    expect(predictions.mean[0]).toBeCloseTo(fit.predictions.mean[0], 4);
    expect(predictions.sd[0]).toBeCloseTo(fit.predictions.sd[0], 4);
  });

  it.each([[{ smoothness: 2 }], [{ k: 6, smoothness: 2 }]])(
    "is accurate and calibrated on a Matérn field: %o",
    async (settings) => {
      // Random waves whose frequencies have the spectral density (1 + ω²ℓ²)⁻² of order 1 and length scale ℓ.
      const [random, length, known, count] = [createRandom(5), 0.1, 300, 900];
      const points = new Float64Array(2 * count).map(() => random.uniform());
      const truth = new Float64Array(count).map(() => 0.1 * random.normal());
      for (let wave = 0; wave < 1000; wave++) {
        const frequency = Math.sqrt(1 / random.uniform() - 1) / length;
        const [angle, phase] = [2 * Math.PI * random.uniform(), 2 * Math.PI * random.uniform()];
        for (let i = 0; i < count; i++) {
          truth[i] +=
            Math.sqrt(2 / 1000) *
            Math.cos(
              frequency * (Math.cos(angle) * points[2 * i] + Math.sin(angle) * points[2 * i + 1]) + phase,
            );
        }
      }
      const fit = await fitDataset(
        { ...at(...points.subarray(0, 2 * known)), target: { name: "v", values: truth.slice(0, known) } },
        settings,
      );
      const { predictions, warnings } = predictFrom(reopened(fit), at(...points.subarray(2 * known)));
      const errors = predictions.prediction.map((value, i) => value - truth[known + i]);
      const rootMeanSquare = (values) => Math.sqrt(mean(values.map((value) => value * value)));
      // Both figures have a sampling error of about 5%.
      expect(rootMeanSquare(errors)).toBeLessThan(1.15 * fit.leaveOneOut.scores.rmse);
      expect(
        Math.abs(rootMeanSquare(errors.map((error, i) => error / predictions.predictionSd[i])) - 1),
      ).toBeLessThan(0.2);
      expect(warnings).toEqual([]);
    },
  );

  it("gives far points the prior's uncertainty, and a warning", async () => {
    const fit = await fitDataset(scattered(300), { smoothness: 2, tau: 200, amplitude: 3, noise: 0.1 });
    const { predictions, warnings } = predictFrom(reopened(fit), at(1.4, 0.5, 2, 2, 5000, 3000));
    const [{ estimate, standardError }] = fit.coefficients;
    // In the plane, the variance at s = 2 is amplitude² / 4π. Finite elements exceed it by a few percent.
    for (const sd of predictions.sd)
      expect(Math.abs(sd / Math.hypot(3 / Math.sqrt(4 * Math.PI), standardError) - 1)).toBeLessThan(0.1);
    expect(predictions.mean[2]).toBeCloseTo(estimate, 9);
    expect(warnings).toEqual([expect.stringMatching(/2 of the 3 new points are far from the data.*units/)]);
  });

  it("refuses other kinds of points, and a missing covariate", async () => {
    const saved = reopened(await fitDataset({ ...data, covariates }, FIXED));
    const onGlobe = { rowCount: 1, sites: { ...at(0, 0).sites, kind: "lonlat" } };
    expect(() => predictFrom(saved, onGlobe)).toThrow(failure("points-mismatch"));
    expect(() => predictFrom(saved, at(0, 0))).toThrow(failure("missing-covariate", /zone/));
  });
});

describe("the file", () => {
  const bytes = new Uint8Array(readFileSync(new URL("fixtures/version-1.gmfit", import.meta.url)));

  it("of version 1 opens and predicts as the release that wrote it did", () => {
    const expected = JSON.parse(readFileSync(new URL("fixtures/version-1.json", import.meta.url), "utf8"));
    const { predictions } = predictFrom(decodeFit(bytes), {
      rowCount: expected.zone.length,
      sites: { kind: "lonlat", dimension: 2, values: Float64Array.from(expected.lonlat) },
      covariates: [{ name: "zone", labels: ["hill", "plain"], values: Float64Array.from(expected.zone) }],
    });
    expect(largestGap(predictions.prediction, expected.prediction)).toBeLessThan(1e-6);
    expect(largestGap(predictions.predictionSd, expected.predictionSd)).toBeLessThan(1e-6);
  });

  const typed = (key, value) => ({ values: Float64Array, nodes: Int32Array })[key]?.from(value) ?? value;
  const second = JSON.parse(readFileSync(new URL("fixtures/version-2.json", import.meta.url), "utf8"), typed);

  it.each(Object.keys(second))("of version 2 predicts as the release that wrote it did: %s", (name) => {
    const saved = decodeFit(readFileSync(new URL(`fixtures/version-2-${name}.gmfit`, import.meta.url)));
    const { predictions } = predictFrom(saved, second[name].rows);
    expect(largestGap(predictions.prediction, second[name].prediction)).toBeLessThan(1e-6);
    expect(largestGap(predictions.predictionSd, second[name].predictionSd)).toBeLessThan(1e-6);
  });

  it("is refused when any byte changes, or when it is cut short", () => {
    const refusal = expect.objectContaining({
      code: expect.stringMatching(/^(damaged-fit|not-a-fit|newer-fit)$/),
    });
    const place = fc.oneof(fc.nat(40), fc.nat(bytes.length - 1));
    const property = fc.property(place, fc.integer({ min: 1, max: 255 }), (index, flip) => {
      expect(() => decodeFit(bytes.with(index, bytes[index] ^ flip))).toThrow(refusal);
      expect(() => decodeFit(bytes.subarray(0, index))).toThrow(refusal);
    });
    fc.assert(property, { seed: 1 });
  });

  it("is refused when it is newer, or lacks a part", () => {
    expect(() => decodeFit(bytes.with(8, 3))).toThrow(failure("newer-fit", /version 3/));
    expect(() => decodeFit(encodeFit({ ...decodeFit(bytes), fields: undefined }))).toThrow(
      failure("damaged-fit", /fields/),
    );
  });
});
