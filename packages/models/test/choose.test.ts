import { createRandom } from "@graph-matern/core";
import { maternCovariance } from "@graph-matern/matern-prior";
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { decodeFit, encodeFit, fitDataset, predictFrom } from "../src/index.js";

/** A Euclidean Matérn field, drawn by dense algebra, with every fifth value hidden. */
function simulate(count, { stretch = [1, 0, 0, 1], order = 1, scale = () => 1 } = {}) {
  const random = createRandom(1);
  const points = Array.from({ length: count }, () => [random.uniform(), random.uniform()]);
  const covariance = new Matrix(
    points.map(([x, y], i) =>
      points.map(([u, v], j) => {
        const distance = Math.hypot(
          stretch[0] * (x - u) + stretch[1] * (y - v),
          stretch[2] * (x - u) + stretch[3] * (y - v),
        );
        return maternCovariance(distance, { range: 0.4, order }) + (i === j ? 0.03 ** 2 : 0);
      }),
    ),
  );
  const noise = Matrix.columnVector(points.map(() => random.normal()));
  const draw = new CholeskyDecomposition(covariance).lowerTriangularMatrix.mmul(noise).to1DArray();
  const truth = Float64Array.from(draw, (value, i) => value * scale(points[i][0]));
  const dataset = {
    rowCount: count,
    sites: { kind: "coordinates", dimension: 2, values: Float64Array.from(points.flat()) },
    target: { name: "y", values: truth.map((value, i) => (i % 5 ? value : Number.NaN)) },
  };
  return { dataset, truth, covariance };
}

test("a stationary isotropic field gets the plain model, and nearly the best possible predictions", async () => {
  const { dataset, truth, covariance } = simulate(200);
  const { structure, candidates, predictions } = await fitDataset(dataset);
  expect(structure).toMatchObject({
    graph: { kind: "mesh" },
    fields: [{ smoothness: 2, nonstationary: "none" }],
  });
  expect(structure.anisotropy).toBeUndefined();
  expect(candidates.map(({ chosen }) => chosen)).toEqual(candidates.map((_, i) => i === 0));
  expect(candidates.length).toBeGreaterThan(2);

  const [hidden, seen] = [true, false].map((wanted) =>
    [...truth.keys()].filter((i) => (i % 5 === 0) === wanted),
  );
  const weights = new CholeskyDecomposition(covariance.selection(seen, seen)).solve(
    Matrix.columnVector(seen.map((i) => truth[i])),
  );
  const best = covariance.selection(hidden, seen).mmul(weights).to1DArray();
  const error = (of) => Math.hypot(...hidden.map((row, k) => of(row, k) - truth[row]));
  expect(error((row) => predictions.prediction[row]) / error((_, k) => best[k])).toBeLessThan(1.1);
});

test("an anisotropy is found with its direction, and serves new points after saving", async () => {
  const stretch = [1.2, 0.66, 0.66, 1.2];
  const { dataset } = simulate(250, { stretch });
  const { structure, saved, predictions } = await fitDataset(dataset);
  // With 200 observations, an entry has a standard error of about 0.07.
  structure.anisotropy.forEach((entry, i) => {
    expect(Math.abs(entry - stretch[i])).toBeLessThan(0.25);
  });
  const again = await predictFrom(decodeFit(encodeFit(saved)), { ...dataset, target: undefined });
  again.predictions.mean.forEach((mean, row) => {
    expect(mean).toBeCloseTo(predictions.mean[row], 5);
  });
});

test("a smooth field gets the higher smoothness", async () => {
  const { structure } = await fitDataset(simulate(200, { order: 3 }).dataset);
  expect(structure.fields[0].smoothness).toBe(3);
});

test("a field that is wilder on one side gets wider intervals there, unless the settings forbid it", async () => {
  const { dataset } = simulate(250, { scale: (x) => Math.exp(2.5 * x) });
  const contrast = ({ predictions }) => {
    const side = (test) => predictions.sd.filter((_, i) => i % 5 === 0 && test(dataset.sites.values[2 * i]));
    const [left, right] = [(x) => x < 0.3, (x) => x > 0.7].map(
      (test) => side(test).reduce((a, b) => a + b) / side(test).length,
    );
    return right / left;
  };
  // The true ratio is about e^1.75 = 5.8.
  expect(contrast(await fitDataset(dataset))).toBeGreaterThan(3);
  for (const settings of [{ nonstationary: "none" }, { smoothness: 2 }]) {
    expect(contrast(await fitDataset(dataset, settings))).toBeLessThan(1.5);
  }
});

test("a given graph keeps the table's nodes, and a given tau leaves nothing to compare", async () => {
  const { dataset } = simulate(60);
  for (const settings of [
    { graph: "knn" },
    { graph: "delaunay" },
    { kernel: "indicator" },
    { laplacian: "symmetric" },
  ]) {
    const { graph, structure } = await fitDataset(dataset, settings);
    expect(graph.nodes).toBe(60);
    expect([structure.graph.kind, structure.kernel?.name, structure.laplacian.name]).toContain(
      Object.values(settings)[0],
    );
  }
  const { candidates, hyperparameters } = await fitDataset(dataset, { tau: 20 });
  expect(candidates).toEqual([]);
  expect(hyperparameters).toMatchObject({ tau: 20, smoothness: 2 });
});

test.each([{}, { k: 5 }])(
  "coordinates that were edited in place get a graph of their own: %o",
  async (graph) => {
    const { dataset } = simulate(40);
    const settings = { ...graph, smoothness: 2 };
    await fitDataset(dataset, settings);
    dataset.sites.values.subarray(0, 20).reverse();
    const fresh = await fitDataset(structuredClone(dataset), settings);
    expect((await fitDataset(dataset, settings)).predictions.mean).toEqual(fresh.predictions.mean);
  },
);
