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
