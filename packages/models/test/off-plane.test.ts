import { createRandom } from "@graph-matern/core";
import { inverse, Matrix } from "ml-matrix";
import { describe, expect, it, vi } from "vitest";
import { decodeFit, describeGraph, encodeFit, fitDataset, predictFrom } from "../src/index.js";
import { euclideanForm } from "../src/terms/euclidean-form.js";
import { largestGap, mean } from "./problems.js";

vi.mock("../src/terms/euclidean-form.js", async (original) => {
  const actual = await original<typeof import("../src/terms/euclidean-form.js")>();
  // A table of 300 observations then takes the way of a large one.
  return { ...actual, mostLearning: () => 300, euclideanForm: vi.fn(actual.euclideanForm) };
});

const NOISE = 0.1;

/** `place` gives a row's point and the field there. */
function table(
  count: number,
  place: (u: () => number, row: number) => [number[], number],
  isKnown = (row: number) => row % 4 > 0,
) {
  const random = createRandom(3);
  const rows = Array.from({ length: count }, (_, row) => place(() => random.uniform(), row));
  const truth = Float64Array.from(rows, ([, field]) => field + NOISE * random.normal());
  const values = Float64Array.from(rows.flatMap(([point]) => point));
  return {
    rowCount: count,
    sites: { kind: "coordinates", dimension: rows[0][0].length, values } as const,
    target: { name: "v", values: truth.map((value, row) => (isKnown(row) ? value : Number.NaN)) },
    truth,
  };
}
type Table = ReturnType<typeof table>;

/** Metres across, centimetres down, and the second coordinate has no effect. */
const solid = (count: number): Table =>
  table(count, (u) => {
    const [x, y, z] = [u(), u(), u()];
    return [[1000 * x, 1000 * y, z / 100], Math.sin(5 * x) + Math.cos(4 * z + x)];
  });

const heldOut = ({ target }: Table): number[] =>
  [...target.values.keys()].filter((row) => Number.isNaN(target.values[row]));
const rmse = (data: Table, predicted: Float64Array): number =>
  Math.sqrt(mean(heldOut(data).map((row) => (predicted[row] - data.truth[row]) ** 2)));
const worst = (data: Table, { prediction, predictionSd }): number =>
  Math.max(...heldOut(data).map((row) => Math.abs(prediction[row] - data.truth[row]) / predictionSd[row]));

/** Ordinary kriging of every row under a Matérn covariance of order 3/2. */
function kriged({ sites, target, rowCount }: Table, { sd, noise, ...rest }: Record<string, number>) {
  const covariance = (i: number, j: number): number => {
    const offsets = [0, 1, 2].map(
      (c) => (sites.values[3 * i + c] - sites.values[3 * j + c]) / rest[`range.${c + 1}`],
    );
    const r = Math.sqrt(12) * Math.hypot(...offsets);
    return sd ** 2 * (1 + r) * Math.exp(-r);
  };
  const known = [...target.values.keys()].filter((row) => !Number.isNaN(target.values[row]));
  const bordered = (i: number): number[] => [...known.map((j) => covariance(i, j)), 1];
  const system = new Matrix([...known.map(bordered), [...known.map(() => 1), 0]]);
  for (const j of known.keys()) system.set(j, j, system.get(j, j) + noise ** 2);
  const right = new Matrix(Array.from({ length: rowCount }, (_, row) => bordered(row)));
  const weights = right.mmul(inverse(system));
  return {
    mean: weights.mmul(Matrix.columnVector([...known.map((row) => target.values[row]), 0])).to1DArray(),
    sd: weights
      .mul(right)
      .sum("row")
      .map((explained) => Math.sqrt(sd ** 2 - explained)),
  };
}

describe("a Euclidean term", () => {
  const data = solid(40);
  const structureOf = (more: object) => ({
    graph: { kind: "none" } as const,
    laplacian: { name: "unnormalized" },
    dimension: 3,
    fields: [],
    terms: [{ kind: "euclidean", name: "field", order: 1.5, ranges: [900, 3000, 0.01], spread: 1, ...more }],
  });

  it.each([
    ["dense", {}, "observation"],
    ["dense, with kriged rows", { gapFillers: 0 }, "observation"],
    ["sparse", { neighbors: 39 }, "precision"],
    ["sparse, with kriged rows", { neighbors: 39, gapFillers: 0 }, "precision"],
    ["sparse, through the covariance", { neighbors: 39, gapFillers: 0 }, "observation"],
  ] as const)("is kriging, also from a saved fit: %s", async (_, form, solver) => {
    const fit = await fitDataset(data, { solver, noise: NOISE }, { structure: structureOf(form) });
    const expected = kriged(data, fit.hyperparameters);
    const restored = predictFrom(decodeFit(encodeFit(fit.saved)), data);
    for (const { mean: means, sd } of [fit.predictions, restored.predictions]) {
      expect(largestGap(means, expected.mean)).toBeLessThan(1e-4);
      expect(largestGap(sd, expected.sd)).toBeLessThan(1e-4);
    }
  });

  it("takes its form from counts", () => {
    const formOf = (places: number, dimension: number, isAlone = true) =>
      euclideanForm({ places, dimension, isAlone, solver: undefined });
    expect(
      [formOf(1500, 3), formOf(3000, 3, false), formOf(3000, 12)].map(({ form }) => form.neighbors),
    ).toEqual([undefined, undefined, undefined]);
    expect(formOf(1501, 3)).toMatchObject({ form: { neighbors: 30 }, learnsRanges: true });
    expect([formOf(45_000, 3), formOf(20_000, 4)].map(({ form }) => form.neighbors)).toEqual([24, 15]);
    expect(formOf(200_000, 3)).toMatchObject({
      form: { neighbors: 15, mostUnknowns: 50_000 },
      learnsRanges: false,
    });
  });
});

describe("the default fit off the plane", () => {
  const data = solid(120);

  it("learns which columns matter, in any units", async () => {
    const fit = await fitDataset(data);
    const [x, y] = fit.variogram.parts[0].ranges;
    expect(y).toBeGreaterThan(3 * x);
    expect(rmse(data, fit.predictions.prediction)).toBeLessThan(1.5 * NOISE);
    const values = data.sites.values.map((value, at) => value * [0.001, 3, 1e5][at % 3]);
    const other = await fitDataset({ ...data, sites: { ...data.sites, values } });
    expect(largestGap(other.predictions.prediction, fit.predictions.prediction)).toBeLessThan(1e-6);
    expect(largestGap(other.predictions.sd, fit.predictions.sd)).toBeLessThan(1e-6);
    expect(other.variogram.parts[0].ranges[0]).toBeCloseTo(x / 1000, 5);
  });

  it("learns a metric for a balanced graph, and none for a k-NN graph", async () => {
    const balanced = await fitDataset(data, { graph: "balanced", nonstationary: "none" });
    const [x, y] = balanced.structure.scales;
    expect(y).toBeGreaterThan(3 * x);
    expect(
      (await fitDataset(data, { k: 8, laplacian: "volume", nonstationary: "none" })).structure.scales,
    ).toBeUndefined();
  });

  it("follows a rolled-up sheet with a graph", async () => {
    const roll = table(
      700,
      (u) => {
        const turn = 5 + 12 * u();
        return [[turn * Math.cos(turn), 10 * u(), turn * Math.sin(turn)], Math.sin(turn / 2)];
      },
      (row) => row % 16 === 0,
    );
    const fit = await fitDataset(roll);
    expect(fit.structure).toMatchObject({ graph: { kind: "balanced" }, dimension: 2 });
    const { structure } = fit.candidates.find((candidate) => candidate.structure.graph.kind === "none");
    const euclidean = await fitDataset(roll, {}, { structure });
    expect(rmse(roll, fit.predictions.prediction)).toBeLessThan(rmse(roll, euclidean.predictions.prediction));
    const again = predictFrom(decodeFit(encodeFit(fit.saved)), roll).predictions;
    expect(largestGap(again.prediction, fit.predictions.prediction)).toBeLessThan(NOISE / 10);
  });

  it("connects boreholes", async () => {
    const holes = table(200, (_, row) => [[100 * (row % 5), 100 * (row % 2), row / 10], 0]);
    expect((await describeGraph(holes, { graph: "knn" })).components).toBe(10);
    for (const settings of [{}, { graph: "balanced", dimension: 3 } as const])
      expect((await describeGraph(holes, settings)).components).toBe(1);
  });

  it("counts a row that was entered twice once, and keeps its sds", async () => {
    const copied = (row: number): number => (row < 40 ? row + 80 : row);
    const values = data.sites.values.map(
      (_, at) => data.sites.values[3 * copied(Math.floor(at / 3)) + (at % 3)],
    );
    const repeated = (column: Float64Array): Float64Array => column.map((_, row) => column[copied(row)]);
    const twice = {
      ...data,
      sites: { ...data.sites, values },
      target: { name: "v", values: repeated(data.target.values) },
      truth: repeated(data.truth),
    };
    const fit = await fitDataset(twice);
    expect(fit.warnings.join()).toMatch(/counted once \(30 in all/);
    expect(fit.hyperparameters.noise).toBeGreaterThan(NOISE / 2);
    expect(worst(twice, fit.predictions)).toBeLessThan(4);
  });

  it("takes counts", async () => {
    const random = createRandom(5);
    const poisson = (rate: number, sum = -Math.log(random.uniform())): number =>
      sum > rate ? 0 : 1 + poisson(rate - sum);
    const values = data.target.values.map((value, row) =>
      Number.isNaN(value) ? value : poisson(Math.exp(2 + data.truth[row])),
    );
    const fit = await fitDataset({ ...data, target: { name: "n", values } }, { likelihood: "poisson" });
    expect(
      rmse(
        data,
        fit.predictions.mean.map((value) => value - 2),
      ),
    ).toBeLessThan(0.35);
  });

  it.each([
    ["from the pilot", {}],
    ["from a sample", { likelihood: "student-t" }],
  ])("conditions a large table on hyperparameters %s, with fewer unknowns than rows", async (_, settings) => {
    const large = solid(440);
    const form = { neighbors: 15, stencilSize: 15, mostUnknowns: 200 };
    await vi.mocked(euclideanForm).withImplementation(
      () => ({ form, learnsRanges: false }),
      async () => {
        const fit = await fitDataset(large, settings);
        expect(fit.iterations).toBe(0);
        expect(rmse(large, fit.predictions.prediction)).toBeLessThan(1.3 * NOISE);
        expect(worst(large, fit.predictions)).toBeLessThan(4);
        const again = predictFrom(fit.saved, large).predictions;
        expect(largestGap(again.prediction, fit.predictions.prediction)).toBeLessThan(NOISE / 2);
      },
    );
  });
});
