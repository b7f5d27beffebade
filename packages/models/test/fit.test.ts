import { createRandom } from "@graph-matern/core";
import { inlineExecutor } from "@graph-matern/jobs";
import { normalDistribution } from "@graph-matern/likelihoods";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { describeGraph, fitDataset, modelTasks, sampleDataset } from "../src/index.js";
import {
  denseKriging,
  FIXED,
  failure,
  GRAPH,
  largestGap,
  mean,
  QUICK,
  scattered,
  threeClasses,
  withValues,
} from "./problems.js";

const data = scattered(60);

describe("fitDataset", () => {
  it("predicts the unknown rows, and each known row from the others, as dense kriging does", async () => {
    const [fit, krige] = [await fitDataset(data, FIXED), await denseKriging(data)];
    const unknown = [0, 5, 55];
    const exact = krige(data.target.values, unknown);
    expect(
      largestGap(
        unknown.map((row) => fit.predictions.prediction[row]),
        exact.mean,
      ),
    ).toBeLessThan(1e-9);
    expect(
      largestGap(
        unknown.map((row) => fit.predictions.predictionSd[row]),
        exact.sd,
      ),
    ).toBeLessThan(1e-9);

    const each = Array.from(fit.leaveOneOut.rows, (row) => ({ row, ...krige(data.target.values, [row]) }));
    expect(each).toHaveLength(48);
    const squares = each.map(({ row, mean }) => (data.truth[row] - mean[0]) ** 2);
    expect(fit.leaveOneOut.scores.rmse).toBeCloseTo(Math.sqrt(mean(squares)), 8);
    expect(fit.leaveOneOut.scores.logScore).toBeCloseTo(mean(each.map(({ logScore }) => logScore)), 8);
  });

  it("gives a transformed fit in the data's units", async () => {
    const plain = await fitDataset(data, FIXED);
    const logged = await fitDataset(withValues(data, Math.exp), { ...FIXED, transform: "log" });
    const known = data.target.values.filter((value) => !Number.isNaN(value));
    expect(logged.logEvidence).toBeCloseTo(plain.logEvidence - known.length * mean(known), 8);
    expect(logged.leaveOneOut.scores.logScore).toBeCloseTo(
      plain.leaveOneOut.scores.logScore + mean(known),
      8,
    );
    expect(largestGap(logged.predictions.upper, plain.predictions.upper.map(Math.exp))).toBeLessThan(1e-9);
  });

  it("recovers the effects of a numeric and a categorical covariate", async () => {
    const base = scattered(200);
    const random = createRandom(2);
    const height = base.truth.map(() => random.normal());
    const soil = base.truth.map(() => random.integer(3));
    const covariates = [
      { name: "height", values: height },
      { name: "soil", values: soil, labels: ["clay", "peat", "sand"] },
    ];
    const dataset = {
      ...withValues(base, (value, row) => value + 0.5 * height[row] + [0, 2, -1][soil[row]]),
      covariates,
    };
    const [, ...effects] = (await fitDataset(dataset, QUICK)).coefficients;
    expect(effects.map(({ name }) => name)).toEqual(["height", "soil=peat", "soil=sand"]);
    [0.5, 2, -1].forEach((truth, k) => {
      expect(Math.abs(effects[k].estimate - truth)).toBeLessThan(4 * effects[k].standardError);
      expect(effects[k].standardError).toBeLessThan(0.1);
    });
  });

  it("warns when the intervals are too narrow, and not when they are right", async () => {
    const larger = scattered(200);
    expect((await fitDataset(larger, QUICK)).warnings).toEqual([]);
    expect((await fitDataset(larger, { ...FIXED, amplitude: 0.05, noise: 0.01 })).warnings.join()).toMatch(
      /too narrow/,
    );
  });

  it("gives probabilities that sum to 1, also where no label reaches", async () => {
    const chain = Int32Array.from({ length: 29 }, (_, i) => i);
    const values = Float64Array.from({ length: 32 }, (_, row) =>
      row < 30 && row % 2 ? Math.floor(row / 10) : Number.NaN,
    );
    const sites = { kind: "edges", source: chain, target: chain.map((i) => i + 1) };
    const fit = await fitDataset({
      rowCount: 32,
      sites,
      target: { name: "v", values, labels: ["a", "b", "c"] },
    });
    const { probabilities, prediction } = fit.predictions;
    expect([4, 14, 26].map((row) => prediction[row])).toEqual([0, 1, 2]);
    for (let row = 0; row < 32; row++)
      expect(3 * mean(probabilities.subarray(3 * row, 3 * row + 3))).toBeCloseTo(1, 12);
    expect(fit.warnings.join()).toMatch(/2 rows lie in parts of the graph without any observation/);
  });

  it("calibrates two classes only when the amplitude is learned", async () => {
    const labelled = withValues(scattered(150), (value) => Number(value > 0.5), ["no", "yes"]);
    const odds = ({ predictions: { mean, sd, probabilities } }) => {
      const chance = normalDistribution(mean[0] / Math.hypot(sd[0], 1));
      return Math.log(probabilities[1] / probabilities[0]) / Math.log(chance / (1 - chance));
    };
    expect(odds(await fitDataset(labelled, { ...QUICK, amplitude: 5 }))).toBeCloseTo(1, 8);
    const learned = await fitDataset(labelled, QUICK, { draws: 2, suggest: 1 });
    expect(learned.sharpness).toBeGreaterThan(1);
    expect(odds(learned)).toBeCloseTo(learned.sharpness, 8);
    expect(learned.draws).toHaveLength(300);
    expect(learned.coefficients).toEqual([expect.not.objectContaining({ label: expect.anything() })]);
  });

  it("measures the length scale in the units of the coordinates", async () => {
    const fit = await fitDataset(scattered(400), {
      graph: "delaunay",
      smoothness: 2,
      tau: 25,
      amplitude: 1,
      noise: 0.1,
    });
    // Finite elements have the continuum's Laplacian, up to the weights that obtuse triangles lose.
    expect(Math.abs(fit.lengthScales[0] * Math.sqrt(25) - 1)).toBeLessThan(0.05);
  });

  it("gives the same chains through an executor", async () => {
    const settings = { ...FIXED, sampler: "gibbs", iterations: 50, chains: 2, seed: 3 };
    const [alone, spread] = [
      await fitDataset(data, settings),
      await fitDataset(data, settings, { executor: inlineExecutor(modelTasks()) }),
    ];
    expect(spread.predictions).toEqual(alone.predictions);
    expect(spread.leaveOneOut.scores.rmse).toBeCloseTo(
      (await fitDataset(data, FIXED)).leaveOneOut.scores.rmse,
      10,
    );
  });

  it("does not depend on the order of the rows, or on units", async () => {
    const reference = (await fitDataset(data, QUICK)).predictions;
    const power = fc.integer({ min: -9, max: 6 }).map((exponent) => 10 ** exponent);
    const property = fc.asyncProperty(fc.nat(), power, power, async (seed, length, unit) => {
      const order = createRandom(seed).permutation(data.rowCount);
      const points = data.sites.values.map(
        (_, at) => length * (data.sites.values[2 * order[at >> 1] + (at % 2)] + 100),
      );
      const values = Float64Array.from(order, (row) => unit * (data.target.values[row] + 7));
      const { predictions } = await fitDataset(
        { ...data, sites: { ...data.sites, values: points }, target: { name: "v", values } },
        QUICK,
      );
      // The search takes the same steps, so only rounding differs.
      expect(
        largestGap(
          predictions.upper.map((value) => value / unit - 7),
          Array.from(order, (row) => reference.upper[row]),
        ),
      ).toBeLessThan(1e-5);
    });
    await fc.assert(property, { seed: 1, numRuns: 8 });
  });
});

describe("settings", () => {
  it.each([
    [{ k: 4, radius: 1 }, "setting-without-effect", /`radius`/],
    [{ graph: "delaunay", kernel: "gaussian" }, "setting-without-effect", /`kernel`/],
    [{ iterations: 100 }, "setting-without-effect", /`iterations`/],
    [{ fieldModes: 4 }, "setting-without-effect", /`fieldModes`/],
    [{ smoothness: 2, tolerance: 0.01 }, "setting-without-effect", /`tolerance`/],
    [{ tau: 1, nonstationary: "tau" }, "conflicting-settings", /`tau`/],
    [{ likelihood: "student-t", transform: "log" }, "conflicting-settings", /`transform`/],
    [{ graph: "recorded" }, "unsuitable-graph", /`distances`/],
    [{ k: 2.5 }, "invalid-setting", /whole number/],
    [{ smothness: 2 }, "unknown-setting", /smothness/],
    [{ transform: "log" }, "invalid-value", /above 0/],
    [{ sampler: "nuts" }, "unknown-plugin", /nuts/],
  ])("refuses %o", async (settings, code, text) => {
    await expect(fitDataset(data, settings)).rejects.toEqual(failure(code, text));
  });

  it("refuses what many classes cannot have", async () => {
    await expect(fitDataset(threeClasses(data), { inference: "inla" })).rejects.toEqual(
      failure("too-many-classes"),
    );
  });

  it("draws the labels of many classes", async () => {
    const { draws } = await fitDataset(threeClasses(data), QUICK, { draws: 2 });
    expect([draws.length, new Set(draws)]).toEqual([2 * data.rowCount, new Set([0, 1, 2])]);
  });

  it("chooses a radius that joins a typical point to about ten others", async () => {
    const { edges, nodes } = await describeGraph(scattered(300), { graph: "epsilon" });
    expect((2 * edges) / nodes).toBeGreaterThan(9);
    expect((2 * edges) / nodes).toBeLessThan(13);
  });
});

describe("without a target", () => {
  it("describes a ring and an isolated node", async () => {
    const source = Int32Array.from({ length: 100 }, (_, i) => i);
    const sites = { kind: "edges", source, target: source.map((i) => (i + 1) % 100) };
    const graph = await describeGraph(
      { rowCount: 101, sites },
      { laplacian: "unnormalized" },
      { eigenvalues: 5 },
    );
    const wave = (k: number) => 2 - 2 * Math.cos((2 * Math.PI * k) / 100);
    expect(largestGap(graph.eigenvalues, [0, 0, wave(1), wave(1), wave(2)])).toBeLessThan(1e-9);
    expect(graph).toMatchObject({ nodes: 101, edges: 100, components: 2, effectiveDimension: 1 });
  });

  it("draws one value for rows at one place", async () => {
    const values = Float64Array.of(...data.sites.values, ...data.sites.values.subarray(2, 4));
    const { draws } = await sampleDataset({ rowCount: 61, sites: { ...data.sites, values } }, GRAPH, {
      draws: 3,
    });
    expect(draws.subarray(180)).toEqual(draws.subarray(3, 6));
    expect(new Set(draws).size).toBe(180);
  });
});

it("lets Gibbs sampling take the square root of zeros as measured", async () => {
  const roots = withValues(scattered(60), (value) => Math.max(value, 0));
  const squares = withValues(roots, (value) => value * value);
  const settings = { ...FIXED, sampler: "gibbs", iterations: 20, chains: 1 };
  const [plain, rooted] = [
    await fitDataset(roots, settings),
    await fitDataset(squares, { ...settings, transform: "sqrt" }),
  ];
  expect(largestGap(rooted.predictions.mean, plain.predictions.mean)).toBeLessThan(1e-9);
  const jacobian = roots.target.values.reduce((sum, root) => sum - (root > 0 ? Math.log(2 * root) : 0), 0);
  expect(rooted.logEvidence).toBeCloseTo(plain.logEvidence + jacobian, 8);
});
