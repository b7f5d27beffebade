import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { formatGeoJson, parseTable, sharedBorders } from "../src/portable.js";
import { joined, refusal } from "./support.js";

/** Each column is its schema element and its values. */
function parquet(columns, geo) {
  const buffer = parquetWriteBuffer({
    schema: [
      { name: "root", num_children: columns.length },
      ...columns.map(([element]) => ({ repetition_type: "OPTIONAL", ...element })),
    ],
    columnData: columns.map(([{ name }, data]) => ({ name, data })),
    kvMetadata: geo && [
      {
        key: "geo",
        value: JSON.stringify({ primary_column: "shape", columns: { shape: { encoding: "WKB", ...geo } } }),
      },
    ],
    statistics: false,
  });
  return parseTable(new Uint8Array(buffer), "a.parquet");
}

const y = [{ name: "y", type: "DOUBLE" }, [1.5, 2.5]];
const packed = (...parts) => new Uint8Array(Buffer.concat(parts.map((part) => new Uint8Array(part.buffer))));
const interval = (name, ...rows) => [
  { name, type: "FIXED_LEN_BYTE_ARRAY", type_length: 12, converted_type: "INTERVAL" },
  rows.map((row) => packed(Uint32Array.from(row))),
];

test("a column that cannot be read harms only those who use it", async () => {
  const table = await parquet([interval("term", [1, 0, 0], [2, 0, 0]), y]);
  expect([[...table.numbers("y")], table.warnings]).toEqual([[1.5, 2.5], []]);
  const message = await refusal(() => table.column("term"));
  expect(message).toMatch(/^unknown-format.*column "term".*interval of months/);
  expect(message).not.toMatch(/damaged/);
});

test("timestamps are dates, durations are hours, and long decimals keep their digits", async () => {
  const dates = [new Date("2024-12-31T06:00Z"), new Date("1969-12-31")];
  const table = await parquet([
    [{ name: "stamp", type: "INT64", converted_type: "TIMESTAMP_MILLIS" }, dates],
    interval("lag", [0, 1, 1_800_000], [0, 0, 0]),
    [{ name: "clock", type: "INT32", converted_type: "TIME_MILLIS" }, [900_000, null]],
    [
      {
        name: "id",
        type: "FIXED_LEN_BYTE_ARRAY",
        type_length: 16,
        converted_type: "DECIMAL",
        precision: 38,
        scale: 0,
      },
      [2n ** 70n + 1n, -3n],
    ],
  ]);
  expect([...table.times("stamp").values]).toEqual(dates.map((date) => date.getTime() / 86_400_000));
  expect([[...table.numbers("lag")], [...table.numbers("clock")]]).toEqual([
    [24.5, 0],
    [0.25, NaN],
  ]);
  expect(table.ids("id")).toEqual([String(2n ** 70n + 1n), "-3"]);
  expect(table.warnings).toEqual([
    expect.stringMatching(/"lag".*hours/),
    expect.stringMatching(/"clock".*hours/),
  ]);
});

const wkb = (counts, positions) =>
  packed(Uint8Array.of(1), Uint32Array.from(counts), Float64Array.from(positions));
const point = (...position) => wkb([1], position);
const square = (x) => wkb([3, 1, 5], [x, 0, x + 1, 0, x + 1, 1, x, 1, x, 0]);
const shapes = (...values) => [{ name: "shape", type: "BYTE_ARRAY" }, values];

test.each([
  [{}, { isLonLat: true, crs: "EPSG:4326" }, 0],
  [
    { crs: { type: "ProjectedCRS", id: { authority: "EPSG", code: 28992 } } },
    { isLonLat: false, crs: "EPSG:28992" },
    0,
  ],
  [{ crs: null }, { isLonLat: true }, 1],
])("the points of GeoParquet, with %j", async (geo, system, warningCount) => {
  const table = await parquet(
    [shapes(point(5, 50), point(6, 51)), [{ name: "v", type: "INT64" }, [1n, 2n ** 60n + 1n]]],
    geo,
  );
  expect(table.geometry).toMatchObject({
    kind: "points",
    points: { values: Float64Array.of(5, 50, 6, 51) },
    ...system,
  });
  expect([...table.numbers(system.isLonLat ? "lat" : "y")]).toEqual([50, 51]);
  expect(table.warnings).toHaveLength(warningCount);
  const written = joined(formatGeoJson(table, [{ name: "mean", values: [0, 1] }]));
  expect(written).toContain(`{"v":${2n ** 60n + 1n},"mean":1}`);
  expect((await parseTable(written, "a.geojson")).geometry).toMatchObject(system);
});

test("the polygons of GeoParquet are joined", async () => {
  expect((await sharedBorders(await parquet([shapes(square(0), square(1)), y], {}))).target).toEqual(
    Int32Array.of(1),
  );
});

test("shapes that are no sites leave a table, and the reason", async () => {
  const table = await parquet([shapes(point(5, 50), wkb([2, 2], [0, 0, 1, 1])), y], {});
  expect([[...table.numbers("y")], table.geometry]).toEqual([[1.5, 2.5], undefined]);
  expect(table.geometryError?.message).toMatch(/feature 2: a "LineString" is not one site/);
});
