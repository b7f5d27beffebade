import { InputError } from "@graph-matern/core";
import { cellCentres, formatGeoTiff, type Raster, resolveCrs, type Window } from "@graph-matern/geo";
import { tableFromColumns } from "@graph-matern/io/portable";
import type { Flags } from "../flags/names.js";
import { counted } from "../flags/words.js";
import { createMask, readBoundary } from "../geo/boundary.js";
import { bandColumns, findBand, isSameName, openLayers, unknownBand } from "../geo/layers.js";
import { requireSameSystem } from "../geo/system.js";
import { labelColumns, modelColumns, type TableRun, withRasterCovariates } from "../input/raster-columns.js";
import { type FitOutcome, fitOutcome } from "../outcomes/fit.js";
import type { Run } from "../run.js";
import { bandsOf, bitsFor, describeGrid, gridSummary, MAP_FILE, tileSideFor } from "./bands.js";

/** As many as a table may have rows. */
const MOST_CELLS = 10_000_000;

export interface RasterInput extends TableRun {
  /** The cell of each row, counted row by row from the first. */
  readonly cells: Int32Array;
}

function requireFittable({ file, grid }: Raster, flags: Flags): void {
  const other = (["coords", "lonlat", "features", "edges", "distances"] as const).find((key) => flags[key]);
  if (other) {
    throw new InputError(
      "setting-without-effect",
      `\`${other}\` has no effect, as the cells of ${file} have their places.`,
      {
        remedy: "Leave it out.",
      },
    );
  }
  const cells = grid.width * grid.height;
  if (cells <= MOST_CELLS) return;
  throw new InputError(
    "too-large",
    `${file} has ${counted(cells, "cell")}, and the limit is ${counted(MOST_CELLS, "cell")}.`,
    {
      remedy: "Cut out a part, or make the cells larger, as with gdal_translate -projwin or -tr.",
    },
  );
}

/** The target's band first, then those that other flags name. */
async function readBands(
  raster: Raster,
  flags: Flags,
  taken: readonly string[],
): Promise<Record<string, Float64Array>> {
  const names = bandColumns(raster);
  const target = flags.target === undefined ? 0 : findBand(raster, flags.target);
  if (target === undefined) throw unknownBand(raster, flags.target as string);
  const columns = {
    [/^\d+$/.test(names[target]) ? `band_${target + 1}` : names[target]]: await raster.read(target),
  };
  for (const name of modelColumns(flags).filter(
    (wanted) => !taken.some((other) => isSameName(other, wanted)),
  )) {
    const band = findBand(raster, name);
    if (band === undefined) throw unknownBand(raster, name);
    if (!Object.keys(columns).some((other) => isSameName(other, name)))
      columns[name] = await raster.read(band);
  }
  return columns;
}

/** A raster as a table with a row for each cell. Cells outside the boundary, or without a covariate, are left out. */
export async function rasterInput(raster: Raster, run: Run): Promise<RasterInput> {
  const { file, grid } = raster;
  requireFittable(raster, run.flags);
  const named = run.flags.crs === undefined ? undefined : (await resolveCrs(run.flags.crs)).text;
  await requireSameSystem(file, grid.crs, named);
  const crs = grid.crs ?? named;
  const isGeographic = crs !== undefined && (await resolveCrs(crs)).isGeographic;
  const axes = isGeographic ? ["lon", "lat"] : ["x", "y"];
  const centres = cellCentres(grid, { column: 0, row: 0, ...grid });

  const layers = await openLayers(run, crs);
  const columns = await readBands(raster, run.flags, [...axes, ...layers.map(({ name }) => name)]);
  const [target] = Object.keys(columns);
  for (const { name, valuesAt } of layers)
    columns[name] = await valuesAt(
      centres,
      labelColumns(run.flags).some((label) => isSameName(label, name)),
    );
  const needed = Object.keys(columns).flatMap((name) => (name === target ? [] : [columns[name]]));

  const mask =
    run.flags.boundary === undefined
      ? undefined
      : createMask((await readBoundary(run, crs)).polygons, isGeographic);
  const inside = new Int32Array(centres.length / 2)
    .map((_, cell) => cell)
    .filter((cell) => !mask || mask(centres[2 * cell], centres[2 * cell + 1]));
  const cells = inside.filter((cell) => needed.every((values) => !Number.isNaN(values[cell])));
  if (cells.length === 0) {
    throw new InputError(
      "no-observations",
      `No cell of ${file} lies inside the boundary and has every covariate.`,
      {
        remedy: "Check that the files cover the same region, and state their coordinate systems.",
      },
    );
  }
  const atCells = (values: Float64Array, stride = 1, offset = 0): Float64Array =>
    Float64Array.from(cells, (cell) => values[stride * cell + offset]);
  const table = tableFromColumns(
    file,
    {
      ...Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, atCells(values)])),
      ...Object.fromEntries(axes.map((name, axis) => [name, atCells(centres, 2, axis)])),
    },
    { unit: "cell" },
  );
  table.warnings.push(...layers.flatMap((layer) => layer.warnings));
  if (cells.length < inside.length)
    table.warnings.push(
      `A covariate has no value at ${counted(inside.length - cells.length, "cell")} of ${file}. They are left empty.`,
    );
  if (!grid.transform)
    table.warnings.push(`${file} does not say where it lies, so its coordinates are columns and rows.`);
  const flags = {
    ...withRasterCovariates(run.flags),
    target,
    crs,
    [isGeographic ? "lonlat" : "coords"]: axes,
  };
  return { table, run: { ...run, flags }, cells };
}

/** Fits a raster's band, and adds a raster on the same grid to the results. */
export async function fitRasterOutcome(raster: Raster, given: Run): Promise<FitOutcome> {
  const { table, run, cells } = await rasterInput(raster, given);
  const outcome = await fitOutcome(table, run);
  const grid = { ...raster.grid, crs: run.flags.crs };
  const observed = table.numbers(run.flags.target as string);
  const bands = bandsOf(outcome.predictions, outcome.draws, run.flags.draws);
  const [prediction] = bands;
  bands.push({
    name: "filled",
    values: observed.map((value, row) => (Number.isNaN(value) ? prediction.values[row] : value)),
  });

  const rowOfCell = new Int32Array(grid.width * grid.height).fill(-1);
  cells.forEach((cell, row) => {
    rowOfCell[cell] = row;
  });
  const tile = ({ column, row, width, height }: Window): Float64Array[] =>
    bands.map(({ values }) =>
      new Float64Array(width * height).map(
        (_, at) =>
          values[rowOfCell[(row + Math.floor(at / width)) * grid.width + column + (at % width)]] ??
          Number.NaN,
      ),
    );
  const content = { grid, bands, tile, tileSide: tileSideFor(bands.length), bits: bitsFor(observed) };
  return {
    ...outcome,
    summary: { ...outcome.summary, grid: gridSummary(grid), bands: bands.map(({ name }) => name) },
    files: { [MAP_FILE]: formatGeoTiff(content), ...outcome.files },
    lines: [["grid", describeGrid(grid)], ...outcome.lines],
  };
}
