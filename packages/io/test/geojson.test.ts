import { expect, test } from "vitest";
import { formatGeoJson, parseTable, sharedBorders } from "../src/index.js";
import { joined, refusal } from "./support.js";

const feature = (type, coordinates, properties = {}) => ({
  type: "Feature",
  properties,
  geometry: { type, coordinates },
});
const read = (features, members = {}) =>
  parseTable(JSON.stringify({ type: "FeatureCollection", ...members, features }), "a.geojson");
const box = (x0, y0, x1, y1) => [
  [x0, y0],
  [x1, y0],
  [x1, y1],
  [x0, y1],
  [x0, y0],
];
const polygon = (...rings) => feature("Polygon", rings);
const borders = async (features) => {
  const { source, target, warnings } = await sharedBorders(await read(features));
  return { pairs: Array.from(source, (from, k) => `${from}-${target[k]}`), warnings };
};

test("points, with their ids and positions as columns", async () => {
  const table = await read([
    { ...feature("Point", [5, 50, 12], { v: 1 }), id: "a" },
    { ...feature("MultiPoint", [[6, 51]]), id: "b" },
  ]);
  expect(table.geometry).toMatchObject({
    kind: "points",
    isLonLat: true,
    points: { values: Float64Array.of(5, 50, 6, 51) },
  });
  expect([table.ids("id"), [...table.numbers("v")], [...table.numbers("lat")]]).toEqual([
    ["a", "b"],
    [1, Number.NaN],
    [50, 51],
  ]);
});

test("projected positions are plane coordinates", async () => {
  const crs = { type: "name", properties: { name: "urn:ogc:def:crs:EPSG::28992" } };
  const named = await read([feature("Point", [5, 50])], { crs });
  expect([named.geometry.isLonLat, named.warnings]).toEqual([false, []]);
  const unnamed = await read([feature("Point", [181072, 333611])]);
  expect([unnamed.geometry.isLonLat, unnamed.warnings]).toEqual([
    false,
    [expect.stringMatching(/plane coordinates/)],
  ]);
});

test("centroids allow for holes, winding and the date line", async () => {
  const across = feature("MultiPolygon", [[box(179, 0, 180, 1)], [box(-180, 0, -177, 1).reverse()]]);
  const { values } = (await read([polygon(box(0, 0, 4, 4), box(0, 0, 2, 2)), across])).geometry.points;
  // (16 · 2 − 4 · 1) / 12, and the middle of 179° to 183°.
  expect([...values]).toEqual([7 / 3, 7 / 3, -179, 0.5].map((value) => expect.closeTo(value, 12)));
});

test("polygons are joined along borders, not at corners", async () => {
  const squares = [box(0, 0, 1, 1), box(1, 0, 2, 1), box(0, 1, 1, 2), box(1, 1, 2, 2), box(5, 5, 6, 6)];
  expect(await borders(squares.map((ring) => polygon(ring)))).toEqual({
    pairs: ["0-1", "0-2", "1-3", "2-3"],
    warnings: [expect.stringMatching(/feature 5 shares no border/)],
  });
});

test("borders count without shared vertices, after rounding, and around an enclave", async () => {
  const turn = ([x, y]) =>
    [0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y].map((value) => Number((value / 7).toFixed(6)));
  const bricks = [
    [box(0, 0, 3, 1), box(1, 0.25, 2, 0.75)],
    [box(1, 1, 2, 2)],
    [box(1, 0.25, 2, 0.75)],
    [box(0, -1, 3, -0.01)],
  ];
  expect(
    (await borders(bricks.map((rings) => polygon(...rings.map((ring) => ring.map(turn)))))).pairs,
  ).toEqual(["0-1", "0-2"]);
});

test.each([
  [[feature("Point", [1, 2]), { type: "Feature", geometry: null }], /feature 2: the geometry is missing/],
  [[feature("Point", [1, "2"])], /not numbers/],
  [[feature("LineString", box(0, 0, 1, 1))], /"LineString" is not one site/],
  [[feature("Point", [1, 2]), polygon(box(0, 0, 1, 1))], /feature 2: points and polygons are mixed/],
  [[], /no rows/],
])("fault %#", async (features, message) => {
  expect(await refusal(() => read(features))).toMatch(message);
});

test("the output keeps every feature, member and property", async () => {
  const table = await read(
    [feature("Point", [1, 2], { mean: 7, note: "a" }), feature("Point", [3, 4], null)],
    { name: "wells" },
  );
  const columns = [
    { name: "mean", values: [0.1, Number.NaN] },
    { name: "prediction", values: [1, 0], labels: ["dry", "=wet"] },
  ];
  expect(JSON.parse(joined(formatGeoJson(table, columns)))).toEqual({
    type: "FeatureCollection",
    name: "wells",
    features: [
      feature("Point", [1, 2], { input_mean: 7, note: "a", mean: 0.1, prediction: "=wet" }),
      feature("Point", [3, 4], { mean: null, prediction: "dry" }),
    ],
  });
});

test.each([
  ...[6706, 7844, 8252, 9057, 4979, 3819].map((code) => [`urn:ogc:def:crs:EPSG::${code}`, true]),
  ...[4087, 4647, 4839, 3857].map((code) => [`EPSG:${code}`, false]),
])("the register says whether %s is in degrees", async (name, isLonLat) => {
  const { geometry, warnings } = await read([feature("Point", [5, 50])], {
    crs: { type: "name", properties: { name } },
  });
  expect([geometry.isLonLat, warnings]).toEqual([isLonLat, []]);
});

test("grads are not taken for degrees", async () => {
  const table = await read([feature("Point", [0, 50])], {
    crs: { type: "name", properties: { name: "EPSG:4807" } },
  });
  expect([table.geometry.isLonLat, table.warnings]).toEqual([
    false,
    [expect.stringMatching(/another unit than degrees/)],
  ]);
});

test("a system that is not known is reported", async () => {
  const table = await read([feature("Point", [5, 50])], {
    crs: { type: "name", properties: { name: "our grid" } },
  });
  expect([table.geometry.isLonLat, table.warnings]).toEqual([
    false,
    [expect.stringMatching(/"our grid".*plane/)],
  ]);
});

test("long integers are written as they were read", async () => {
  const text =
    '{"type":"Feature","id":617700169958293503,"properties":{"cells":[-617700169958293505]},"geometry":{"type":"Point","coordinates":[1,2]}}';
  const table = await parseTable(text, "a.geojson");
  expect(table.ids("id")).toEqual(["617700169958293503"]);
  expect(joined(formatGeoJson(table, [{ name: "mean", values: [0.5] }]))).toContain(
    text.replace("]},", '],"mean":0.5},'),
  );
});

test("features come in sequences, and polygons in collections or bare", async () => {
  const points = [feature("Point", [1, 2], { v: 1 }), feature("Point", [3, 4], { v: 2 })];
  for (const text of [
    points.map((point) => `\x1e${JSON.stringify(point, null, 1)}\n`),
    points.map((point) => `${JSON.stringify(point)}\n`),
  ]) {
    expect([...(await parseTable(text.join(""), "a.geojsons")).geometry.points.values]).toEqual([1, 2, 3, 4]);
  }
  const geometries = [
    feature("LineString", box(5, 5, 6, 6)).geometry,
    { type: "GeometryCollection", geometries: [feature("MultiPolygon", [[], [box(0, 0, 2, 4)]]).geometry] },
  ];
  const collection = { type: "GeometryCollection", geometries };
  for (const table of [
    await read([{ type: "Feature", geometry: collection }]),
    await parseTable(JSON.stringify(collection), "a.json"),
  ]) {
    expect(table.geometry).toMatchObject({ kind: "polygons", points: { values: Float64Array.of(1, 2) } });
  }
});

test.each([
  ["cut there", [[box(179, 0, 180, 1)], [box(-180, 0, -179, 1)], [box(-180, 1, -179, 2)]]],
  ["counted on to 360°", [[box(179, 0, 180, 1)], [box(180, 0, 181, 1)], [box(-180, 1, -179, 2)]]],
  ["with a ring that jumps", [[box(178, 0, 179, 1)], [box(179, 0, -179, 1)], [box(-180, 1, -179, 2)]]],
])("polygons are joined across the antimeridian: %s", async (_, shapes) => {
  const far = polygon(box(0, 0, 1, 1));
  expect((await borders([...shapes.map((rings) => polygon(...rings)), far])).pairs).toEqual(["0-1", "1-2"]);
});

/** Four squares of 0.1°, of which the eastern two are moved east, with a wavy border of `steps` sides. */
function quarters(shift, steps = 1) {
  const border = (x, y) =>
    Array.from({ length: steps + 1 }, (_, k) => [
      x + 0.002 * Math.sin((2 * Math.PI * k) / steps),
      y + (0.1 * k) / steps,
    ]);
  const west = (y) => polygon([[0, y], ...border(0.1, y), [0, y + 0.1]]);
  const east = (y) => polygon([[0.2, y], ...border(0.1 + shift, y), [0.2, y + 0.1]]);
  return [west(0), east(0), west(0.1), east(0.1)];
}

test.each([
  [-2e-5, 1],
  [2e-5, 1],
  [-1e-3, 40],
  [2e-5, 500],
])("a seam of %d° with %d sides is bridged, but not at corners", async (shift, steps) => {
  const features = quarters(shift, steps);
  // Lifting the northern row keeps overlapping corners from sharing a short border.
  const lift = ([x, y]) => [x, y + 1e-5];
  const lifted = features.map((own, k) => (k < 2 ? own : polygon(own.geometry.coordinates[0].map(lift))));
  expect(await borders(lifted)).toEqual({
    pairs: ["0-1", "0-2", "1-3", "2-3"],
    warnings: [expect.stringMatching(/feature 1 and feature [23] overlap or lie just apart/)],
  });
});

test("a gap that splits the map is reported", async () => {
  expect(await borders(quarters(1e-3))).toEqual({
    pairs: ["0-2", "1-3"],
    warnings: [expect.stringMatching(/feature 2 lies in a group of 2/)],
  });
});

test("rows that repeat an area share its node", async () => {
  const rows = ["a", "b", "a", "b"].map((area, row) =>
    feature("Polygon", [box(row % 2, 0, 1 + (row % 2), 1)], { area }),
  );
  expect(await sharedBorders(await read(rows), { id: "area", repeatedIds: true })).toEqual({
    ids: ["a", "b"],
    nodeOfRow: Int32Array.of(0, 1, 0, 1),
    source: Int32Array.of(0),
    target: Int32Array.of(1),
    warnings: [],
  });
});
