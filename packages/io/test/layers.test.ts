import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseTable, readTable, sharedBorders } from "../src/index.js";
import { refusal, saved } from "./support.js";

const hasGdal = spawnSync("ogr2ogr", ["--version"]).status === 0;
if (!hasGdal) console.warn("Skipping the shapefile and GeoPackage tests: ogr2ogr is not on the PATH.");

const square = (x, name, zinc) => ({
  type: "Feature",
  properties: { name, zinc },
  geometry: {
    type: "Polygon",
    coordinates: [
      [
        [x, 0],
        [x + 2, 0],
        [x + 2, 2],
        [x, 2],
        [x, 0],
      ],
    ],
  },
});

function converted(name) {
  const source = saved(
    "a.geojson",
    JSON.stringify({
      type: "FeatureCollection",
      features: [square(0, "Zürich", 1.5), square(2, "Genève", null)],
    }),
  );
  const path = join(dirname(source), name);
  execFileSync("ogr2ogr", [
    "-a_srs",
    "EPSG:28992",
    ...(name.includes(".shp") ? ["-lco", "ENCODING=UTF-8"] : []),
    path,
    source,
  ]);
  return path;
}

async function expectSquares(table) {
  expect([table.ids("name"), [...table.numbers("zinc")], table.warnings]).toEqual([
    ["Zürich", "Genève"],
    [1.5, NaN],
    [],
  ]);
  expect(table.geometry).toMatchObject({
    isLonLat: false,
    crs: "EPSG:28992",
    points: { values: Float64Array.of(1, 1, 3, 1) },
  });
  expect((await sharedBorders(table)).target).toEqual(Int32Array.of(1));
}

describe.skipIf(!hasGdal)("as GDAL writes it", () => {
  test("a shapefile, with and without its companions", async () => {
    const path = converted("a.shp");
    await expectSquares(await readTable(path));
    const part = (extension) => path.replace(/shp$/, extension);
    const companions = { dbf: readFileSync(part("dbf")), prj: readFileSync(part("prj")) };
    await expectSquares(await parseTable(readFileSync(path), "a.shp", { companions }));
    for (const extension of ["dbf", "prj"]) rmSync(part(extension));
    const bare = await readTable(path);
    expect(bare.warnings).toEqual([expect.stringMatching(/states no coordinate system/)]);
    expect(await refusal(() => bare.numbers("zinc"))).toMatch(/\.dbf file, which is missing/);
  });

  test("a zipped shapefile", async () => expectSquares(await readTable(converted("a.shp.zip"))));

  test("a GeoPackage, also while it is open elsewhere", async () => {
    const path = converted("a.gpkg");
    await expectSquares(await readTable(path));
    writeFileSync(`${path}-wal`, "changes");
    expect((await readTable(path)).warnings).toEqual([expect.stringMatching(/open in another program/)]);
  });
});
