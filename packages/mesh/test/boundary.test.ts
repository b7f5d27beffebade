import { createRandom } from "@graph-matern/core";
import { connectedComponents, degrees } from "@graph-matern/graphs";
import { expect, test } from "vitest";
import {
  buildMesh,
  checkInside,
  coarsenMesh,
  insideBoundary,
  meshGraph,
  meshProjection,
  stretchMesh,
} from "../src/index.js";
import { expectSound, largestGap, overGlobe, plane, square, sum, times, valuesAt } from "./fixtures.js";

const ring = (...values) => Float64Array.from(values);
const box = (left, bottom, right, top) => ring(left, bottom, right, bottom, right, top, left, top);
const curve = (count, point) => Array.from({ length: count }, (_, k) => point(k / (count - 1))).flat();
const areaOf = (mesh) => sum(meshGraph(mesh).volumes);
const partsOf = (mesh) => connectedComponents(meshGraph(mesh)).count;

function sitesIn(boundary, count, place = (x) => x) {
  const all = plane(square(count).map(place));
  const inside = insideBoundary({ boundary }, all);
  return plane(all.coordinates.filter((_, p) => inside[p >> 1]));
}

/** The part of the mesh that each point reads. */
function partsAt(mesh, points) {
  const { componentOfNode } = connectedComponents(meshGraph(mesh));
  return Array.from(times(meshProjection(mesh, points), Float64Array.from(componentOfNode)), Math.round);
}

test("a mesh fills polygons with holes and several parts, in either direction of their rings", () => {
  const backward = ring(0.2, 0.2, 0.2, 0.5, 0.5, 0.5, 0.5, 0.2, 0.2, 0.2);
  const boundary = [[box(0, 0, 0.7, 1), backward], [box(0.8, 0, 1, 1)], [box(0.3, 0.3, 0.4, 0.4)]];
  const sites = sitesIn(boundary, 200);
  for (const options of [{}, { maxNodes: 150 }, { edge: 0.1 }]) {
    const mesh = buildMesh(sites, { boundary, ...options });
    for (const each of [mesh, coarsenMesh(mesh).mesh, stretchMesh(mesh, [2, 1, 1, 1])]) {
      expectSound(each);
      expect(areaOf(each)).toBeCloseTo(0.7 - 0.09 + 0.2 + 0.01, 9);
      expect(partsOf(each)).toBe(3);
    }
    const linear = (x, y) => 3 * x - y;
    const found = times(meshProjection(mesh, sites), valuesAt(mesh.points, linear));
    expect(largestGap(found, valuesAt(sites, linear))).toBeLessThan(1e-9);
    expect(mesh.warnings).toEqual([]);
  }
});

test.each([1e-2, 1e-4, 1e-7])(
  "a winding wall %d thick parts the points beside it, on the coarse mesh too",
  (thick) => {
    const wall = (y) => 0.5 + 0.1 * Math.sin(9 * y);
    const side = (shift) => curve(1500, (y) => [wall(y) + shift, y]);
    const boundary = [[ring(0, 1, 0, 0, ...side(0))], [ring(1, 1, 1, 0, ...side(thick))]];
    const beside = (shift) => plane(side(shift).slice(2, -2));
    // Sites that face each other across the wall would share a node without it.
    const facing = [750, 900].flatMap((k) =>
      [-thick, 2 * thick].flatMap((shift) => side(shift).slice(2 * k, 2 * k + 2)),
    );
    const mesh = buildMesh(plane([...sitesIn(boundary, 100).coordinates, ...facing]), { boundary });
    const coarse = coarsenMesh(mesh);
    for (const each of [mesh, coarse.mesh]) {
      expectSound(each);
      const [west, east] = partsAt(each, plane([0.1, 0.5, 0.9, 0.5]));
      expect(west).not.toBe(east);
      expect(new Set(partsAt(each, beside(-thick / 10)))).toEqual(new Set([west]));
      expect(new Set(partsAt(each, beside(1.1 * thick)))).toEqual(new Set([east]));
    }
    const coarseParts = Float64Array.from(connectedComponents(meshGraph(coarse.mesh)).componentOfNode);
    const read = times(coarse.projection, coarseParts);
    const pairs = Array.from(
      connectedComponents(meshGraph(mesh)).componentOfNode,
      (part, node) => `${part} ${read[node].toFixed(6)}`,
    );
    expect(new Set(pairs).size).toBe(2);
  },
);

test("a rough shore is simplified, and a channel far narrower than a cell stays open", () => {
  const random = createRandom(3);
  const phases = Array.from({ length: 9 }, () => 7 * random.uniform());
  const rough = (t) => sum(phases.map((phase, k) => 0.02 * 0.55 ** k * Math.sin(12 * 2 ** k * t + phase)));
  const half = (x) => 5e-4 + 0.4 * Math.max(0, Math.abs(x - 0.5) - 0.1);
  const bank = (sign) => (t) => {
    const x = sign > 0 ? 1 - t : t;
    return [x, 0.5 + rough(x) + sign * half(x)];
  };
  const boundary = [[ring(...curve(10_000, bank(-1)), ...curve(10_000, bank(1)))]];
  const mesh = buildMesh(sitesIn(boundary, 600), { boundary });
  expectSound(mesh);
  expect(partsOf(mesh)).toBe(1);
  expect(mesh.twins.filter((twin) => twin < 0).length).toBeLessThan(1500);
  expect(areaOf(mesh) / (1e-3 + 2 * 0.4 * 0.4 ** 2)).toBeCloseTo(1, 1);
});

test("polygons that share borders or overlap are one region, and those that touch at a point are two", () => {
  const tiles = [
    [box(0, 0, 0.5, 1)],
    [box(0.5, 0, 1, 0.3)],
    [box(0.5, 0.3, 1, 1)],
    [box(0.4, 0.4, 0.7, 0.7)],
  ];
  const whole = buildMesh(plane(square(50)), { boundary: tiles });
  expect([partsOf(whole), whole.warnings]).toEqual([1, []]);
  expect(areaOf(whole)).toBeCloseTo(1, 9);
  const boundary = [[box(0, 0, 0.5, 0.5)], [box(0.5, 0.5, 1, 1)]];
  expect(partsOf(buildMesh(sitesIn(boundary, 80), { boundary }))).toBe(2);
});

test("a ring that crosses itself is repaired with a warning", () => {
  const boundary = [[ring(0, 0, 1, 1, 1, 0, 0, 1)]];
  const mesh = buildMesh(sitesIn(boundary, 100), { boundary });
  expect(mesh.warnings[0]).toMatch(/crosses itself at \(0.5, 0.5\)/);
  expect(areaOf(mesh)).toBeCloseTo(0.5, 9);
});

test("scribbled rings, on a grid or not, give a sound mesh of what they wind around", () => {
  for (let seed = 0; seed < 12; seed++) {
    const snap = (x) => (seed % 2 ? Math.round(6 * x) / 6 : x);
    const boundary = [0, 1].map((k) => [
      square(9, 10 * seed + k).map(snap),
      square(3, 10 * seed + k + 2).map(snap),
    ]);
    const mesh = buildMesh(sitesIn(boundary, 60), { boundary });
    expectSound(mesh);
    // The share of 4,000 random points has a standard error under 0.008.
    expect(Math.abs(areaOf(mesh) - sitesIn(boundary, 4000).count / 4000)).toBeLessThan(0.03);
  }
});

test("a site just outside is moved in with a warning, and one far outside is named in an error", () => {
  const boundary = [[box(0, 0, 1, 1)]];
  const withSite = (x) => plane([...square(30), x, 0.5]);
  expect(buildMesh(withSite(1), { boundary }).warnings).toEqual([]);
  const mesh = buildMesh(withSite(1.01), { boundary });
  expect(mesh.warnings).toEqual([expect.stringMatching(/row 31 .* lies 0.01 outside/)]);
  expect(
    times(
      meshProjection(mesh, withSite(1.01)),
      valuesAt(mesh.points, (x, y) => x + y),
    )[30],
  ).toBeCloseTo(1.5, 12);
  expect(() => buildMesh(withSite(1.2), { boundary })).toThrow(/row 31 at \(1.2, 0.5\) lies 0.2 outside/);
  expect(() => checkInside(mesh, plane([5, 5]))).toThrow(/outside the boundary/);
});

test("a boundary in degrees follows its parallels, and is joined where it was cut at the date line", () => {
  const boundary = [[box(170, 50, 180, 60)], [box(-180, 50, -170, 60)]];
  const sites = square(80).map((x, p) => (p % 2 ? 50 + 10 * x : 170 + 20 * x));
  const mesh = buildMesh(plane(sites, "great-circle"), { boundary });
  expect([partsOf(mesh), mesh.warnings]).toEqual([1, []]);
  const band = 6371 ** 2 * (Math.PI / 9) * (Math.sin(Math.PI / 3) - Math.sin((5 * Math.PI) / 18));
  // The chart and the chords each change the area by a few parts in a thousand.
  expect(Math.abs(areaOf(mesh) / band - 1)).toBeLessThan(0.01);
  const probes = plane([175, 50.01, 175, 49.99, -175, 59.99, -175, 60.01], "great-circle");
  expect([...insideBoundary(mesh, probes)]).toEqual([1, 0, 1, 0]);
});

test("an ocean that spans the globe is meshed on it, around its land and across the date line", () => {
  const isthmus = box(-80, -90, -79.99, 90);
  const boundary = [[box(-180, -90, 180, 90), box(0, 0, 90, 90), isthmus]];
  const all = overGlobe(400, 8);
  const inside = insideBoundary({ boundary }, all);
  expect([...inside]).toEqual([...valuesAt(all, (x, y) => Number(!(x > 0 && x < 90 && y > 0)))]);
  const mesh = buildMesh(
    plane(
      all.coordinates.filter((_, p) => inside[p >> 1]),
      "great-circle",
    ),
    { boundary },
  );
  for (const each of [mesh, coarsenMesh(mesh).mesh]) {
    expectSound(each);
    expect(partsOf(each)).toBe(1);
    const { columnStart, rowIndex } = meshProjection(each, plane([-80.001, 10, -79.989, 10], "great-circle"));
    const isReadByBoth = (start, node) =>
      node < each.points.count && new Set(rowIndex.subarray(start, columnStart[node + 1])).size > 1;
    expect(columnStart.some(isReadByBoth)).toBe(false);
  }
  // Flat cells fall a little short of the sphere.
  expect(Math.abs(areaOf(mesh) / (3.5 * Math.PI * 6371 ** 2) - 1)).toBeLessThan(0.02);
  expect(checkInside(mesh, plane([45, 1], "great-circle"))[0]).toMatch(/lies 111 km outside/);
});

test("slivers along a shore leave the Laplacian no stiffer than small cells do", () => {
  const neck = 1e-8;
  const boundary = [
    [
      ring(
        0,
        0,
        0.4,
        0,
        0.4,
        0.5,
        0.6,
        0.55,
        0.6,
        0,
        1,
        0,
        1,
        1,
        0.6,
        1,
        0.6,
        0.55 + neck,
        0.4,
        0.5 + neck,
        0.4,
        1,
        0,
        1,
      ),
    ],
    [box(0.5, 0.9, 0.5 + neck, 0.9 + neck)],
  ];
  const mesh = buildMesh(sitesIn(boundary, 200), { boundary });
  const graph = meshGraph(mesh);
  // Edges near the sites are about 0.03 long; the neck alone would give 1e16.
  expect(Math.max(...degrees(graph).map((degree, node) => degree / graph.volumes[node]))).toBeLessThan(1e7);
  expect(partsOf(mesh)).toBe(2);
});

test("a boundary that is no polygon is refused", () => {
  const refusal = (boundary, metric) => () => buildMesh(plane(square(9), metric), { boundary });
  expect(refusal([])).toThrow(/needs polygons/);
  expect(refusal([[ring(0, 0, 1, 1)]])).toThrow(/Ring 1 of polygon 1 .* fewer than three/);
  expect(refusal([[ring(0, 0, 1, 1, 2, 2)]])).toThrow(/no area/);
  expect(refusal([[ring(0, 0, 1, Number.NaN, 2, 2)]])).toThrow(/NaN at point 2/);
  expect(refusal([[box(0, 0, 5e5, 5e6)]], "great-circle")).toThrow(/longitude 500000/);
});
