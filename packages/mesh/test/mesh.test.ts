import { cartesianPoints, delaunayGraph, nearestNeighbors } from "@graph-matern/graphs";
import { laplacian, volume } from "@graph-matern/laplacians";
import { applyCovariance, maternCovariance, maternPrior } from "@graph-matern/matern-prior";
import { expect, test } from "vitest";
import { fromStereographic, onGlobe, regionCenter, stereographic } from "../src/chart.js";
import {
  buildMesh,
  coarsenMesh,
  locatePoints,
  meshGraph,
  meshProjection,
  stretchMesh,
} from "../src/index.js";
import { Triangulation } from "../src/triangulation.js";
import { expectSound, largestGap, overGlobe, plane, square, sum, times, valuesAt } from "./fixtures.js";

const linear = (x, y) => 1 + 2 * x - y;

test("the field on a mesh has the Euclidean Matérn covariance, out to the edge of the sites", () => {
  const values = square(200);
  const mesh = buildMesh(plane(values));
  const { points: nodes, nodeOfRow } = mesh;
  const tau = 8 / 0.5 ** 2;
  const prior = maternPrior(laplacian(meshGraph(mesh), volume()), {
    smoothness: 2,
    tau,
    amplitude: Math.sqrt(4 * Math.PI),
  });
  const corner = [...nodeOfRow.keys()].reduce((a, b) =>
    values[2 * b] + values[2 * b + 1] < values[2 * a] + values[2 * a + 1] ? b : a,
  );
  for (const from of [0, corner]) {
    const column = applyCovariance(prior, new Float64Array(nodes.count).with(nodeOfRow[from], 1));
    nodeOfRow.forEach((node, row) => {
      const distance = Math.hypot(
        values[2 * row] - values[2 * from],
        values[2 * row + 1] - values[2 * from + 1],
      );
      // Edges are about a tenth of the range; without a margin the corner's variance would be 4.
      expect(Math.abs(column[node] - maternCovariance(distance, { range: 0.5, order: 1 }))).toBeLessThan(0.1);
    });
  }
});

test("the mesh does not depend on the order of the rows, nor on units", () => {
  const grid = Float64Array.from({ length: 200 }, (_, p) => (p % 2 ? (p >> 1) % 10 : Math.floor(p / 20)));
  for (const values of [square(100), grid]) {
    const nodes = buildMesh(plane(values)).points;
    const moved = buildMesh(plane(values.map((_, p) => 5e6 + 1024 * values[198 - p + 2 * (p % 2)])));
    expect(moved.points.count).toBe(nodes.count);
    moved.points.coordinates.forEach((x, p) => {
      expect((x - 5e6) / 1024).toBeCloseTo(nodes.coordinates[p], 8);
    });
  }
});

test("near-duplicates share a node, while tight clusters and a far outlier keep theirs", () => {
  const values = square(100).map((x, p) => (p < 100 ? x / 100 : 1 + x / 100));
  values.set([values[0] + 1e-7, values[1]], 2);
  values.set([1e4, 1e4], 4);
  const { points: nodes, nodeOfRow } = buildMesh(plane(values), { spacing: 0.5 });
  expect(nodeOfRow[1]).toBe(nodeOfRow[0]);
  expect(new Set(nodeOfRow).size).toBe(99);
  expect(nodes.count).toBeLessThan(2500);
});

test("a chart across the date line keeps short distances and can be undone", () => {
  const lonLat = Float64Array.of(179, 60, -179, 60, 180, 61);
  const center = regionCenter(lonLat);
  const plane = stereographic(lonLat, center);
  const space = cartesianPoints(onGlobe(lonLat)).coordinates;
  const chord = Math.hypot(space[0] - space[3], space[1] - space[4], space[2] - space[5]);
  expect(Math.hypot(plane[0] - plane[2], plane[1] - plane[3]) / chord).toBeCloseTo(1, 3);
  fromStereographic(plane.subarray(0, 4), center).forEach((x, p) => {
    expect(x).toBeCloseTo(lonLat[p], 9);
  });
});

test("the cells that a mesh keeps give the weights of a fresh triangulation, stretched or on the globe too", () => {
  const flat = buildMesh(plane(square(150)));
  const grid = buildMesh(
    plane(Array.from({ length: 200 }, (_, p) => (p % 2 ? (p >> 1) % 10 : Math.floor(p / 20)))),
  );
  for (const mesh of [flat, grid, stretchMesh(flat, [2, 0.7, 0.7, 0.745]), buildMesh(overGlobe(150, 2))]) {
    expectSound(mesh);
    const [kept, fresh] = [meshGraph(mesh), delaunayGraph(mesh.points)];
    expect(kept.weights.rowIndex).toEqual(fresh.weights.rowIndex);
    expect(largestGap(kept.weights.values, fresh.weights.values)).toBeLessThan(1e-9);
    expect(largestGap(kept.volumes, fresh.volumes)).toBeLessThan(1e-12 * sum(fresh.volumes));
  }
});

test("sites all over the globe get a mesh that covers it, in which any point is found", () => {
  const sites = overGlobe(150, 3);
  const mesh = buildMesh(sites);
  expect(mesh.center).toBeUndefined();
  mesh.nodeOfRow.forEach((node, row) => {
    expect(mesh.points.coordinates[2 * node]).toBeCloseTo(sites.coordinates[2 * row], 8);
  });
  // Flat triangles fall a little short of the sphere.
  expect(sum(meshGraph(mesh).volumes) / (4 * Math.PI * 6371 ** 2)).toBeCloseTo(1, 1);
  // The weighted corners of the right cell lie in the point's direction.
  const points = overGlobe(500, 4);
  const projection = meshProjection(mesh, points);
  const nodes = cartesianPoints(mesh.points).coordinates;
  const [x, y, z] = [0, 1, 2].map((c) =>
    times(
      projection,
      nodes.filter((_, p) => p % 3 === c),
    ),
  );
  const found = cartesianPoints(points).coordinates.map((_, p) => {
    const i = Math.floor(p / 3);
    return (6371.0088 * [x, y, z][p % 3][i]) / Math.hypot(x[i], y[i], z[i]);
  });
  expect(largestGap(found, cartesianPoints(points).coordinates)).toBeLessThan(1e-6);
  expect(coarsenMesh(mesh).mesh.points.count).toBeLessThan(mesh.points.count / 4);
});

test("points are interpolated exactly for a linear function, also among clusters that the start grid cannot tell apart", () => {
  const clustered = square(40_000).map((x, p) => (p < 4 ? 1000 * x : p % 2 ? x / 400 : x));
  for (const values of [square(300), clustered]) {
    const mesh = buildMesh(plane(values));
    const points = plane(square(300, 5).map((x, p) => (values === clustered && p % 2 ? x / 400 : x)));
    const found = times(meshProjection(mesh, points), valuesAt(mesh.points, linear));
    expect(largestGap(found, valuesAt(points, linear))).toBeLessThan(1e-9);
  }
});

test("a site reads its own node alone, and a point beyond the mesh the nearest place on its outline", () => {
  const sites = plane(square(50));
  const mesh = stretchMesh(buildMesh(sites), [2, 0, 0, 0.5]);
  const projection = meshProjection(mesh, sites);
  expect([...projection.values]).toEqual(new Array(50).fill(1));
  expect([
    ...times(projection, Float64Array.from(mesh.points.coordinates.keys()).subarray(0, projection.columns)),
  ]).toEqual([...mesh.nodeOfRow]);
  const xs = valuesAt(mesh.points, (x) => x);
  expect(times(meshProjection(mesh, plane([1e9, 0])), xs)[0]).toBe(Math.max(...xs));
});

test("the coarse mesh interpolates a linear function exactly, by positive weights", () => {
  const fine = buildMesh(plane(square(600)), { spacing: 0.5 });
  const { mesh, projection } = coarsenMesh(fine);
  const found = times(projection, valuesAt(mesh.points, linear));
  expect(largestGap(found, valuesAt(fine.points, linear))).toBeLessThan(1e-9);
  expect(Math.min(...projection.values)).toBeGreaterThan(0);
  expect(mesh.points.count).toBeLessThan(fine.points.count / 4);
});

test("a budget of nodes is kept and mostly spent, with the sites as nodes when they fit", () => {
  const track = square(3000).map((x, p, all) => (p % 2 ? Math.sin(6 * all[p - 1]) : x));
  for (const sites of [plane(square(3000)), plane(track), overGlobe(3000, 6)]) {
    for (const maxNodes of [24, 150, 1000]) {
      const mesh = buildMesh(sites, { maxNodes });
      expectSound(mesh);
      expect(mesh.nodeOfRow).toBeUndefined();
      expect(mesh.points.count).toBeLessThanOrEqual(maxNodes);
      expect(mesh.points.count).toBeGreaterThan(0.6 * maxNodes);
    }
  }
  const stations = square(300);
  const visits = buildMesh(plane([...stations, ...stations, ...stations]), { maxNodes: 600 });
  expect(visits.siteCount).toBe(300);
  expect(visits.nodeOfRow.subarray(300, 600)).toEqual(visits.nodeOfRow.subarray(0, 300));
  expect(visits.points.count).toBeLessThanOrEqual(600);
});

test("an edge length sets the size of the cells at the sites, whether they are dense or sparse", () => {
  for (const [sites, edge] of [
    [plane(square(5000)), 0.06],
    [plane(square(30)), 0.03],
    [overGlobe(5000, 7), 1200],
  ]) {
    const mesh = buildMesh(sites, { edge });
    const gaps = nearestNeighbors(mesh.points, { k: 3 });
    const { cells } = locatePoints(mesh, sites);
    const lengths = Array.from(cells, (cell) => gaps.distance[gaps.start[mesh.corners[3 * cell]] + 2]);
    expect(sum(lengths) / lengths.length / edge).toBeGreaterThan(0.7);
    expect(sum(lengths) / lengths.length / edge).toBeLessThan(1.3);
  }
});

test("bad input is refused by name", () => {
  const sites = plane(square(20));
  const mesh = buildMesh(sites);
  expect(() => buildMesh(sites, { maxNode: 100 })).toThrow(/maxNode/);
  expect(() => buildMesh(sites, { maxNodes: 5 })).toThrow(/number of nodes/);
  expect(() => buildMesh(plane([1, 2, 1, 2]))).toThrow(/two places/);
  expect(() => buildMesh(plane([0, 0, 1, Number.NaN]))).toThrow(/point 2/);
  expect(() => locatePoints(mesh, overGlobe(3, 1))).toThrow(/plane coordinates/);
  expect(() => stretchMesh(mesh, [0, 1, 1, 0])).toThrow(/determinant/);
});

test("a node on the outer edge splits it, and leaves no flat cell", () => {
  const triangulation = Triangulation.of(Float64Array.of(0, 0, 2, 0, 0, 2));
  triangulation.insert(0, 1, 0);
  expect(triangulation.cellCount).toBe(2);
});
