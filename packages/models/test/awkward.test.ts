import { describe, expect, it } from "vitest";
import { fitDataset, predictFrom } from "../src/index.js";
import { failure, largestGap, scattered, withValues } from "./problems.js";

const base = scattered(40);
const moved = (place) => ({ ...base, sites: { ...base.sites, values: base.sites.values.map(place) } });
const few = (points: number[], values: number[]) => ({
  rowCount: values.length,
  sites: { kind: "coordinates", dimension: 2, values: Float64Array.from(points) },
  target: { name: "v", values: Float64Array.from(values) },
});

const cases = {
  "three points": few([0, 0, 1, 0, 0, 1], [1, 2, Number.NaN]),
  "two points": few([0, 0, 1, 0], [1, Number.NaN]),
  "one place": few([3, 3, 3, 3, 3, 3], [1, 2, Number.NaN]),
  "collinear points": moved((_, at) => (1 + (at % 2)) * base.sites.values[at - (at % 2)]),
  "near-duplicates": moved((value, at) => (at < 40 ? value : base.sites.values[at - 40] + 1e-11 * value)),
  "a far outlier": moved((value, at) => (at === 2 ? 1e6 : value)),
  "a far unknown": moved((value, at) => (at === 0 ? 1e6 : value)),
  "coordinates in the millions": moved((value) => 5e6 + 100 * value),
  "targets around 1e-9": withValues(base, (value) => 1e-9 * value),
};

describe.each([[{}], [{ k: 50 }], [{ graph: "epsilon" }]])("awkward data with %o", (settings) => {
  it.each(Object.keys(cases))("%s", async (name) => {
    const dataset = cases[name];
    const known = dataset.target.values.filter((value) => !Number.isNaN(value));
    const [low, high] = [Math.min(...known), Math.max(...known)];
    const slack = high - low + 1e-6 * Math.abs(high);
    const fit = await fitDataset(dataset, settings);
    const nearby = {
      rowCount: dataset.rowCount,
      sites: { ...dataset.sites, values: dataset.sites.values.map((value) => value + 0.01) },
    };
    for (const { prediction, lower, upper } of [
      fit.predictions,
      predictFrom(fit.saved, nearby).predictions,
    ]) {
      expect(prediction.filter((value) => !(value > low - slack && value < high + slack))).toHaveLength(0);
      expect(
        lower.filter((value, row) => !(value < upper[row] && Number.isFinite(upper[row] - value))),
      ).toHaveLength(0);
    }
  });
});

describe("degenerate targets", () => {
  it("predicts a constant target as that constant", async () => {
    const { predictions } = await fitDataset(withValues(base, () => 7));
    expect(largestGap(predictions.prediction, new Array(40).fill(7))).toBeLessThan(1e-6);
  });

  it("refuses one class, and no observations", async () => {
    await expect(fitDataset(withValues(base, () => 0, ["a"]))).rejects.toEqual(failure("one-class", /"a"/));
    await expect(fitDataset(withValues(base, () => Number.NaN))).rejects.toEqual(failure("no-observations"));
  });
});
