import { readFileSync, writeFileSync } from "node:fs";
import { createRandom } from "@graph-matern/core";
import { beforeAll, describe, expect, it, vi } from "vitest";
import {
  cellCentres,
  collectChunks,
  createTransform,
  formatGeoTiff,
  type GeoTiffContent,
  type Grid,
  interpolate,
  openRaster,
  type Raster,
} from "../src/index.js";
import { hasGdal, workbench } from "./gdal.js";

const { path, gdal } = workbench();
const open = (name: string): Promise<Raster> => openRaster(name, readFileSync(path(name)));

const GRID: Grid = {
  width: 150,
  height: 70,
  transform: [178_000, 40, 0, 334_000, 0, -25],
  crs: "EPSG:28992",
};
const WHOLE = { column: 0, row: 0, ...GRID };
const NO_DATA = 101;

/** Whole numbers up to 100, rough enough to fill LZW's table, with a gap that covers whole tiles. */
const cell = (column: number, row: number, band = 0): number =>
  column < 40 && row > 30 ? Number.NaN : (column * column * (row + 3) + 17 * row + 31 * band) % 101;

const cellsOf = (band: number, window = WHOLE): number[] =>
  Array.from({ length: window.width * window.height }, (_, k) =>
    cell(window.column + (k % window.width), window.row + Math.floor(k / window.width), band),
  );

const write = (content: Partial<GeoTiffContent> = {}): Promise<Uint8Array> =>
  collectChunks(
    formatGeoTiff({
      grid: GRID,
      bands: [{ name: "prediction" }, { name: 'p_<é&"x">', notes: { CLASS_0: "a & b" } }],
      tileSide: 32,
      tile(window) {
        const bands = [0, 1].map((band) => cellsOf(band, window));
        return bands[0].every(Number.isNaN) ? undefined : bands;
      },
      ...content,
    }),
  );

describe.skipIf(!hasGdal)("GDAL reads what we write", () => {
  it.each([
    ["TIFF", {}, 42, "Float32"],
    ["BigTIFF of doubles", { isBigTiff: true, bits: 64 }, 43, "Float64"],
  ] as const)("as a %s", async (_, content, version, type) => {
    const bytes = await write(content);
    expect(bytes[2]).toBe(version);
    writeFileSync(path("ours.tif"), bytes);
    const info = JSON.parse(gdal("gdalinfo", "-json ours.tif"));
    expect(info).toMatchObject({
      size: [150, 70],
      geoTransform: GRID.transform,
      metadata: { IMAGE_STRUCTURE: { COMPRESSION: "DEFLATE" } },
      bands: [
        { description: "prediction", noDataValue: "NaN", block: [32, 32], type },
        { description: 'p_<é&"x">', metadata: { "": { CLASS_0: "a & b" } } },
      ],
    });
    expect(info.coordinateSystem.wkt).toMatch(/ID\["EPSG",28992\]\]$/);
    const lines = gdal("gdal_translate", "-q -b 2 -of XYZ ours.tif /vsistdout/").trim().split("\n");
    const read = lines.map((line) => line.split(" ").map(Number));
    expect(read.flatMap((line) => line.slice(0, 2))).toEqual([...cellCentres(GRID, WHOLE)]);
    expect(read.map(([, , value]) => value)).toEqual(cellsOf(1));
  });

  it.each([
    ["EPSG:4326", /^GEOGCRS.*ID\["EPSG",4326\]\]$/s],
    ["EPSG:2046", /^PROJCRS.*ID\["EPSG",2046\]\]$/s],
    ["ESRI:102003", /NAD83.*Albers Equal Area.*false origin",37.5.*false origin",-96/s],
    [
      "+proj=laea +lat_0=50 +lon_0=7 +ellps=GRS80 +units=ft",
      /298.2572221.*Azimuthal Equal Area.*origin",50.*AXIS.*0.3048/s,
    ],
  ])("with the system %s and a turned grid", async (crs, wkt) => {
    const grid = { ...GRID, transform: [6, 0.01, 0.002, 50, 0.001, 0.02], crs };
    writeFileSync(path("system.tif"), await write({ grid }));
    const info = JSON.parse(gdal("gdalinfo", "-json system.tif"));
    expect(info.geoTransform).toEqual(grid.transform);
    expect(info.coordinateSystem.wkt).toMatch(wkt);
    const read = (await open("system.tif")).grid;
    expect(read.transform).toEqual(grid.transform);
    expect((await createTransform(read.crs as string, crs)).isIdentity).toBe(true);
  });
});

describe.skipIf(!hasGdal)("we read what GDAL writes", () => {
  beforeAll(() => {
    // GDAL gets the cells as raw bytes, so that nothing here rests on our writer.
    const stored = [...cellsOf(0), ...cellsOf(1)].map((value) => (Number.isNaN(value) ? NO_DATA : value));
    writeFileSync(path("raw.bin"), Uint8Array.from(stored));
    writeFileSync(
      path("raw.hdr"),
      "ENVI\nsamples = 150\nlines = 70\nbands = 2\ndata type = 1\ninterleave = bsq\n",
    );
    gdal(
      "gdal_translate",
      `-a_nodata ${NO_DATA} -a_srs EPSG:28992 -a_ullr 178000 334000 184000 332250 raw.bin base.tif`,
    );
  });

  const TILES = "TILED=YES BLOCKXSIZE=32 BLOCKYSIZE=32";
  function translate(type: string, creation: string, others = ""): Promise<Raster> {
    const options = creation.split(" ").map((option) => `-co ${option}`);
    gdal("gdal_translate", `-ot ${type} ${options.join(" ")} ${others} base.tif out.tif`.split(/ +/));
    return open("out.tif");
  }

  it.each([
    ["Byte", "COMPRESS=NONE"],
    ["Byte", "COMPRESS=PACKBITS BLOCKYSIZE=9"],
    ["Byte", "NBITS=7 COMPRESS=LZW BLOCKYSIZE=70"],
    ["Int16", "COMPRESS=LZW PREDICTOR=2 ENDIANNESS=BIG BLOCKYSIZE=1"],
    ["UInt16", `COMPRESS=DEFLATE PREDICTOR=2 ${TILES} INTERLEAVE=BAND`],
    ["Int32", "COMPRESS=ZSTD PREDICTOR=2 BIGTIFF=YES"],
    ["UInt32", `COMPRESS=LZW ${TILES} SPARSE_OK=TRUE`],
    ["Int64", "COMPRESS=DEFLATE PREDICTOR=2 BIGTIFF=YES ENDIANNESS=BIG"],
    ["Float32", `COMPRESS=ZSTD PREDICTOR=3 ${TILES}`],
    ["Float32", "COMPRESS=LZW PREDICTOR=3 INTERLEAVE=BAND"],
    ["Float32", "NBITS=16 COMPRESS=DEFLATE"],
    ["Float64", `COMPRESS=DEFLATE PREDICTOR=3 ${TILES} BIGTIFF=YES`],
    ["Float64", "COMPRESS=ZSTD PREDICTOR=2 BLOCKYSIZE=70"],
  ])("%s with %s", async (type, creation) => {
    const raster = await translate(type, creation);
    expect(raster.grid).toEqual(GRID);
    expect([...(await raster.read(0))]).toEqual(cellsOf(0));
    const window = { ...WHOLE, column: 21, row: 13, width: 100, height: 57 };
    expect([...(await raster.read(1, window))]).toEqual(cellsOf(1, window));
  });

  it("with a scale and an offset, and with cells that are points", async () => {
    const raster = await translate(
      "Int16",
      "COMPRESS=LZW",
      "-a_scale 0.25 -a_offset -3 -mo AREA_OR_POINT=Point",
    );
    expect(raster.grid).toEqual(GRID);
    expect([...(await raster.read(1))]).toEqual(cellsOf(1).map((value) => 0.25 * value - 3));
  });

  it.each([
    ["a mask", "COMPRESS=DEFLATE", "-b 2 -mask mask,1 --config GDAL_TIFF_INTERNAL_MASK YES"],
    ["an alpha band", "ALPHA=YES", "-b 2 -b mask,1"],
  ])("with %s in place of a no-data value", async (_, creation, others) => {
    const raster = await translate("Byte", creation, `${others} -a_nodata none`);
    expect([...(await raster.read(0))]).toEqual(cellsOf(1));
  });

  it.each([
    "+proj=sinu +R=6371007.181",
    "+proj=aea +lat_1=29.5 +lat_2=45.5 +lat_0=23 +lon_0=-96 +x_0=500 +datum=NAD83 +units=us-ft",
    "+proj=stere +lat_0=-90 +lat_ts=-65 +lon_0=20 +datum=WGS84",
    "+proj=merc +lat_ts=40 +lon_0=10 +datum=WGS84",
    "+proj=utm +zone=33 +south +ellps=intl +towgs84=-87,-98,-121",
    "+proj=moll +datum=WGS84",
  ])("with the system %s, which has no code", async (crs) => {
    gdal("gdal_translate", ["-a_srs", crs, "base.tif", "out.tif"]);
    const { grid } = await open("out.tif");
    const centre = cellCentres(grid, { ...WHOLE, width: 1, height: 1 });
    const inDegrees = async (from: string): Promise<number[]> => [
      ...(await createTransform(from, "EPSG:4326")).apply(centre),
    ];
    expect(await inDegrees(grid.crs as string)).toEqual(
      (await inDegrees(crs)).map((value) => expect.closeTo(value, 7)),
    );
  });

  it("and names a compression that cannot be read", async () => {
    await expect(translate("Byte", "COMPRESS=JPEG INTERLEAVE=BAND")).rejects.toThrow(
      /compression, JPEG, cannot/,
    );
  });
});

it("writes the same cells without Node's zlib, as in a browser", async () => {
  const builtIn = vi.spyOn(process, "getBuiltinModule").mockReturnValue(undefined);
  const bytes = await write().finally(() => builtIn.mockRestore());
  expect(bytes.length).not.toBe((await write()).length);
  expect([...(await (await openRaster("page.tif", bytes)).read(1))]).toEqual(cellsOf(1));
});

describe("a damaged TIFF", () => {
  /** Changes the count or the value of tags in one of our own files. */
  async function altered(changes: Record<number, { count?: number; value?: number }>): Promise<Uint8Array> {
    const bytes = await write();
    const view = new DataView(bytes.buffer);
    const directory = view.getUint32(4, true);
    for (let k = 0; k < view.getUint16(directory, true); k++) {
      const entry = directory + 2 + 12 * k;
      const { count, value } = changes[view.getUint16(entry, true)] ?? {};
      if (count !== undefined) view.setUint32(entry + 4, count, true);
      if (value !== undefined) view.setUint32(entry + 8, value, true);
    }
    return bytes;
  }

  it.each([
    ["a tag longer than the file", { 324: { count: 2 ** 31 } }, /header speaks of 8,589,\d+,\d+ bytes/],
    ["more cells than its tiles hold", { 256: { value: 2 ** 31 } }, /lists too few tiles/],
    [
      "huge tiles",
      { 322: { value: 65_520 }, 323: { value: 65_520 } },
      /one tile unpacks to 17,171,481,600 bytes/,
    ],
    ["tiles of no size", { 322: { value: 0 } }, /impossible size/],
  ])("is refused on opening for %s", async (_, changes, message) => {
    await expect(openRaster("bad.tif", await altered(changes))).rejects.toThrow(message);
  });

  it("gives an input error or the right cells, wherever its data is changed or cut", async () => {
    const bytes = await write({ grid: { ...GRID, width: 20, height: 20, crs: undefined } });
    const expected = cellsOf(0, { ...WHOLE, width: 20, height: 20 });
    const dataEnd = new DataView(bytes.buffer).getUint32(4, true);
    const random = createRandom(1);
    for (let trial = 0; trial < 60; trial++) {
      const damaged = bytes.slice(0, trial % 2 ? Math.floor(random.uniform() * bytes.length) : bytes.length);
      if (trial % 2 === 0) damaged[Math.floor(random.uniform() * dataEnd)] ^= 0x55;
      const outcome = await openRaster("bad.tif", damaged)
        .then(async (raster) => [...(await raster.read(0))])
        .catch((error) => error);
      if (outcome instanceof Error) expect(outcome.name).toBe("InputError");
      else expect(outcome).toEqual(expected);
    }
  });
});

describe("interpolation", () => {
  const grid = { width: 6, height: 4, transform: [170, 5, 0, 20, 0, -10] };
  const plane = (x: number, y: number): number => 2 * x - 3 * y + x * y;
  async function planeRaster(): Promise<Raster> {
    const centres = cellCentres(grid, { column: 0, row: 0, ...grid });
    const values = Array.from({ length: 24 }, (_, k) =>
      k ? plane(centres[2 * k], centres[2 * k + 1]) : Number.NaN,
    );
    return openRaster(
      "plane.tif",
      await write({ grid, bands: [{ name: "" }], bits: 64, tile: () => [values] }),
    );
  }

  it("is exact for a bilinear function, also across 180°", async () => {
    const points = Float64Array.of(181, 3, 189.9, -14, -171, 7);
    const values = await interpolate(await planeRaster(), 0, points, {
      method: "bilinear",
      isGeographic: true,
    });
    expect([...values]).toEqual(
      [plane(181, 3), plane(189.9, -14), plane(189, 7)].map((v) => expect.closeTo(v, 9)),
    );
  });

  it("keeps many points in order", async () => {
    const points = new Float64Array(140_000).map((_, at) => (at % 2 ? 0 : 180 + at / 10_000));
    const values = await interpolate(await planeRaster(), 0, points, { method: "bilinear" });
    expect(values.every((value, k) => Math.abs(value - plane(points[2 * k], 0)) < 1e-9)).toBe(true);
  });

  it("has no value outside or in a gap, and takes none from there", async () => {
    const raster = await planeRaster();
    const points = Float64Array.of(169, 0, 173, 14, 176, 15, 199, -19);
    for (const method of ["bilinear", "nearest"] as const) {
      const expected = [Number.NaN, Number.NaN, plane(177.5, 15), plane(197.5, -15)];
      const values = await interpolate(raster, 0, points, { method });
      expect([...values]).toEqual(expected.map((v) => (Number.isNaN(v) ? v : expect.closeTo(v, 9))));
    }
  });
});
