import { createRandom } from "@graph-matern/core";
import { describe, expect, it } from "vitest";
import {
  balancedGraph,
  connectedComponents,
  type DistanceList,
  euclideanPoints,
  type Graph,
  knnGraph,
  lonLatPoints,
  type Points,
  selfTuning,
} from "../src/index.js";

const random = createRandom(1);
const cloud = (count: number, place: (i: number) => number[]): Points => {
  const rows = Array.from({ length: count }, (_, i) => place(i));
  return euclideanPoints(rows.flat(), rows[0].length);
};
const uniform = (dimension: number): number[] => Array.from({ length: dimension }, () => random.uniform());
const pointOf = ({ dimension, coordinates }: Points, i: number): number[] =>
  Array.from(coordinates.subarray(i * dimension, (i + 1) * dimension));
const neighborsOf = ({ weights }: Graph, i: number): number[] =>
  Array.from(weights.rowIndex.subarray(weights.columnStart[i], weights.columnStart[i + 1]));

function distanceOf({ dimension, coordinates }: Points, i: number, j: number): number {
  let square = 0;
  for (let c = 0; c < dimension; c++)
    square += (coordinates[i * dimension + c] - coordinates[j * dimension + c]) ** 2;
  return Math.sqrt(square);
}

function distancesOf(points: Points, limit = Number.POSITIVE_INFINITY): DistanceList {
  const pairs = {
    size: points.count,
    source: [] as number[],
    target: [] as number[],
    distance: [] as number[],
  };
  for (let i = 0; i < points.count; i++) {
    for (let j = 0; j < i; j++) {
      const distance = distanceOf(points, i, j);
      if (distance >= limit) continue;
      pairs.source.push(i);
      pairs.target.push(j);
      pairs.distance.push(distance);
    }
  }
  return pairs;
}

/** The root mean square of Σⱼ wᵢⱼ (fⱼ − fᵢ) / vᵢ − expected, away from the faces of the unit cube. */
function laplacianError(graph: Graph, points: Points, f: (x: number[]) => number, expected: number): number {
  const { columnStart, values } = graph.weights;
  const errors = Array.from({ length: graph.size }, (_, i) => i)
    .filter((i) => pointOf(points, i).every((x) => Math.abs(x - 0.5) < 0.3))
    .map((i) => {
      const flow = neighborsOf(graph, i).reduce(
        (sum, j, at) => sum + values[columnStart[i] + at] * (f(pointOf(points, j)) - f(pointOf(points, i))),
        0,
      );
      return flow / (graph.volumes as Float64Array)[i] - expected;
    });
  return Math.hypot(...errors) / Math.sqrt(errors.length);
}

/** Σ w (xⱼ − xᵢ) over Σ w |xⱼ − xᵢ| along the first axis, as a median over the nodes. */
function imbalance(graph: Graph, points: Points): number {
  const { columnStart, values } = graph.weights;
  const shares = Float64Array.from({ length: graph.size }, (_, i) => {
    const pulls = neighborsOf(graph, i).map(
      (j, at) => values[columnStart[i] + at] * (pointOf(points, j)[0] - pointOf(points, i)[0]),
    );
    return Math.abs(pulls.reduce((a, b) => a + b)) / pulls.reduce((a, b) => a + Math.abs(b), 0);
  });
  return shares.sort()[graph.size >> 1];
}

describe("balanced weights", () => {
  it.each([1, 2, 3])("find the dimension %i, and leave a fraction of a kernel's imbalance", (dimension) => {
    const points = cloud(1500, () => uniform(dimension));
    const graph = balancedGraph(points);
    expect(graph.dimension).toBe(dimension);
    expect(graph.weights.values.every((weight) => weight > 0)).toBe(true);
    const kernel = knnGraph(points, { k: 14, kernel: selfTuning({ decay: 2 }) });
    expect(imbalance(graph, points)).toBeLessThan(imbalance(kernel, points) / 3);
  });

  it("come nearer to the Laplacian of a quadratic in a solid than a kernel does", () => {
    const points = cloud(1500, () => uniform(3));
    const kernel = knnGraph(points, { k: 14, kernel: selfTuning({ decay: 2 }) });
    const { columnStart, values } = kernel.weights;
    const volumes = new Float64Array(kernel.size).map((_, i) =>
      neighborsOf(kernel, i).reduce(
        (sum, j, at) => sum + (values[columnStart[i] + at] * distanceOf(points, i, j) ** 2) / 6,
        0,
      ),
    );
    const quadratic = ([x, y, z]: number[]): number => (x - 0.5) * (y - 0.5) + (z - 0.5) ** 2;
    const error = (graph: Graph): number => laplacianError(graph, points, quadratic, 2);
    expect(error(balancedGraph(points))).toBeLessThan(error({ ...kernel, volumes }) / 2);
  });

  it("are the same from distances alone, and in any number of coordinates", () => {
    const points = cloud(200, () => uniform(2));
    const expected = balancedGraph(points).weights;
    const padded = cloud(200, (i) => Array.from({ length: 50 }, (_, c) => pointOf(points, i)[c % 2] / 5));
    for (const graph of [balancedGraph(distancesOf(points)), balancedGraph(padded)]) {
      expect(graph.dimension).toBe(2);
      expect(graph.weights.rowIndex).toEqual(expected.rowIndex);
      // The sweeps stop at changes of 10⁻³, and their path depends on the axes.
      const errors = graph.weights.values.map((weight, p) => Math.abs(weight / expected.values[p] - 1));
      expect(Math.max(...errors)).toBeLessThan(0.01);
    }
  });

  it("balance when the distances between neighbours are not all recorded", () => {
    const points = cloud(600, () => uniform(2));
    const graph = balancedGraph(distancesOf(points, 0.1));
    expect(graph.dimension).toBe(2);
    expect(imbalance(graph, points)).toBeLessThan(0.05);
  });

  it("project the neighbours of a hub on the axes of the first ones", () => {
    const points = cloud(150, () => uniform(2));
    const expected = balancedGraph(points, { k: 40 }).weights.values;
    const found = balancedGraph(distancesOf(points), { k: 40 }).weights.values;
    expect(Math.max(...found.map((weight, p) => Math.abs(weight / expected[p] - 1)))).toBeLessThan(0.01);
  });
});

describe("the edges of a balanced graph", () => {
  const collars = Array.from({ length: 16 }, (_, hole) => [100 * (hole % 4), 100 * (hole >> 2)]);

  it("lead from each sample of a borehole to the holes on every side", () => {
    const points = cloud(16 * 25, (i) => [...collars[i % 16], i >> 4]);
    expect(connectedComponents(knnGraph(points, { k: 14 })).count).toBe(16);
    for (const graph of [balancedGraph(points), balancedGraph(distancesOf(points, 150))]) {
      expect(connectedComponents(graph).count).toBe(1);
      for (let sample = 5; sample < points.count; sample += 16) {
        expect(neighborsOf(graph, sample).map((j) => j % 16)).toEqual(expect.arrayContaining([1, 4, 6, 9]));
      }
    }
  });

  it("join clusters of visits, on the globe too", () => {
    const jittered = (c: number): number[] =>
      Array.from({ length: 400 }, (_, i) => collars[i % 16][c] / 10 + random.normal() / 100);
    expect(connectedComponents(balancedGraph(lonLatPoints(jittered(0), jittered(1)))).count).toBe(1);
  });

  it("join two clouds that are far apart, and keep apart what has no recorded distance", () => {
    const points = cloud(200, (i) => uniform(3).map((x) => x + (i < 150 ? 0 : 1000)));
    expect(connectedComponents(balancedGraph(points)).count).toBe(1);
    const graph = balancedGraph({ ...distancesOf(points, 5), size: 201 });
    expect(Array.from(connectedComponents(graph).sizes)).toEqual([150, 50, 1]);
    expect(graph.volumes?.every((volume) => volume > 0 && Number.isFinite(volume))).toBe(true);
  });

  it("close a gap in a curve, and do not cross it", () => {
    const ring = cloud(300, (i) => [Math.cos(i / 52), Math.sin(i / 52)]);
    expect(neighborsOf(knnGraph(ring, { k: 14 }), 0)).not.toContain(299);
    const graph = balancedGraph(ring, { dimension: 1 });
    const bridged = neighborsOf(graph, 0).filter((j) => j > 14);
    expect(bridged.length).toBeGreaterThan(0);
    expect(Math.min(...bridged)).toBeGreaterThan(285);
  });

  it("stay within a rolled-up sheet", () => {
    const angles = Array.from({ length: 1500 }, () => 5 + 10 * random.uniform());
    const graph = balancedGraph(
      cloud(1500, (i) => [
        angles[i] * Math.cos(angles[i]),
        angles[i] * Math.sin(angles[i]),
        20 * random.uniform(),
      ]),
    );
    expect(graph.dimension).toBe(2);
    const turns = angles.flatMap((angle, i) => neighborsOf(graph, i).map((j) => Math.abs(angle - angles[j])));
    expect(Math.max(...turns)).toBeLessThan(Math.PI);
  });

  it.each([1, 2, 3])("exist for %i points", (count) => {
    const graph = balancedGraph(cloud(count, () => uniform(3)));
    expect(graph.weights.values.length).toBe(count * (count - 1));
    expect(
      [...graph.weights.values, ...(graph.volumes ?? [])].every((x) => x > 0 && Number.isFinite(x)),
    ).toBe(true);
  });
});
