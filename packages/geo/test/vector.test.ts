import { readFileSync, writeFileSync } from "node:fs";
import { createRandom } from "@graph-matern/core";
import { zipSync } from "fflate";
import { beforeAll, describe, expect, it } from "vitest";
import {
  createPolygonTest,
  createTransform,
  readGeoPackage,
  readShapefile,
  readWkb,
  readZippedShapefile,
  reprojectPolygons,
  type ShapefileParts,
} from "../src/index.js";
import { hasGdal, workbench } from "./gdal.js";

const { path, gdal } = workbench();
const bytesOf = (name: string): Uint8Array => new Uint8Array(readFileSync(path(name)));

/** Clockwise, as a Shapefile's outer rings run. */
const square = (low: number, high: number): number[][] => [
  [low, low],
  [low, high],
  [high, high],
  [high, low],
  [low, low],
];
const hole = (low: number, high: number): number[][] => square(low, high).reverse();

/** The first has a lake with an island that has a pond. */
const AREAS = [
  {
    geometry: {
      type: "MultiPolygon",
      coordinates: [
        [square(0, 10), hole(1, 9)],
        [square(2, 8), hole(3, 4)],
      ],
    },
    properties: { name: "Zürich €", code: "007", big: "9007199254740993", rain: 1.25, day: "2024-02-29" },
  },
  {
    geometry: { type: "Polygon", coordinates: [square(20, 21)] },
    properties: { name: "Bern", code: "010", big: 5, rain: null, day: null },
  },
].map((feature) => ({ type: "Feature", ...feature }));

const WELL = { type: "Point", coordinates: [5.5, 51.25] };

describe.skipIf(!hasGdal)("files that GDAL writes", () => {
  const partsOf = (stem: string, extensions = ["shp", "shx", "dbf", "prj", "cpg"]): ShapefileParts =>
    Object.fromEntries(extensions.map((extension) => [extension, bytesOf(`${stem}.${extension}`)])) as never;

  beforeAll(() => {
    const text = JSON.stringify({ type: "FeatureCollection", features: AREAS });
    writeFileSync(path("areas.json"), text.replace(/"(9007\d+)"/, "$1"));
    writeFileSync(path("wells.json"), JSON.stringify(WELL));
    gdal("ogr2ogr", "-a_srs EPSG:25832 -lco ENCODING=CP1252 -dim XYZ areas.shp areas.json");
    gdal("ogr2ogr", "-dim XYZM wells.shp wells.json -lco ENCODING=UTF-8");
    gdal("ogr2ogr", "-a_srs EPSG:25832 -dim XYM both.gpkg areas.json");
    gdal("ogr2ogr", "-update both.gpkg wells.json");
  });

  it("a Shapefile keeps its rings, values and system", async () => {
    const { collection, warnings } = await readShapefile("areas.shp", partsOf("areas"));
    expect(collection.features).toEqual(AREAS);
    expect(collection.crs?.properties.name).toBe("EPSG:25832");
    expect(warnings).toEqual([]);
  });

  it("a Shapefile's encoding is guessed with a warning, or given, or refused", async () => {
    const bare = partsOf("areas", ["shp", "dbf"]);
    const guessed = await readShapefile("areas.shp", bare);
    expect(guessed.collection).toEqual({ type: "FeatureCollection", features: AREAS });
    expect(guessed.warnings).toEqual([expect.stringMatching(/states no encoding.*Zürich/)]);
    const given = await readShapefile("areas.shp", bare, { encoding: "windows-1251" });
    expect(given.collection.features[0].properties.name).toBe("Zьrich Ђ");
    const cpg = new TextEncoder().encode("UTF-8");
    await expect(readShapefile("areas.shp", { ...bare, cpg })).rejects.toMatchObject({
      code: "wrong-encoding",
    });
  });

  it("a deleted record is left out with its shape", async () => {
    const parts = partsOf("areas");
    const dbf = parts.dbf as Uint8Array;
    dbf[new DataView(dbf.buffer).getUint16(8, true)] = 0x2a;
    expect((await readShapefile("areas.shp", parts)).collection.features).toEqual(AREAS.slice(1));
  });

  it("a zip archive gives the layer that is asked for, from any folder and in any case", async () => {
    const entries = ["areas", "wells"].flatMap((stem) =>
      Object.entries(partsOf(stem)).map(([extension, bytes]) => [
        `gis/${stem}.${extension.toUpperCase()}`,
        bytes,
      ]),
    );
    const archive = zipSync({
      "__MACOSX/gis/._areas.shp": new Uint8Array(4),
      ...Object.fromEntries(entries),
    });
    const first = await readZippedShapefile("gis.zip", archive);
    expect(first?.collection.features).toEqual(AREAS);
    expect(first?.warnings).toEqual([expect.stringMatching(/has the layers "areas", "wells",/)]);
    const wells = await readZippedShapefile("gis.zip", archive, { layer: "Wells" });
    expect(wells?.collection).toMatchObject({
      crs: { properties: { name: "EPSG:4326" } },
      features: [{ geometry: WELL }],
    });
    expect(
      await readZippedShapefile("book.xlsx", zipSync({ "workbook.xml": new Uint8Array(1) })),
    ).toBeUndefined();
  });

  it("a GeoPackage gives each layer with its own system", async () => {
    const areas = await readGeoPackage("both.gpkg", bytesOf("both.gpkg"), { layer: "1" });
    expect(areas.collection).toMatchObject({ crs: { properties: { name: "EPSG:25832" } }, features: AREAS });
    const wells = await readGeoPackage("both.gpkg", bytesOf("both.gpkg"), { layer: "wells" });
    expect(wells.collection).toMatchObject({
      crs: { properties: { name: "EPSG:4326" } },
      features: [{ geometry: WELL }],
    });
    await expect(readGeoPackage("both.gpkg", bytesOf("both.gpkg"), { layer: "roads" })).rejects.toThrow(
      /no layer "roads"/,
    );
  });

  it("a file that is cut short, or whose counts are false, is called damaged", async () => {
    const parts = partsOf("areas");
    const manyPoints = parts.shp.slice().fill(0x7f, 148, 152);
    const manyRecords = parts.dbf?.slice().fill(0x7f, 4, 8);
    const changes = [
      { shp: parts.shp.slice(0, -9) },
      { shp: manyPoints },
      { dbf: manyRecords },
      { dbf: partsOf("wells").dbf },
    ];
    for (const change of changes)
      await expect(readShapefile("areas.shp", { ...parts, ...change })).rejects.toMatchObject({
        code: "malformed-file",
      });
    await expect(readGeoPackage("cut.gpkg", bytesOf("both.gpkg").slice(0, 9000))).rejects.toMatchObject({
      code: "malformed-file",
    });
  });
});

describe("well-known binary", () => {
  const read = (hex: string): unknown => readWkb(Buffer.from(hex.replaceAll(" ", ""), "hex"), "here");
  const [ONE, TWO] = ["3ff0000000000000", "4000000000000000"];

  it("is read big-endian, with PostGIS's flags, and empty", () => {
    const point = { type: "Point", coordinates: [1, 2] };
    expect(read(`00 a0000001 000010e6 ${ONE} ${TWO} ${ONE}`)).toEqual(point);
    expect(read(`00 00000007 00000002 00 00000003 00000000 00 00000bb9 ${ONE} ${TWO} ${ONE} ${ONE}`)).toEqual(
      {
        type: "GeometryCollection",
        geometries: [point],
      },
    );
  });

  it("is refused with a false count, and with curves", () => {
    expect(() => read("00 00000003 ffffffff")).toThrow(/cut short/);
    expect(() => read("00 0000000a 00000000")).toThrow(/curves/);
  });
});

describe("polygons", () => {
  const ring = (points: number[][]): Float64Array => Float64Array.from(points.flat());

  it("hold the points of their union, however they wind and overlap", () => {
    const circle = Array.from({ length: 2000 }, (_, k) => [
      5 + 2 * Math.cos(k / 318.31),
      5 + 2 * Math.sin(k / 318.31),
    ]);
    const contains = createPolygonTest([[ring(square(0, 10)), ring(circle)], [ring(hole(6, 12))]]);
    const random = createRandom(3);
    for (let trial = 0; trial < 2000; trial++) {
      const [x, y] = [14 * random.uniform() - 1, 14 * random.uniform() - 1];
      const within = (low: number, high: number): boolean => Math.min(x, y) > low && Math.max(x, y) < high;
      expect(contains(x, y)).toBe((within(0, 10) && Math.hypot(x - 5, y - 5) > 2) || within(6, 12));
    }
  });

  it("keep their long edges in place when reprojected, also across 180°", async () => {
    const polar = await createTransform("EPSG:4326", "EPSG:3413");
    const contains = createPolygonTest(reprojectPolygons([[ring(square(10, 70))]], polar, false));
    const [x0, y0, x1, y1] = polar.apply(Float64Array.of(40, 10.1, 40, 9.9));
    expect([contains(x0, y0), contains(x1, y1)]).toEqual([true, false]);
    const zone = await createTransform("EPSG:32660", "EPSG:4326");
    const [[outline]] = reprojectPolygons([[ring(square(5e5, 1e6))]], zone, true);
    expect(Math.max(...outline)).toBeCloseTo(181.5, 0);
  });
});
