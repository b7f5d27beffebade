import { createRandom } from "@graph-matern/core";
import { euclideanPoints } from "@graph-matern/graphs";
import { describe, expect, it } from "vitest";
import { scaleForAll } from "../src/choose/scale.js";
import { crossValidate, decodeFit, encodeFit, fitDataset, predictFrom } from "../src/index.js";
import { forNearest } from "../src/response/nearest.js";
import { GRAPH, largestGap, mean, scattered, withValues } from "./problems.js";

const xOf = (data, row: number) => data.sites.values[2 * row];
const normals = (count: number, seed: number) => {
  const random = createRandom(seed);
  return new Float64Array(count).map(() => random.normal());
};

describe("the local spread", () => {
  const sites = scattered(400, 2, 0);
  const noise = normals(400, 3);
  const uneven = withValues(sites, (x, row) => x + (xOf(sites, row) < 0.5 ? 0.1 : 0.6) * noise[row]);

  it("follows the noise from place to place, leaves the means alone, and is saved", async () => {
    const fit = await fitDataset(uneven, GRAPH, { draws: 1500 });
    const plain = await fitDataset(uneven, { smoothness: fit.structure.fields[0].smoothness, ...GRAPH });
    expect(largestGap(fit.predictions.prediction, plain.predictions.prediction)).toBeLessThan(0.01);
    const sdWhere = (holds: (x: number) => boolean) =>
      mean(fit.predictions.predictionSd.filter((_, row) => holds(xOf(sites, row))));
    expect(sdWhere((x) => x < 0.35)).toBeLessThan(0.28);
    expect(sdWhere((x) => x > 0.65)).toBeGreaterThan(0.55);
    expect(fit.leaveOneOut.scores.logScore).toBeLessThan(plain.leaveOneOut.scores.logScore - 0.1);

    const again = predictFrom(decodeFit(encodeFit(fit.saved)), uneven).predictions;
    expect(largestGap(again.upper, fit.predictions.upper)).toBeLessThan(1e-6);
    const { mean: centre, sd } = fit.predictions;
    const squares = fit.draws.map(
      (x, at) => ((x - centre[Math.floor(at / 1500)]) / sd[Math.floor(at / 1500)]) ** 2,
    );
    expect(mean(squares.filter((_, at) => xOf(sites, Math.floor(at / 1500)) < 0.35))).toBeCloseTo(1, 1);
  });

  it("raises a log-normal's mean by at most 16%", async () => {
    const data = withValues(uneven, (x) => Math.exp(3 * x));
    const fit = await fitDataset(data, { ...GRAPH, transform: "log" });
    const { prediction } = predictFrom({ ...fit.saved, spread: { widening: 1 } }, data).predictions;
    const capped = predictFrom(
      { ...fit.saved, spread: { ...fit.saved.spread, widening: 1 } },
      data,
    ).predictions;
    expect(Math.max(...capped.prediction.map((x, row) => x / prediction[row]))).toBeCloseTo(
      Math.exp(0.15),
      8,
    );
  });

  it("is not found where the noise is even", async () => {
    const fit = await fitDataset(
      withValues(sites, (x, row) => x + 0.5 * noise[row]),
      GRAPH,
    );
    expect(fit.saved.spread.local).toBeUndefined();
    // 320 observations and three hyperparameters.
    const widening = (row: number) => fit.predictions.predictionSd[row] ** 2 - fit.predictions.sd[row] ** 2;
    expect(widening(0) / fit.hyperparameters.noise ** 2).toBeCloseTo(1 + 9 / 320, 10);
  });

  it("blends the same neighbours as a search for each point, along a line and at random", () => {
    const points = euclideanPoints(sites.sites.values, 2);
    const line = Array.from({ length: 300 }, (_, k) => [k / 600, 0.3]).flat();
    const queries = euclideanPoints([...line, ...normals(100, 4)], 2);
    let visits = 0;
    forNearest(points, queries, 5, {}, (query, index) => {
      const gap = (row: number) =>
        Math.hypot(
          ...[0, 1].map((c) => points.coordinates[2 * row + c] - queries.coordinates[2 * query + c]),
        );
      expect([...index]).toEqual([...noise.keys()].sort((a, b) => gap(a) - gap(b)).slice(0, 5));
      visits++;
    });
    expect(visits).toBe(350);
  });
});

it("ties at half a limit lead to no varying field, and to no worse means than a stationary one's", async () => {
  const sites = scattered(200, 6, 0.1);
  const data = {
    ...sites,
    target: { name: "v", values: sites.truth.map((x) => (x < 0.6 ? Math.exp(1.8) / 2 : Math.exp(3 * x))) },
  };
  const heldOut = [...sites.truth.keys()].filter((row) => row % 3 === 0);
  const [open, stationary] = await Promise.all(
    [{}, { nonstationary: "none" }].map((settings) =>
      crossValidate(data, { ...GRAPH, transform: "log", ...settings }, { heldOut }),
    ),
  );
  expect(open.splits[0].structure.fields[0].nonstationary).toBe("none");
  expect(open.scores).toEqual(stationary.scores);
});

it("a varying amplitude is still found on a graph without coordinates", async () => {
  const steps = normals(300, 7);
  let level = 0;
  const values = steps.map((step, row) => {
    level = 0.8 * level + step;
    return level * (row < 150 ? 0.2 : 2);
  });
  const source = new Int32Array(299).map((_, k) => k);
  const sites = { kind: "edges", source, target: source.map((k) => k + 1) };
  const fit = await fitDataset(
    { rowCount: 300, sites, target: { name: "v", values } },
    { laplacian: "unnormalized" },
  );
  expect(fit.structure.fields[0].nonstationary).not.toBe("none");
});

it("a large table with a few zeros is searched without them, on the scale that all rows show", async () => {
  const data = withValues(scattered(3100, 8, 0.25), (x) => Math.max(0, x + 0.35) ** 2);
  const fit = await fitDataset(data, { k: 4, laplacian: "unnormalized", nonstationary: "none" });
  expect(fit.response.scale.power).toBe(0.5);
  expect(fit.saved.observations.values).toContain(0);
  expect(Math.abs(fit.hyperparameters.noise / (2 * Math.sqrt(fit.response.scale.pivot)) - 0.25)).toBeLessThan(
    0.03,
  );
});

it("a scale that a sample chose gives way to the zeros and negative values of the whole table", () => {
  const suited = (last: number) => {
    const values = Float64Array.from({ length: 20 }, (_, k) => (k < 19 ? 1.5 ** k : last));
    return scaleForAll({ power: 0, pivot: 3 }, { dataset: { target: { name: "v", values } }, settings: {} });
  };
  expect([1, 0, -1].map(suited)).toEqual([{ power: 0, pivot: 3 }, { power: 1 / 8, pivot: 3 }, undefined]);
});

it("a rough field is kriged without a mesh", async () => {
  // A Brownian surface: steps across many random lines.
  const random = createRandom(9);
  const lines = Array.from({ length: 2000 }, () => [
    2 * Math.PI * random.uniform(),
    1.5 * random.uniform(),
    random.normal(),
  ]);
  const sites = scattered(650, 10, 0);
  const { values: at } = sites.sites;
  const data = withValues(sites, (_, row) =>
    lines.reduce(
      (sum, [angle, offset, step]) =>
        sum + step * Number(at[2 * row] * Math.cos(angle) + at[2 * row + 1] * Math.sin(angle) > offset),
      0,
    ),
  );
  const { structure } = await fitDataset(data, { nonstationary: "none", transform: "none" });
  expect(structure.terms).toMatchObject([{ kind: "euclidean", order: 0.5 }]);
});
