import { createRandom } from "@graph-matern/core";
import { describe, expect, test } from "vitest";
import {
  approximateNeighbors,
  euclideanPoints,
  interpolationMatrix,
  lonLatPoints,
  nearestNeighbors,
  uniquePoints,
} from "../src/index.js";
import { searchByIndex } from "../src/neighbors/approximate.js";
import { searchByProducts } from "../src/neighbors/blocked.js";
import { type HnswLibrary, loadHnsw } from "../src/neighbors/hnsw.js";
import { searchByTree } from "../src/neighbors/kd-tree.js";
import { compress } from "../src/neighbors/projection.js";
import {
  codeOf,
  dense,
  distances,
  grid,
  indicesWhere,
  nearestSets,
  pointsFrom,
  randomPoints,
  rowsOf,
  setsOf,
} from "./brute-force.js";

const square = rowsOf(randomPoints(200, 2));
const cases = {
  "the plane, over several blocks": randomPoints(1100, 2),
  "a line": randomPoints(300, 1),
  "forty dimensions": randomPoints(200, 40),
  "three points": pointsFrom([
    [0, 0],
    [1, 0],
    [0, 2],
  ]),
  "collinear points": pointsFrom(square.map(([t]) => [3 * t, 1 - 2 * t, 7])),
  "a grid full of ties": grid(14, 0.1),
  "near-duplicates": pointsFrom(
    square.flatMap(([x, y]) => [
      [x, y],
      [x + 1e-11 * y, y],
    ]),
  ),
  "a far outlier": pointsFrom([[1e12, -1e12], ...square]),
  "coordinates in the millions": pointsFrom(square.map(([x, y]) => [x + 5e6, y - 4e6])),
  "two far clusters": pointsFrom(square.map(([x, y], i) => [x + (i % 2) * 1e6, y])),
};

describe.each([
  ["the k-d tree", searchByTree],
  ["blocked products", searchByProducts],
])("%s", (_name, method) => {
  test.each(Object.entries(cases))("agrees with brute force on %s", (_case, points) => {
    const table = distances(points);
    for (const k of [1, 6]) {
      const found = method(points, undefined, { k: Math.min(k, points.count) }, {});
      expect(setsOf(found)).toEqual(nearestSets(table, k));
      const listed = setsOf(found).flatMap((set, i) => set.map((j) => table[i][j]).sort((a, b) => a - b));
      expect([...found.distance]).toEqual(listed);
    }
    const radius = 0.123 * points.dimension ** 0.8;
    const within = table.map((row) => indicesWhere(row, (distance) => distance < radius));
    expect(setsOf(method(points, undefined, { radius }, {}))).toEqual(within);
  });

  test("answers for new points", () => {
    const [points, queries] = [randomPoints(1000, 3), randomPoints(50, 3, 2)];
    expect(setsOf(method(points, queries, { k: 4 }, {}))).toEqual(nearestSets(distances(points, queries), 4));
  });
});

test("great-circle neighbours match the haversine, across the date line and at the poles", () => {
  const longitudes = [179.9, -179.95, 0, 77, ...square.map(([x]) => 360 * x - 180)];
  const points = lonLatPoints(longitudes, [3, 3, 90, -90, ...square.map(([, y]) => 180 * y - 90)]);
  const table = distances(points);
  const found = nearestNeighbors(points, { k: 5 });
  expect(setsOf(found)).toEqual(nearestSets(table, 5));
  expect(found.distance[0]).toBeCloseTo(table[0][1], 9);
});

test("a search stops when its signal is aborted", () => {
  const signal = AbortSignal.abort(new Error("stopped"));
  for (const dimension of [2, 30]) {
    expect(() => nearestNeighbors(randomPoints(50, dimension), { k: 2, signal })).toThrow("stopped");
  }
});

test("bad points are refused", () => {
  expect(() => euclideanPoints([0, 1, 2, Number.NaN], 2)).toThrow("Coordinate 2 of point 2 is NaN");
  expect(() => lonLatPoints([10], [95])).toThrow("The latitude of point 1 is 95");
  expect(codeOf(() => euclideanPoints([0, 1, 2], 2))).toBe("length-mismatch");
  expect(codeOf(() => nearestNeighbors(grid(2), { k: 1, queries: randomPoints(1, 3) }))).toBe(
    "points-mismatch",
  );
});

describe("approximate neighbours", () => {
  const library = loadHnsw() as HnswLibrary;
  // A curved surface of dimension 5 among 80 coordinates, with a little noise, far from the origin.
  const random = createRandom(3);
  const mixing = rowsOf(randomPoints(80, 5, 4));
  const curved = rowsOf(randomPoints(2000, 5)).map((row) =>
    mixing.map(
      (w) =>
        1e6 + Math.sin(row.reduce((sum, x, c) => sum + 4 * x * (w[c] - 0.5), 0)) + 0.02 * random.normal(),
    ),
  );
  const points = pointsFrom([...curved, mixing.map(() => 1e14)]);
  const trueRecall = (found: number[][]) => {
    const exact = setsOf(nearestNeighbors(points, { k: 8 })).slice(0, -1);
    return exact.flatMap((set, i) => set.filter((j) => found[i].includes(j))).length / (8 * exact.length);
  };

  test("are sought on a few principal axes, which keep the ratios of distances", () => {
    const flat = rowsOf(randomPoints(300, 5)).map((row) =>
      mixing.map((w) => w.reduce((sum, x, c) => sum + x * row[c], 0)),
    );
    const compressed = rowsOf(compress(pointsFrom(flat), createRandom(1)));
    const ratio = (rows: number[][]) => {
      const [a, b] = [1, 2].map((other) => Math.hypot(...rows[0].map((x, c) => x - rows[other][c])));
      return a / b;
    };
    expect(compressed[0]).toHaveLength(32);
    expect(ratio(compressed)).toBeCloseTo(ratio(flat), 8);
  });

  test.skipIf(!library)("are found among coordinates that are too few to compress", () => {
    const few = randomPoints(1000, 12);
    const exact = setsOf(nearestNeighbors(few, { k: 4 }));
    const found = setsOf(searchByIndex(library, few, { k: 4 }));
    expect(exact.flatMap((set, i) => set.filter((j) => found[i].includes(j))).length).toBeGreaterThan(
      0.98 * 4000,
    );
  });

  test.skipIf(!library)("are nearly all true, beside a far outlier, and repeat with the seed", () => {
    const found = searchByIndex(library, points, { k: 8, seed: 5 });
    expect(trueRecall(setsOf(found))).toBeGreaterThan(0.98);
    expect(found.hint).toBeUndefined();
    expect(searchByIndex(library, points, { k: 8, seed: 5 })).toEqual(found);
  });

  test("report the recall of a poor index truly", () => {
    // Proposes only the even points, or too few: then all are searched.
    const evens = Array.from({ length: 1000 }, (_, i) => 2 * i);
    let asked = 0;
    class HierarchicalNSW {
      initIndex() {}
      addPoint() {}
      setEf() {}
      searchKnn = () => ({ neighbors: asked++ % 10 === 0 ? [] : evens });
    }
    const found = searchByIndex({ HierarchicalNSW }, points, { k: 8 });
    const recall = trueRecall(setsOf(found));
    expect(recall).toBeLessThan(0.6);
    // Four standard errors of the audit's 500 points.
    expect(Math.abs((found.recall as number) - recall)).toBeLessThan(0.04);
    expect(found.hint).toContain("of the true neighbours");
  });

  test("are exact where that is cheap", () => {
    expect(approximateNeighbors(points, { k: 8 })).toEqual(nearestNeighbors(points, { k: 8 }));
  });
});

describe("uniquePoints", () => {
  test("merges repeats and last-digit differences, but not a cloud beside a far outlier", () => {
    const rows = [...square, square[3], [square[5][0] + 1e-15, square[5][1]], [1e15, 0]];
    const { points, nodeOfRow } = uniquePoints(pointsFrom(rows));
    expect(rowsOf(points)).toEqual([...square, [1e15, 0]]);
    expect([...nodeOfRow.subarray(200)]).toEqual([3, 5, 200]);
  });

  test("knows the poles and the date line", () => {
    const { nodeOfRow } = uniquePoints(lonLatPoints([180, -180, 10, 50, 350, -10], [5, 5, 90, 90, 0, 0]));
    expect([...nodeOfRow]).toEqual([0, 0, 1, 1, 2, 2]);
  });
});

test("interpolation averages the nearest nodes", () => {
  const [nodes, queries] = [euclideanPoints([0, 1, 3], 1), euclideanPoints([0.25, 3], 1)];
  expect(dense(interpolationMatrix(nodes, queries))).toEqual([
    [1, 0, 0],
    [0, 0, 1],
  ]);
  expect(dense(interpolationMatrix(nodes, queries, { k: 2 }))).toEqual([
    [0.5, 0.5, 0],
    [0, 0.5, 0.5],
  ]);
  const weighted = dense(interpolationMatrix(nodes, queries, { k: 2, weighting: "inverse-square" }));
  expect(weighted[0][0]).toBeCloseTo(0.9, 14);
  expect(weighted[1]).toEqual([0, 0, 1]);
});
