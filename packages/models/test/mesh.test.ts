import { createRandom } from "@graph-matern/core";
import { cartesianPoints, delaunayGraph } from "@graph-matern/graphs";
import { laplacian, volume } from "@graph-matern/laplacians";
import { applyCovariance, maternCovariance, maternPrior } from "@graph-matern/matern-prior";
import { multiplyVectorInto } from "@graph-matern/sparse-linalg";
import { expect, test } from "vitest";
import { fromStereographic, onGlobe, regionCenter, stereographic } from "../src/mesh/chart.js";
import { buildMesh } from "../src/mesh/mesh.js";

const random = createRandom(1);
const square = (count) => Float64Array.from({ length: 2 * count }, () => random.uniform());
const sites = (values, kind = "coordinates") => ({ kind, dimension: 2, values });

test("the field on a mesh has the Euclidean Matérn covariance, out to the edge of the sites", () => {
  const values = square(200);
  const { nodes, nodeOfRow } = buildMesh(sites(values), 0.35, {});
  const tau = 8 / 0.5 ** 2;
  const prior = maternPrior(laplacian(delaunayGraph(nodes), volume()), {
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
    const { nodes } = buildMesh(sites(values), 0.4, {});
    const moved = buildMesh(sites(values.map((_, p) => 5e6 + 1024 * values[198 - p + 2 * (p % 2)])), 0.4, {});
    expect(moved.nodes.count).toBe(nodes.count);
    moved.nodes.coordinates.forEach((x, p) => {
      expect((x - 5e6) / 1024).toBeCloseTo(nodes.coordinates[p], 8);
    });
  }
});

test("near-duplicates share a node, while tight clusters and a far outlier keep theirs", () => {
  const values = square(100).map((x, p) => (p < 100 ? x / 100 : 1 + x / 100));
  values.set([values[0] + 1e-7, values[1]], 2);
  values.set([1e4, 1e4], 4);
  const { nodes, nodeOfRow } = buildMesh(sites(values), 0.5, {});
  expect(nodeOfRow[1]).toBe(nodeOfRow[0]);
  expect(new Set(nodeOfRow).size).toBe(99);
  expect(nodes.count).toBeLessThan(2500);
});

test("the coarse level interpolates a linear function exactly, by positive weights", () => {
  const mesh = buildMesh(sites(square(600)), 0.5, {});
  const { nodes, projection } = mesh.coarse();
  const plane = ({ count, coordinates }) =>
    Float64Array.from({ length: count }, (_, i) => 1 + 2 * coordinates[2 * i] - coordinates[2 * i + 1]);
  const found = new Float64Array(mesh.nodes.count);
  multiplyVectorInto(found, projection, plane(nodes));
  plane(mesh.nodes).forEach((value, i) => {
    expect(found[i]).toBeCloseTo(value, 10);
  });
  expect(Math.min(...projection.values)).toBeGreaterThan(-1e-8);
  expect(nodes.count).toBeLessThan(mesh.nodes.count / 4);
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

test("sites all over the globe get a mesh that covers it", () => {
  const lonLat = square(150).map((x, p) => (p % 2 ? (Math.asin(2 * x - 1) * 180) / Math.PI : 360 * x - 180));
  const { nodes, nodeOfRow, center } = buildMesh(sites(lonLat, "lonlat"), 0.35, {});
  expect(center).toBeUndefined();
  nodeOfRow.forEach((node, row) => {
    expect(nodes.coordinates[2 * node]).toBeCloseTo(lonLat[2 * row], 8);
  });
  const area = delaunayGraph(nodes).volumes.reduce((a, b) => a + b);
  // Flat triangles fall a little short of the sphere.
  expect(area / (4 * Math.PI * 6371 ** 2)).toBeCloseTo(1, 1);
});
