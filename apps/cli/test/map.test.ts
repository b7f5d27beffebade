import { existsSync, readFileSync } from "node:fs";
import {
  cellCentres,
  collectChunks,
  createTransform,
  formatGeoTiff,
  type Grid,
  openRaster,
} from "@graph-matern/geo";
import { beforeAll, describe, expect, it } from "vitest";
import { cli, files, numbers, rows, succeeds, summary, surface, text, useFolder, write } from "./harness.js";

useFolder();

const PRIOR = "--graph delaunay --smoothness 2 --tau 1e-5 --amplitude 2";
const SITES = "sites.csv --coords x,y --crs EPSG:28992";
const [WEST, SOUTH, SIDE] = [180_000, 330_000, 1000];
const SMALL = `--extent ${WEST},${SOUTH},${WEST + SIDE},${SOUTH + 800} --resolution 100`;

/** Linear, so that bilinear interpolation is exact. */
const height = (x: number, y: number): number => (x - WEST) / 50 - (y - SOUTH) / 80;

const centresOf = (grid: Grid): number[][] => {
  const centres = cellCentres(grid, { column: 0, row: 0, ...grid });
  return Array.from({ length: centres.length / 2 }, (_, cell) => [centres[2 * cell], centres[2 * cell + 1]]);
};

async function readMap(folder: string): Promise<{ grid: Grid; bands: Record<string, number[]> }> {
  const { grid, bandNames, read } = await openRaster("map.tif", readFileSync(`${folder}/map.tif`));
  const bands: Record<string, number[]> = {};
  for (const [band, name] of bandNames.entries()) bands[name] = Array.from(await read(band));
  return { grid, bands };
}

async function map(line: string): ReturnType<typeof readMap> {
  await succeeds(cli(`map ${line} --out mapped`));
  return readMap("mapped");
}

async function writeRaster(path: string, grid: Grid, value: (x: number, y: number) => number): Promise<void> {
  const values = centresOf(grid).map(([x, y]) => value(x, y));
  write(
    path,
    await collectChunks(formatGeoTiff({ grid, bands: [{ name: "" }], bits: 64, tile: () => [values] })),
  );
}

/** Holds every band against `predict`, at the given rows. A single keeps seven digits. */
async function expectPredicted(
  line: string,
  bands: Record<string, number[]>,
  header: string,
  cells: unknown[][],
): Promise<void> {
  write("cells.csv", [header, ...cells.map((cell) => cell.join())].join("\n"));
  await succeeds(cli(`predict ${line} cells.csv --out predicted`));
  for (const [name, values] of Object.entries(bands)) {
    const ratios = numbers("predicted/predictions.csv", name).map(
      (value, row) => (values[row] - value) / (1 + Math.abs(value)),
    );
    expect(Math.max(...ratios.map(Math.abs)), name).toBeLessThan(1e-6);
  }
}

const polygon = (rings: number[][][]): string =>
  JSON.stringify({
    type: "FeatureCollection",
    features: [{ type: "Feature", geometry: { type: "Polygon", coordinates: rings } }],
  });

beforeAll(async () => {
  const lines = rows("points.csv").map((row, index) => {
    const [x, y] = [WEST + SIDE * Number(row.x), SOUTH + SIDE * Number(row.y)];
    const raised = row.v && Number(row.v) + height(x, y);
    return [
      x,
      y,
      row.v,
      raised,
      row.count,
      row.size,
      row.level,
      x < WEST + 500 ? 7 : 20,
      2020 + (index % 3),
    ].join();
  });
  write("sites.csv", ["x,y,v,raised,count,size,level,cover,year", ...lines].join("\n"));
  await succeeds(cli(`fit ${SITES} ${PRIOR} --noise 0.1 --target v --out plain`));
});

describe("map", () => {
  it("covers the sites by default, and holds predict's values in every tile", async () => {
    const { grid, bands } = await map("plain");
    expect(Object.keys(bands)).toEqual(["prediction", "prediction_sd", "lower", "upper", "mean", "sd"]);
    expect(grid).toMatchObject({
      crs: "EPSG:28992",
      transform: [expect.any(Number), 2.5, 0, expect.any(Number), 0, -2.5],
    });
    expect(summary("mapped")).toMatchObject({
      grid: { width: grid.width },
      cells: grid.width * grid.height,
      warnings: [],
    });
    const centres = centresOf(grid);
    const [[west, north], [east, south]] = [centres[0], centres[centres.length - 1]];
    for (const { x, y } of rows("sites.csv"))
      expect(+x > west && +x < east && +y > south && +y < north).toBe(true);
    const some = <T>(all: T[]): T[] => all.filter((_, cell) => cell % 997 === 0);
    const sampled = Object.fromEntries(Object.entries(bands).map(([name, values]) => [name, some(values)]));
    await expectPredicted("plain", sampled, "x,y", some(centres));
  });

  it("keeps a given extent, with quantiles and exceedance", async () => {
    const asked = "--quantiles 0.9,0.1 --exceed 0.5";
    const { grid, bands } = await map(`plain ${SMALL} ${asked}`);
    expect(grid).toMatchObject({ width: 10, height: 8, transform: [WEST, 100, 0, SOUTH + 800, 0, -100] });
    expect(Object.keys(bands)).toEqual(expect.arrayContaining(["q_0.9", "q_0.1", "exceed_0.5"]));
    await expectPredicted(`${asked} plain`, bands, "x,y", centresOf(grid));
  });

  it("copies a grid in another system, as predict reprojects points in it", async () => {
    const like = { width: 7, height: 5, transform: [5.745, 0.0015, 0, 50.966, 0, -0.0015], crs: "EPSG:4326" };
    await writeRaster("like.tif", like, () => 0);
    const { grid, bands } = await map("plain --like like.tif");
    expect(grid).toEqual(like);
    await expectPredicted("--lonlat lon,lat plain", bands, "lon,lat", centresOf(grid));
    const { apply } = await createTransform("EPSG:4326", "EPSG:28992");
    await expectPredicted(
      "plain",
      bands,
      "x,y",
      centresOf(grid).map((centre) => [...apply(Float64Array.from(centre))]),
    );
  });

  it("takes covariates from rasters in another system, and leaves their gaps empty", async () => {
    const { apply } = await createTransform("EPSG:32631", "EPSG:28992");
    const [east, north] = (await createTransform("EPSG:28992", "EPSG:32631")).apply(
      Float64Array.of(WEST, SOUTH),
    );
    const dem = {
      width: 50,
      height: 50,
      transform: [east - 200, 30, 0, north + 1300, 0, -30],
      crs: "EPSG:32631",
    };
    await writeRaster("dem.tif", dem, (x, y) =>
      height(...(apply(Float64Array.of(x, y)) as never as [number, number])),
    );
    const cover = { width: 2, height: 2, transform: [WEST, 500, 0, SOUTH + 800, 0, -400], crs: "EPSG:28992" };
    await writeRaster("cover.tif", cover, (x, y) => (x < WEST + 500 ? 7 : y > SOUTH + 400 ? 20 : Number.NaN));
    await succeeds(
      cli(
        `fit ${SITES} ${PRIOR} --noise 0.1 --target raised --raster height=dem.tif --categorical cover --out hills`,
      ),
    );
    const slope = summary("hills").coefficients.find(({ name }) => name === "height");
    expect(Math.abs(slope.estimate - 1)).toBeLessThan(3 * slope.standardError);

    const { grid, bands } = await map(`hills ${SMALL} --raster height=dem.tif --raster cover=cover.tif`);
    const isCovered = centresOf(grid).map(([x, y]) => x < WEST + 500 || y > SOUTH + 400);
    expect(bands.prediction.map((value) => !Number.isNaN(value))).toEqual(isCovered);
    const covered = <T>(all: T[]): T[] => all.filter((_, cell) => isCovered[cell]);
    const cells = covered(centresOf(grid)).map(([x, y]) => [x, y, x < WEST + 500 ? 7 : 20]);
    await expectPredicted(
      "--raster height=dem.tif hills",
      { prediction: covered(bands.prediction) },
      "x,y,cover",
      cells,
    );

    const level = await map(`hills ${SMALL} --value height=3 --value cover=20`);
    await expectPredicted(
      "hills",
      level.bands,
      "x,y,height,cover",
      centresOf(grid).map((centre) => [...centre, 3, 20]),
    );
    const peak = await cli(`map hills ${SMALL} --value height=500 --value cover=20 --out peak`);
    expect(peak.stderr).toMatch(/The map runs from \d+ to \d+, but the observations only from/);
    expect((await cli("map hills --value cover=7 --out none")).stderr).toMatch(
      /uses "height".*--raster height=FILE.tif/s,
    );
  });

  it("masks to polygons with holes, given in another system", async () => {
    const { apply } = await createTransform("EPSG:28992", "EPSG:4326");
    const ring = (low: number, high: number): number[][] =>
      [
        [low, low],
        [high, low],
        [high, high],
        [low, high],
        [low, low],
      ].map(([x, y]) => [...apply(Float64Array.of(WEST + x, SOUTH + y))]);
    write("lake.geojson", polygon([ring(110, 690), ring(300, 500)]));
    const { grid, bands } = await map("plain --boundary lake.geojson --resolution 100");
    expect(grid).toMatchObject({
      width: 6,
      height: 6,
      transform: [WEST + 100, 100, 0, SOUTH + 700, 0, -100],
    });
    expect(bands.sd.flatMap((value, cell) => (Number.isNaN(value) ? cell : []))).toEqual([14, 15, 20, 21]);
  });

  it("maps classes by their codes, and counts as rates", async () => {
    await succeeds(cli(`fit ${SITES} ${PRIOR} --target level --out classes`));
    const { grid, bands } = await map(`classes ${SMALL}`);
    const { prediction, ...others } = bands;
    await expectPredicted("classes", others, "x,y", centresOf(grid));
    const { classes } = summary("mapped");
    expect(prediction.map((code) => classes[code])).toEqual(
      rows("predicted/predictions.csv").map((row) => row.prediction.replace("'", "")),
    );

    await succeeds(
      cli(`fit ${SITES} ${PRIOR} --target count --likelihood poisson --exposure size --out counts`),
    );
    await expectPredicted(
      "counts",
      (await map(`counts ${SMALL}`)).bands,
      "x,y,size",
      centresOf(grid).map((centre) => [...centre, 1]),
    );
  });

  it("draws the same surfaces on any grid, with the posterior's mean and sd", async () => {
    const count = 300;
    const { bands } = await map(
      `plain --extent ${WEST},${SOUTH},${WEST + 1000},${SOUTH + 10} --resolution 10 --draws ${count}`,
    );
    for (const cell of [3, 97]) {
      const scores = Array.from(
        { length: count },
        (_, k) => (bands[`draw_${k + 1}`][cell] - bands.mean[cell]) / bands.sd[cell],
      );
      // Four standard errors.
      expect(Math.abs(scores.reduce((a, b) => a + b) / count)).toBeLessThan(4 / Math.sqrt(count));
      expect(Math.abs(scores.reduce((a, b) => a + b * b, 0) / count - 1)).toBeLessThan(
        4 * Math.sqrt(2 / count),
      );
    }
    const part = await map(
      `plain --extent ${WEST + 600},${SOUTH},${WEST + 700},${SOUTH + 10} --resolution 10 --draws ${count}`,
    );
    expect(part.bands.draw_2).toEqual(bands.draw_2.slice(60, 70));
  });

  it("maps the time that is asked for, or the last", async () => {
    await succeeds(
      cli(
        `fit ${SITES} ${PRIOR} --noise 0.1 --persistence 0.6 --target v --time year --categorical year --out years`,
      ),
    );
    for (const [flag, year] of [
      ["--at 2021", 2021],
      ["", 2022],
    ]) {
      const { grid, bands } = await map(`years ${SMALL} ${flag}`);
      await expectPredicted(
        "years",
        bands,
        "x,y,year",
        centresOf(grid).map((centre) => [...centre, year]),
      );
    }
  });

  it("maps sites on both sides of 180° in one piece", async () => {
    const lines = rows("points.csv").map(({ x, y, v }) =>
      [((358 + 4 * Number(x)) % 360) - 180, -18 + 2 * Number(y), v].join(),
    );
    write("fiji.csv", ["lon,lat,v", ...lines].join("\n"));
    await succeeds(cli("fit fiji.csv --lonlat lon,lat --target v --smoothness 2 --out fiji"));
    const { grid, bands } = await map("fiji --resolution 0.5");
    expect(grid).toMatchObject({ crs: "EPSG:4326", width: 10, transform: [177.5, 0.5, 0, -15.5, 0, -0.5] });
    await expectPredicted(
      "fiji",
      bands,
      "lon,lat",
      centresOf(grid).map(([x, y]) => [x > 180 ? x - 360 : x, y]),
    );
  });

  it.each([
    ["--resolution 0.001", /columns and .* rows, and the limit is 1,000,000,000 cells/],
    ["--resolution 0", /--resolution must be/],
    ["--extent 5,0,1,1", /--extent needs XMIN,YMIN,XMAX,YMAX/],
    ["--like sites.csv", /not a TIFF file/],
    ["--like any.tif --resolution 5", /--like and --resolution both say/],
    ["--draws 1e9", /at most 10,000 draws/],
    ["--at 2020", /--at has no effect/],
    ["--value depth=1", /names "depth", which the fit does not use/],
    ["--crs EPSG:99999", /not in the register/],
    ["--boundary sites.csv", /holds no polygons/],
  ])("refuses %s", async (flags, message) => {
    const { code, stderr } = await cli(`map plain ${flags} --out none`);
    expect(stderr).toMatch(message);
    expect([code, existsSync("none")]).toEqual([2, false]);
  });

  it("leaves an earlier map as it was when no cell has a value", async () => {
    await map(`plain ${SMALL}`);
    const before = files("mapped");
    const corner = [
      [WEST, SOUTH],
      [WEST + 9, SOUTH],
      [WEST, SOUTH + 9],
      [WEST, SOUTH],
    ];
    write("corner.geojson", polygon([corner]));
    expect((await cli(`map plain ${SMALL} --boundary corner.geojson --out mapped`)).stderr).toMatch(
      /No cell of the map/,
    );
    expect(files("mapped")).toEqual(before);
  });
});

describe("fit on a raster", () => {
  it("fills its gaps on the same grid, as a table of its cells would", async () => {
    const grid = { width: 16, height: 12, transform: [WEST, 50, 0, SOUTH, 0, 60], crs: "EPSG:28992" };
    const truth = (x: number, y: number): number =>
      6_378_137 + surface((x - WEST) / SIDE, (y - SOUTH) / SIDE);
    const known = (x: number, y: number): number =>
      Math.hypot(x - WEST - 400, y - SOUTH - 300) < 110 ? Number.NaN : truth(x, y);
    await writeRaster("cloudy.tif", grid, known);
    await succeeds(cli(`fit cloudy.tif ${PRIOR} --noise 0.01 --out filled`));
    const { grid: written, bands } = await readMap("filled");
    expect(written).toEqual(grid);
    const cells = centresOf(grid).map(([x, y]) => [x, y, known(x, y)]);
    expect(bands.filled).toEqual(
      cells.map(([, , value], cell) => (Number.isNaN(value) ? bands.prediction[cell] : value)),
    );
    expect(Math.max(...cells.map(([x, y], cell) => Math.abs(bands.filled[cell] - truth(x, y))))).toBeLessThan(
      0.1,
    );

    write("cloudy.csv", ["x,y,band_1", ...cells.map((cell) => cell.join().replace("NaN", ""))].join("\n"));
    await succeeds(cli(`fit cloudy.csv --coords x,y --target band_1 ${PRIOR} --noise 0.01 --out table`));
    expect(text("filled/predictions.csv")).toBe(text("table/predictions.csv"));
  });
});
