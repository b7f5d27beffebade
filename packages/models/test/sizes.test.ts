import { createRandom } from "@graph-matern/core";
import { describe, expect, it } from "vitest";
import { sampleRows } from "../src/choose/sample.js";
import { describeGraph, fitDataset, sampleDataset } from "../src/index.js";
import { totalsOf } from "../src/totals/totals.js";
import { GRAPH, largestGap, mean, scattered, surface } from "./problems.js";

// The paths that only a size, or a step of the search, selects.

const errorAtUnknowns = ({ sites: { values }, target }, predicted) =>
  Math.sqrt(
    mean(
      [...target.values.keys()]
        .filter((row) => Number.isNaN(target.values[row]))
        .map((row) => (predicted[row] - surface(values[2 * row], values[2 * row + 1])) ** 2),
    ),
  );

it("keeps each row with its own neighbours when many nodes are renumbered", async () => {
  const { rowCount, sites } = scattered(10_000);
  const { nodeOfRow, weights } = await describeGraph(
    { rowCount, sites },
    { ...GRAPH, k: 3 },
    { eigenvalues: 1 },
  );
  expect(nodeOfRow.every((node, row) => node === row)).toBe(false);
  const { values } = sites;
  for (let row = 0; row < rowCount; row += 500) {
    const distances = Array.from(nodeOfRow, (_, other) =>
      other === row
        ? 1
        : Math.hypot(values[2 * other] - values[2 * row], values[2 * other + 1] - values[2 * row + 1]),
    );
    const node = nodeOfRow[row];
    const neighbors = weights.rowIndex.subarray(weights.columnStart[node], weights.columnStart[node + 1]);
    expect(neighbors).toContain(nodeOfRow[distances.indexOf(Math.min(...distances))]);
  }
});

it("rescales as the paper does: the prior with τ = 1 has the target's variance", async () => {
  const data = scattered(60);
  const target = { ...data.target, values: data.target.values.map((value) => 100 * value) };
  const settings = { ...GRAPH, smoothness: 2, tau: 1 };
  const { hyperparameters } = await fitDataset(
    { ...data, target },
    { ...settings, rescale: true, noise: 0.1 },
  );
  const { amplitude, noise } = hyperparameters;
  const { draws } = await sampleDataset(data, { ...settings, amplitude }, { draws: 500 });
  const seen = target.values.filter((value) => !Number.isNaN(value));
  const variance = mean(seen.map((value) => (value - mean(seen)) ** 2));
  // 500 draws of some dozens of independent values leave an error of 1 or 2 per cent.
  expect(Math.abs(mean(draws.map((value) => value * value)) / variance - 1)).toBeLessThan(0.08);
  expect(noise).toBeCloseTo(0.1 * amplitude, 10);
});

it("finds a second field of long range, which then bridges a gap", async () => {
  const random = createRandom(3);
  const rowCount = 500;
  const values = new Float64Array(2 * rowCount).map(() => random.uniform());
  // The spectrum of a Matérn field of order 1 and range 0.07.
  const waves = Array.from({ length: 200 }, () => {
    const [length, angle] = [40 * Math.sqrt(1 / random.uniform() - 1), 7 * random.uniform()];
    return [length * Math.cos(angle), length * Math.sin(angle), 7 * random.uniform()];
  });
  const long = (row) => 3 * Math.sin(3 * values[2 * row]) * Math.cos(2 * values[2 * row + 1]);
  const short = (row) =>
    waves.reduce((sum, [a, b, c]) => sum + Math.cos(a * values[2 * row] + b * values[2 * row + 1] + c), 0) /
    10;
  const inGap = (row) => Math.hypot(values[2 * row] - 0.5, values[2 * row + 1] - 0.2) < 0.15;
  const target = {
    name: "v",
    values: new Float64Array(rowCount).map((_, row) => (inGap(row) ? Number.NaN : long(row) + short(row))),
  };
  const data = { rowCount, sites: { kind: "coordinates", dimension: 2, values }, target };
  const fit = await fitDataset(data, { graph: "mesh", nonstationary: "none" });
  expect(fit.structure.fields.map(({ coarse }) => coarse)).toEqual([undefined, true]);
  const [near, far] = fit.variogram.parts;
  expect(far.range).toBeGreaterThan(5 * near.range);
  const gap = [...target.values.keys()].filter(inGap);
  // The long field is about 2.6 there, and the short one has sd 1.
  expect(Math.abs(mean(gap.map((row) => fit.predictions.mean[row] - long(row))))).toBeLessThan(0.6);
});

describe("a large table", () => {
  it("is sampled in patches of the data's own density, and all over", () => {
    const { sites, rowCount } = scattered(20_000);
    const observed = Int32Array.from({ length: rowCount / 2 }, (_, j) => 2 * j);
    const { rows, inner } = sampleRows(sites, observed, {});
    const point = (row) => sites.values.subarray(2 * row, 2 * row + 2);
    const nearest = (row, among) =>
      among.reduce(
        (least, other) =>
          other === row
            ? least
            : Math.min(least, Math.hypot(point(row)[0] - point(other)[0], point(row)[1] - point(other)[1])),
        1,
      );
    expect(rows.every((row) => row % 2 === 0)).toBe(true);
    for (const row of [...inner].slice(0, 40))
      expect(nearest(row, Array.from(rows))).toBe(nearest(row, Array.from(observed)));
    expect(new Set(Array.from(rows, (row) => `${point(row).map((x) => Math.floor(8 * x))}`)).size).toBe(64);
  });

  it("gets fewer nodes than rows where the field is smooth, and the error that its noise allows", async () => {
    const data = scattered(60_000, 1, 0.5);
    const fit = await fitDataset(data, { smoothness: 2 });
    expect(fit.graph.nodes).toBeLessThan(0.7 * data.rowCount);
    expect(Math.abs(fit.hyperparameters.noise / 0.5 - 1)).toBeLessThan(0.02);
    // The mean of the 200 nearest observations would have an error of 0.035.
    expect(errorAtUnknowns(data, fit.predictions.mean)).toBeLessThan(0.05);
    // Rows 1 to 4 are observed, so a new point there reads its cell as they did.
    const some = { rowCount: 4, sites: { ...data.sites, values: data.sites.values.subarray(2, 10) } };
    expect(largestGap(fit.predict(some).predictions.mean, fit.predictions.mean.subarray(1, 5))).toBeLessThan(
      1e-8,
    );
  });
});

it("draws the totals of many rows block by block", () => {
  const rowCount = 40_000;
  let [blocks, drawn] = [0, 0];
  // Only the first row counts, and its draws are 0, 1, 2, …
  const draw = (count: number) => {
    const block = new Float64Array(rowCount * count);
    for (let k = 0; k < count; k++) block[k] = drawn++;
    blocks++;
    return block;
  };
  const zeros = new Float64Array(rowCount);
  const { sd, draws } = totalsOf(
    { by: { name: "all", values: zeros }, weights: zeros.with(0, 1) },
    { expected: zeros.with(0, 499.5), meanAt: (_row, predictor) => predictor, draw },
  );
  expect([blocks, draws]).toEqual([2, 1000]);
  expect(sd[0]).toBeCloseTo(1000 / Math.sqrt(12), 0);
});
