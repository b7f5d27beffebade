import { createRandom, createRegistry } from "@graph-matern/core";
import fc from "fast-check";
import { MultiGraph } from "graphology";
import { describe, expect, test } from "vitest";
import {
  checkKernel,
  connectedComponents,
  continuum,
  convergenceRadius,
  delaunayGraph,
  densityCorrected,
  distanceGraph,
  edgeGraph,
  epsilonGraph,
  type Graph,
  graphologyGraph,
  kernelPlugins,
  knnGraph,
  nearestNeighbors,
  type Points,
  selectPoints,
  type WeightKernel,
} from "../src/index.js";
import {
  codeOf,
  dense,
  distances,
  grid,
  kthOf,
  largestDifference,
  pointsFrom,
  randomPoints,
  rowsOf,
} from "./brute-force.js";

const points = randomPoints(120, 2);
const table = distances(points);
const expectWeights = (
  graph: Graph,
  weight: (distance: number, i: number, j: number) => number,
  of = table,
) => {
  const expected = of.map((row, i) => row.map((distance, j) => (i === j ? 0 : weight(distance, i, j))));
  const largest = Math.max(...expected.map((row) => Math.max(...row)));
  expect(largestDifference(dense(graph.weights), expected)).toBeLessThan(1e-13 * largest);
};

describe("weights follow their formulas", () => {
  test.each([
    ["random points", points, 6],
    ["a grid, with all ties", grid(7), 3],
    ["k beyond the number of points", randomPoints(3, 2), 10],
  ])("self-tuning k-NN: %s", (_name, cloud, k) => {
    const lengths = distances(cloud);
    const reach = lengths.map((row) => kthOf(row, k));
    const graph = knnGraph(cloud, { k });
    const weight = (d: number, i: number, j: number) =>
      d <= Math.max(reach[i], reach[j]) ? Math.exp(-(d * d) / (2 * reach[i] * reach[j])) : 0;
    expectWeights(graph, weight, lengths);
    expect([...(graph.volumes ?? [])]).toEqual(reach.map((length) => length ** 2));
    expect(graph.warnings).toHaveLength(k >= cloud.count ? 1 : 0);
  });

  const radius = 0.2;
  const constant = 8 / (120 * Math.PI * radius ** 4);
  const density = table.map(
    (row) => (row.filter((d) => d < radius).length + 1) / (120 * Math.PI * radius ** 2),
  );
  const near = table.flat().filter((d) => d < radius);
  const bandwidth = near.reduce((a, b) => a + b) / near.length;
  test.each<[string, WeightKernel | undefined, (d: number, i: number, j: number) => number]>([
    ["gaussian", undefined, (d) => Math.exp(-(d * d) / (2 * bandwidth ** 2))],
    ["continuum", continuum({ volume: 3 }), () => 3 * constant],
    ["density product", densityCorrected(), (_, i, j) => constant / (density[i] * density[j])],
    [
      "density mean",
      densityCorrected({ form: "mean" }),
      (_, i, j) => (constant / 2) * (1 / density[i] + 1 / density[j]),
    ],
  ])("ε-graph: %s", (_name, kernel, weight) => {
    const graph = epsilonGraph(points, { radius, kernel });
    expectWeights(graph, (d, i, j) => (d < radius ? weight(d, i, j) : 0));
    expect(graph.volumes?.[7]).toBeCloseTo(1 / density[7], 13);
  });

  test("the convergence radius", () => {
    expect(convergenceRadius(10_000, 2)).toBeCloseTo(Math.log(1e4) ** 0.375 / 10, 14);
    expect(convergenceRadius(1000, 1)).toBeCloseTo(Math.sqrt(Math.log(1000) / 1000), 14);
  });
});

test("one search serves a smaller k", () => {
  const neighbors = nearestNeighbors(points, { k: 9 });
  expect(knnGraph(points, { k: 4, neighbors })).toEqual(knnGraph(points, { k: 4 }));
  expect(codeOf(() => knnGraph(points, { k: 10, neighbors }))).toBe("too-few-neighbors");
});

test("distances alone give the graph of the points", () => {
  const pairs = table.flatMap((row, i) => row.slice(0, i).map((distance, j) => ({ i, j, distance })));
  const [source, target, distance] = (["i", "j", "distance"] as const).map((key) =>
    pairs.map((pair) => pair[key]),
  );
  const list = { size: 120, source, target, distance };
  expect(distanceGraph(list, { k: 5 }).weights).toEqual(knnGraph(points, { k: 5 }).weights);
  expect(distanceGraph(list, { radius: 0.2 }).weights).toEqual(epsilonGraph(points, { radius: 0.2 }).weights);
  expect(distanceGraph(list).weights.values).toHaveLength(120 * 119);
});

describe("edge lists", () => {
  test("both directions are one edge, repeats add up, loops go", () => {
    const graph = edgeGraph({
      size: 5,
      source: [0, 1, 1, 1, 3, 3],
      target: [1, 0, 2, 2, 3, 4],
      weight: [2, 2, 1, 4, 9, 0],
      ids: ["a", "b", "c", "d", "e"],
    });
    expect(dense(graph.weights).map((row) => row.join(""))).toEqual([
      "02000",
      "20500",
      "05000",
      "00000",
      "00000",
    ]);
    expect(graph.warnings).toEqual([expect.stringContaining("d – d"), expect.stringContaining("b – c")]);
    const { count, sizes, componentOfNode } = connectedComponents(graph);
    expect([count, [...sizes], [...componentOfNode]]).toEqual([3, [3, 1, 1], [0, 0, 0, 1, 2]]);
  });

  test("bad ones are refused", () => {
    expect(codeOf(() => edgeGraph({ size: 2, source: [0], target: [2] }))).toBe("unknown-node");
    expect(codeOf(() => edgeGraph({ size: 2, source: [0], target: [1], weight: [-1] }))).toBe(
      "invalid-weight",
    );
  });

  test("a graphology graph is read with its parallel edges", () => {
    const network = new MultiGraph();
    for (const id of ["x", "y", "z"]) network.addNode(id);
    network.addUndirectedEdge("x", "y", { weight: 2 });
    network.addUndirectedEdge("y", "x");
    network.addDirectedEdge("y", "z");
    network.addDirectedEdge("z", "y");
    const { graph, ids } = graphologyGraph(network);
    expect([ids, dense(graph.weights)[1]]).toEqual([
      ["x", "y", "z"],
      [3, 0, 1],
    ]);
  });
});

describe("awkward data", () => {
  test("one point is a graph without edges", () => {
    const point = pointsFrom([[1, 2]]);
    for (const graph of [
      knnGraph(point, { k: 3 }),
      epsilonGraph(point, { radius: 1 }),
      delaunayGraph(point),
    ]) {
      expect([graph.size, graph.weights.values.length]).toEqual([1, 0]);
      expect(graph.volumes?.[0]).toBeGreaterThan(0);
    }
  });

  test("repeated points are refused with their numbers", () => {
    const repeated = selectPoints(points, [0, 1, 2, 3, 4, 5, 2]);
    for (const build of [(p: Points) => knnGraph(p, { k: 2 }), delaunayGraph]) {
      expect(() => build(repeated)).toThrow(/Points (3 and 7|7 and 3)/);
    }
  });

  test("a clump of near-duplicates keeps a usable volume", () => {
    const clump = rowsOf(randomPoints(8, 2, 9)).map((row) => row.map((x) => 0.5 + 1e-12 * x));
    const volumes = [...(knnGraph(pointsFrom([...rowsOf(points), ...clump]), { k: 4 }).volumes ?? [])];
    expect(Math.min(...volumes) / Math.max(...volumes)).toBeGreaterThan(1e-10);
  });

  test("a radius in the wrong units is pointed out", () => {
    expect(epsilonGraph(points, { radius: 1e-6 }).warnings?.[0]).toContain("units");
  });
});

test("row order, units and origin change no weight", () => {
  const builders = [
    (cloud: Points) => knnGraph(cloud, { k: 4 }),
    (cloud: Points, unit: number) => epsilonGraph(cloud, { radius: 3 * unit }),
    delaunayGraph,
  ];
  // Lattice points, for ties in distance, pairs at the radius, and four points on a circle.
  const cells = fc.uniqueArray(fc.integer({ min: 0, max: 99 }), { minLength: 2, maxLength: 60, size: "max" });
  const units = fc.constantFrom(1e-7, 0.1, 0.3048, 1609.344, 1e9);
  const property = fc.property(
    cells,
    units,
    fc.constantFrom(0, 1e3, -3e6),
    fc.nat(),
    (list, unit, origin, seed) => {
      const cloud = pointsFrom(list.map((cell) => [cell % 10, Math.floor(cell / 10)]));
      const order = [...createRandom(seed).permutation(cloud.count)];
      const moved = pointsFrom(
        rowsOf(selectPoints(cloud, order)).map((row) => row.map((x) => (x + origin) * unit)),
      );
      for (const build of builders) {
        const [before, after] = [build(cloud, 1), build(moved, unit)];
        // Finite elements on a chain have weights of 1/length.
        const scale = build === delaunayGraph && before.dimension === 1 ? unit : 1;
        const weights = dense(before.weights);
        const expected = order.map((i) => order.map((j) => weights[i][j]));
        const actual = dense(after.weights).map((row) => row.map((weight) => weight * scale));
        expect(largestDifference(actual, expected)).toBeLessThan(1e-6);
        const shares = ({ volumes = new Float64Array() }: Graph) => [
          ...volumes.map((v) => v / volumes.reduce((a, b) => a + b)),
        ];
        expect(largestDifference([shares(after)], [order.map((i) => shares(before)[i])])).toBeLessThan(1e-6);
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});

describe("checkKernel", () => {
  test.each(kernelPlugins.map(({ name }) => name))("passes %s", (name) => {
    expect(checkKernel(createRegistry(kernelPlugins).create("kernel", name))).toEqual([]);
  });

  test.each<[string, WeightKernel["weight"]]>([
    ["swapped", (distance, edge) => Math.exp(-distance / edge.sourceReach)],
    ["gave the weight", (distance) => -distance],
    ["Every weight is zero", () => 0],
  ])("says %s", (words, weight) => {
    expect(checkKernel({ name: "faulty", weight }).join()).toContain(words);
  });
});
