import { expect, test } from "vitest";
import { connectedComponents, delaunayGraph, EARTH_RADIUS, type Graph, lonLatPoints } from "../src/index.js";
import { codeOf, dense, grid, pointsFrom, randomPoints, rowsOf } from "./brute-force.js";

const total = (values?: Float64Array) => values?.reduce((a, b) => a + b) as number;

/** ∫ |∇f|² of the piecewise-linear f. */
const energy = ({ weights }: Graph, f: number[]) =>
  dense(weights).reduce((sum, row, i) => sum + row.reduce((s, w, j) => s + w * (f[i] - f[j]) ** 2, 0), 0) / 2;

test("a right triangle has the weights and areas of the textbook", () => {
  const graph = delaunayGraph(
    pointsFrom([
      [0, 0],
      [2, 0],
      [0, 1],
    ]),
  );
  expect(dense(graph.weights)).toEqual([
    [0, 0.25, 1],
    [0.25, 0, 0],
    [1, 0, 0],
  ]);
  expect([...(graph.volumes ?? [])]).toEqual([1 / 3, 1 / 3, 1 / 3]);
});

test("a grid gives the five-point stencil", () => {
  const graph = delaunayGraph(grid(5, 0.1));
  const centre = dense(graph.weights)[12];
  expect(centre.flatMap((weight, j) => (weight > 0 ? [j] : []))).toEqual([7, 11, 13, 17]);
  expect(centre[7]).toBeCloseTo(1, 12);
  expect(graph.volumes?.[12]).toBeCloseTo(0.01, 14);
  expect(total(graph.volumes)).toBeCloseTo(0.16, 14);
});

test("linear functions are harmonic at inner nodes", () => {
  const rows = rowsOf(randomPoints(400, 2));
  const weights = dense(delaunayGraph(pointsFrom(rows)).weights);
  const f = rows.map(([x, y]) => 2 * x - 3 * y);
  const residuals = rows.flatMap((row, i) =>
    row.every((x) => Math.abs(x - 0.5) < 0.35)
      ? [weights[i].reduce((sum, w, j) => sum + w * (f[i] - f[j]), 0)]
      : [],
  );
  expect(residuals.length).toBeGreaterThan(100);
  expect(Math.max(...residuals.map(Math.abs))).toBeLessThan(1e-11);
});

test("points over the globe close up into a sphere", () => {
  const rows = rowsOf(randomPoints(1000, 2));
  const heights = rows.map(([, v]) => 2 * v - 1);
  const latitudes = heights.map((z) => (Math.asin(z) * 180) / Math.PI);
  const graph = delaunayGraph(
    lonLatPoints(
      rows.map(([u]) => 360 * u),
      latitudes,
    ),
  );
  // Euler's formula; flat triangles lose area at the rate of 1/n.
  expect(graph.weights.values.length / 2).toBeGreaterThan(3 * 1000 - 6 - 5);
  expect(total(graph.volumes) / (4 * Math.PI * EARTH_RADIUS ** 2)).toBeCloseTo(0.995, 2);
  expect(energy(graph, heights) / ((8 * Math.PI) / 3)).toBeCloseTo(0.995, 2);
});

test("a small region of the globe is triangulated like the plane", () => {
  const rows = rowsOf(randomPoints(100, 2));
  const globe = delaunayGraph(
    lonLatPoints(
      rows.map(([x]) => 179.995 + 0.01 * x),
      rows.map(([, y]) => 0.01 * y),
    ),
  );
  const plane = delaunayGraph(pointsFrom(rows));
  expect(globe.weights.rowIndex).toEqual(plane.weights.rowIndex);
  expect(total(globe.volumes) / total(plane.volumes)).toBeCloseTo(
    ((0.01 * Math.PI * EARTH_RADIUS) / 180) ** 2,
    5,
  );
});

test("collinear points become a chain", () => {
  const graph = delaunayGraph(
    pointsFrom([
      [3, 4],
      [0, 0],
      [9, 12],
    ]),
  );
  expect(dense(graph.weights)).toEqual([
    [0, 0.2, 0.1],
    [0.2, 0, 0],
    [0.1, 0, 0],
  ]);
  expect([graph.dimension, [...(graph.volumes ?? [])]]).toEqual([1, [7.5, 2.5, 5]]);
});

test.each([
  ["a far outlier", [[1e5, 3e5]]],
  [
    "near-duplicates",
    [
      [0.5, 0.5],
      [0.5 + 1e-9, 0.5],
    ],
  ],
])("%s leaves the graph connected and its numbers positive", (_name, extra) => {
  const graph = delaunayGraph(pointsFrom([...rowsOf(randomPoints(100, 2)), ...extra]));
  expect([graph.dimension, connectedComponents(graph).count]).toEqual([2, 1]);
  expect([...graph.weights.values, ...(graph.volumes ?? [])].every((x) => x > 0 && x < Infinity)).toBe(true);
});

test("three coordinates are refused", () => {
  expect(codeOf(() => delaunayGraph(randomPoints(9, 3)))).toBe("too-many-coordinates");
});
