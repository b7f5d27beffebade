import { createRandom } from "@graph-matern/core";
import { edgeGraph } from "@graph-matern/graphs";
import { inverse, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { selectDataset } from "../src/data/select.js";
import { decodeFit, encodeFit, fitDataset, predictFrom } from "../src/index.js";
import { featureScores, smoothedScores } from "../src/terms/feature-scores.js";
import { failure, largestGap, mean } from "./problems.js";

const ring = (size) => ({
  kind: "edges",
  source: Int32Array.from({ length: size }, (_, i) => i),
  target: Int32Array.from({ length: size }, (_, i) => (i + 1) % size),
});
const asMatrix = ({ count, values }) => Matrix.from1DArray(values.length / count, count, [...values]);
const normals = (length, random) => new Float64Array(length).map(() => random.normal());

/** A wave around a ring, and a linear effect of three features that have nothing to do with it. */
function problem(ofRing, ofFeatures, size = 150) {
  const random = createRandom(2);
  const values = normals(3 * size, random);
  const truth = new Float64Array(size).map(
    (_, i) => ofRing * Math.sin((6 * Math.PI * i) / size) + ofFeatures * (values[3 * i] - values[3 * i + 1]),
  );
  const seen = truth.map((value, i) => (i % 3 === 0 ? Number.NaN : value + 0.1 * random.normal()));
  const sites = { ...ring(size), features: { dimension: 3, values } };
  return { rowCount: size, sites, target: { name: "v", values: seen }, truth };
}

describe("edges together with features", () => {
  it.each([
    [2, 0],
    [0, 1],
    [2, 1],
  ])("learn the share of each: %d of the ring and %d of the features", async (ofRing, ofFeatures) => {
    const data = problem(ofRing, ofFeatures);
    const { predictions, variogram } = await fitDataset(data);
    const errors = [...data.truth.keys()]
      .filter((i) => i % 3 === 0)
      .map((i) => predictions.mean[i] - data.truth[i]);
    expect(Math.sqrt(mean(errors.map((error) => error ** 2)))).toBeLessThan(0.1);
    const [field, features] = variogram.parts.map(({ sd }) => sd);
    expect([field > 0.5, features > 0.5]).toEqual([ofRing > 0, ofFeatures > 0]);
  });

  it("do not depend on a column's unit, and come back from a saved fit", async () => {
    const data = problem(2, 1, 60);
    const values = data.sites.features.values.map((value, at) => (at % 3 === 1 ? 1000 * value : value));
    const fit = await fitDataset(data, { smoothness: 2 });
    const other = await fitDataset(
      { ...data, sites: { ...data.sites, features: { dimension: 3, values } } },
      { smoothness: 2 },
    );
    expect(largestGap(other.predictions.mean, fit.predictions.mean)).toBeLessThan(1e-6);
    const rows = { rowCount: 2, sites: { kind: "nodes", nodes: Int32Array.of(3, 4) } };
    const { predictions } = predictFrom(decodeFit(encodeFit(fit.saved)), rows);
    expect(largestGap(predictions.sd, fit.predictions.sd.subarray(3, 5))).toBeLessThan(1e-6);
    expect(largestGap(predictions.mean, fit.predictions.mean.subarray(3, 5))).toBeLessThan(1e-6);
  });

  it("refuse features that differ among the rows of a node", async () => {
    const data = problem(2, 1, 60);
    const sites = { ...data.sites, ...ring(30), nodeOfRow: new Int32Array(60).map((_, row) => row % 30) };
    await expect(fitDataset({ ...data, sites })).rejects.toThrow(failure("invalid-value", /Row 31/));
  });
});

it("averages scores as dense algebra does", () => {
  const scores = { count: 2, values: normals(24, createRandom(1)) };
  const operator = new Matrix(12, 12).apply(function (i, j) {
    this.set(i, j, i === j ? 3 + 2 * 4 : [1, 11].includes(Math.abs(i - j)) ? -4 : 0);
  });
  const expected = inverse(operator).mmul(asMatrix(scores)).center("column");
  expected.div(expected.norm() / Math.sqrt(12));
  const { source, target } = ring(12);
  expect(
    largestGap(
      smoothedScores(scores, edgeGraph({ size: 12, source, target }), 4, {}).values,
      expected.to1DArray(),
    ),
  ).toBeLessThan(1e-12);
});

it("keeps the angles between documents when it compresses many words", () => {
  const random = createRandom(1);
  const [size, dimension] = [40, 600];
  const values = new Float64Array(size * dimension).map(() => Number(random.uniform() < 0.1));
  const scores = featureScores({ ...ring(size), features: { dimension, values } }, size);
  expect(scores.count).toBe(size);
  const words = asMatrix({ count: dimension, values });
  const shared = words.mmul(words.transpose());
  const cosines = shared
    .to1DArray()
    .map(
      (count, at) =>
        count /
        Math.sqrt(
          shared.get(at % size, at % size) * shared.get(Math.floor(at / size), Math.floor(at / size)),
        ),
    );
  expect(largestGap(asMatrix(scores).mmul(asMatrix(scores).transpose()).to1DArray(), cosines)).toBeLessThan(
    1e-5,
  );
});

it("keeps each selected row with its node and its features", () => {
  const data = problem(1, 1, 6);
  const { sites } = selectDataset(data, Int32Array.of(4, 1));
  const { values } = data.sites.features;
  expect([...sites.nodeOfRow]).toEqual([4, 1]);
  expect([...sites.features.values]).toEqual([...values.subarray(12, 15), ...values.subarray(3, 6)]);
});
