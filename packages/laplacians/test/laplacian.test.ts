import { createRandom, createRegistry } from "@graph-matern/core";
import { circlePoints, cubePoints, icosahedralSphere, spherePoints } from "@graph-matern/datasets";
import {
  delaunayGraph,
  densityCorrected,
  EARTH_RADIUS,
  edgeGraph,
  epsilonGraph,
  euclideanPoints,
  knnGraph,
  lonLatPoints,
} from "@graph-matern/graphs";
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { dense, largestDifference } from "../../graphs/test/brute-force.js";
import {
  checkNormalization,
  effectiveDimension,
  laplacian,
  laplacianPlugins,
  lowSpectrum,
  type Normalization,
  randomWalk,
  symmetric,
  unnormalized,
  volume,
} from "../src/index.js";

const graph = epsilonGraph(euclideanPoints(cubePoints(80, 2), 2), { radius: 0.12 });
const weights = dense(graph.weights);
const sums = weights.map((row) => row.reduce((a, b) => a + b));

describe("the four normalizations", () => {
  const one = () => 1;
  const byDegree = (i: number) => (sums[i] || 1) ** -0.5;
  const byVolume = (i: number) => (graph.volumes?.[i] as number) ** -0.5;

  test.each<[string, Normalization, (i: number) => number, (i: number) => number]>([
    ["unnormalized", unnormalized(), one, one],
    ["symmetric", symmetric(), byDegree, one],
    ["random-walk", randomWalk(), byDegree, byDegree],
    ["volume", volume(), byVolume, byVolume],
  ])("%s is R K R, with isolated nodes too", (name, normalization, r, f) => {
    expect(sums).toContain(0);
    const { matrix, fieldScale } = laplacian(graph, normalization);
    const expected = weights.map((row, i) => row.map((w, j) => r(i) * r(j) * (i === j ? sums[i] : -w)));
    expect(largestDifference(dense(matrix), expected)).toBeLessThan(1e-13);
    expect(largestDifference([[...fieldScale]], [sums.map((_, i) => f(i))])).toBeLessThan(1e-13);
    expect(checkNormalization(createRegistry(laplacianPlugins).create("laplacian", name))).toEqual([]);
  });

  test("volume says what it lacks", () => {
    expect(() => laplacian(edgeGraph({ size: 2, source: [0], target: [1] }), volume())).toThrow(
      "coordinates or distances",
    );
  });

  test("the conformance check finds faults", () => {
    const faulty = (scale: (degree: number, i: number) => number) =>
      checkNormalization({
        name: "faulty",
        scales: (_, degrees) => ({ operatorScale: degrees.map(scale), fieldScale: degrees }),
      }).join();
    expect(faulty((_, i) => i + 1)).toContain("order of the nodes");
    expect(faulty((degree) => -degree)).toContain("scales node 1");
  });
});

describe("the low spectrum", () => {
  test("is that of dense algebra on a graph of many components", () => {
    const operator = laplacian(graph, symmetric());
    const exact = new EigenvalueDecomposition(new Matrix(dense(operator.matrix))).realEigenvalues.sort(
      (a, b) => a - b,
    );
    expect(largestDifference([[...lowSpectrum(operator, { count: 30 }).values]], [exact])).toBeLessThan(1e-9);
  });

  test("of finite elements on the sphere is ℓ(ℓ + 1)", () => {
    const { longitude, latitude } = icosahedralSphere(10);
    const { values } = lowSpectrum(laplacian(delaunayGraph(lonLatPoints(longitude, latitude)), volume()), {
      count: 9,
    });
    const scaled = [...values.map((value) => value * EARTH_RADIUS ** 2)];
    // The error is of the order λ²h²/12, for edges of h = 0.12.
    expect(largestDifference([scaled], [[0, 2, 2, 2, 6, 6, 6, 6, 6]])).toBeLessThan(0.05);
  });

  test("of uneven points on the circle is 1, 1 with volumes, and drifts with the mean of the densities", () => {
    const points = euclideanPoints(circlePoints(2000, { spacing: "even", tilt: 0.7 }).coordinates, 2);
    const pair = (form: "product" | "mean", normalization: Normalization) => {
      const corrected = epsilonGraph(points, {
        radius: 0.15,
        dimension: 1,
        kernel: densityCorrected({ form }),
      });
      return [...lowSpectrum(laplacian(corrected, normalization), { count: 3 }).values.subarray(1)];
    };
    expect(largestDifference([pair("product", volume())], [[1, 1]])).toBeLessThan(0.02);
    expect(pair("mean", unnormalized())[1]).toBeGreaterThan(1.2);
  });
});

describe("the effective dimension", () => {
  const random = createRandom(1);
  const clouds: [string, Float64Array, number, number][] = [
    ["a circle", circlePoints(1500).coordinates, 2, 1],
    ["an interval", cubePoints(1500, 1), 1, 1],
    ["a sphere", spherePoints(1500).coordinates, 3, 2],
    ["a square", cubePoints(1500, 2), 2, 2],
    [
      "a square with faint noise in 8 more coordinates",
      cubePoints(1500, 10).map((x, p) => (p % 10 < 2 ? x : 1e-3 * random.normal())),
      10,
      2,
    ],
    ["a cube", cubePoints(1500, 3), 3, 3],
  ];
  test.each(clouds)("of %s", (_name, coordinates, width, dimension) => {
    const cloud = knnGraph(euclideanPoints(coordinates, width), { k: 10 });
    expect(effectiveDimension(laplacian(cloud, symmetric()))).toBe(dimension);
  });

  test("of a graph too small to tell is 1", () => {
    expect(effectiveDimension(laplacian(edgeGraph({ size: 9, source: [0], target: [1] }), symmetric()))).toBe(
      1,
    );
  });
});
