import { describe, expect, it } from "vitest";
import { fitDataset } from "../src/index.js";
import { hiddenError, krigingError, maternCovariance, maternWaves, survey } from "./kriging.js";
import { largestGap } from "./problems.js";

// The steps of the search off the plane that only a kind of table selects.

const NOISE = 0.1;

it.each([
  ["by fits", 600],
  ["by the pilot", 900],
])("finds two structures %s, and comes within 5% of the best kriging", async (_, count) => {
  const [near, far] = [
    [0.15, 0.15, 3],
    [2, 2, 0.3],
  ];
  const [short, long] = [maternWaves(1.5, near, 1), maternWaves(1.5, far, 2)];
  const data = survey(count, 3, (point, noise) => short(point) + 2 * long(point) + NOISE * noise);
  const fit = await fitDataset(data);
  const sum = (a, b) => maternCovariance(1.5, near)(a, b) + 4 * maternCovariance(1.5, far)(a, b);
  expect(fit.structure.terms[0].long).toBeDefined();
  expect(hiddenError(data, fit.predictions.prediction)).toBeLessThan(1.05 * krigingError(data, sum, NOISE));
});

it("learns the metric of what the covariates leave", async () => {
  const ranges = [0.5, 20, 20];
  const field = maternWaves(1.5, ranges, 3);
  const trend = ([, y]: number[]) => Math.sin(25 * y);
  const plain = survey(120, 3, (point, noise) => field(point) + NOISE * noise);
  const data = survey(120, 3, (point, noise) => field(point) + 5 * trend(point) + NOISE * noise);
  const covariates = [{ name: "trend", values: Float64Array.from(data.points, trend) }];
  const fit = await fitDataset({ ...data, covariates });
  const [x, y] = fit.variogram.parts[0].ranges;
  expect(y).toBeGreaterThan(5 * x);
  expect(hiddenError(data, fit.predictions.prediction)).toBeLessThan(
    1.1 * krigingError(plain, maternCovariance(1.5, ranges), NOISE),
  );
});

it("classes by the one feature that matters, which a graph on all of them cannot", async () => {
  const data = survey(200, 6, ([x]) => Number(Math.abs(x - 0.5) < 0.25));
  const labelled = {
    ...data,
    sites: { ...data.sites, kind: "features" },
    target: { ...data.target, labels: ["out", "in"] },
  };
  const wrong = async (settings) =>
    hiddenError(data, (await fitDataset(labelled, settings)).predictions.prediction) ** 2;
  const [chosen, onGraph] = [await wrong({}), await wrong({ graph: "knn", smoothness: 2 })];
  expect(chosen).toBeLessThan(0.1);
  expect(chosen).toBeLessThan(onGraph / 2);
});

it("gives many columns one range, in any units", async () => {
  const COLUMNS = 45;
  const data = survey(100, 2, ([x, y], noise) => Math.sin(4 * x) + y - 1 + NOISE * noise);
  const inUnits = (unit: (column: number) => number) => {
    const features = ([x, y]) =>
      Array.from({ length: COLUMNS }, (_, c) => unit(c) * (x * Math.cos(c) + y * Math.sin(c)));
    const values = Float64Array.from(data.points.flatMap(features));
    return fitDataset({ ...data, sites: { kind: "features", dimension: COLUMNS, values } });
  };
  const [plain, mixed] = [await inUnits(() => 1), await inUnits((c) => 1024 ** (c % 3))];
  expect(hiddenError(data, plain.predictions.prediction)).toBeLessThan(1.5 * NOISE);
  expect(largestGap(mixed.predictions.prediction, plain.predictions.prediction)).toBeLessThan(1e-6);
});

describe("from distances alone", () => {
  const data = survey(80, 2, ([x, y], noise) => Math.sin(4 * x) + y - 1 + NOISE * noise);
  const pairs = data.points.flatMap((a, i) =>
    data.points.slice(0, i).map((b, j) => [i, j, Math.hypot(a[0] - b[0], a[1] - b[1])]),
  );
  const sites = {
    kind: "distances",
    source: Int32Array.from(pairs, ([i]) => i),
    target: Int32Array.from(pairs, ([, j]) => j),
    distances: Float64Array.from(pairs, ([, , distance]) => distance),
  };

  it.each([
    { graph: "knn", k: 6, kernel: "self-tuning" },
    { graph: "epsilon", radius: 0.3, kernel: "gaussian" },
    { graph: "balanced" },
  ])("a $graph graph predicts as it does from the coordinates", async (graph) => {
    const settings = { ...graph, laplacian: "unnormalized", dimension: 2, smoothness: 2 };
    const [listed, placed] = [
      await fitDataset({ ...data, sites }, settings),
      await fitDataset(data, settings),
    ];
    expect(largestGap(listed.predictions.mean, placed.predictions.mean)).toBeLessThan(1e-8);
  });

  it("the default is a balanced graph, within twice the noise", async () => {
    const fit = await fitDataset({ ...data, sites });
    expect(fit.structure.graph.kind).toBe("balanced");
    expect(hiddenError(data, fit.predictions.prediction)).toBeLessThan(2 * NOISE);
  });
});
