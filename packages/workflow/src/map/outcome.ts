import { checkpoint, InputError, requireInteger } from "@graph-matern/core";
import { cellCentres, type FileChunk, formatGeoTiff, type Window } from "@graph-matern/geo";
import { formatTime, parseTime } from "@graph-matern/io/portable";
import { createPredictor, fittedSites, type SavedFit } from "@graph-matern/models";
import { counted } from "../flags/words.js";
import { horizontal, isOnMap, type PointSites } from "../geo/system.js";
import { listed } from "../output/describe.js";
import type { Outcome, Run } from "../run.js";
import {
  bandsOf,
  bitsFor,
  classLegend,
  describeGrid,
  gridSummary,
  MAP_FILE,
  noPredictions,
  tileSideFor,
} from "./bands.js";
import { createCellRows, type MapTime } from "./cell-rows.js";
import { type Placement, placeMap } from "./grid.js";

/** The map is computed as its file is read, so `summary`, `warnings` and `lines` are complete only after that. */
export interface MapOutcome extends Outcome {
  readonly files: { readonly [MAP_FILE]: AsyncIterable<FileChunk> };
}

function requireMappable(saved: SavedFit): PointSites {
  const sites = fittedSites(saved);
  if (sites && isOnMap(sites)) return sites;
  const on = saved.sites === "coordinates" ? "one coordinate" : saved.sites;
  throw new InputError(
    "points-mismatch",
    `The fit is on ${on}, so it has no values between its rows to map.`,
    {
      remedy:
        "Fit with two columns as `coords`, or with `lonlat`. For areas, join predictions.csv to them in a GIS.",
    },
  );
}

/** The time that `at` names, or else the last one observed. */
function timeToMap({ time, observations }: SavedFit, { flags }: Run): MapTime | undefined {
  if (!time) {
    if (flags.at === undefined) return undefined;
    throw new InputError("setting-without-effect", "`at` has no effect, as the fit has no time.", {
      remedy: "Leave it out, or fit again with `time`.",
    });
  }
  const value =
    flags.at === undefined
      ? (observations.times as Float64Array).reduce((a, b) => Math.max(a, b))
      : parseTime(flags.at, { ...time, name: "at" });
  return { value, text: formatTime(value, time.isDate) };
}

/** The centres, in the fit's system, of those cells of a tile that are mapped, and which cells those are. */
function cellsToMap(
  { grid, toFit, isKept }: Placement,
  window: Window,
  isLonLat: boolean,
): { points: Float64Array; cells: Int32Array } {
  const centres = toFit.apply(cellCentres(grid, window));
  const cells = new Int32Array(centres.length / 2);
  const points = new Float64Array(centres.length);
  let count = 0;
  for (let cell = 0; cell < cells.length; cell++) {
    const x = centres[2 * cell];
    const y = centres[2 * cell + 1];
    if (Number.isNaN(x) || (isLonLat && Math.abs(y) > 90) || (isKept && !isKept(x, y))) continue;
    points[2 * count] = x;
    points[2 * count + 1] = y;
    cells[count++] = cell;
  }
  return { points: points.subarray(0, 2 * count), cells: cells.subarray(0, count) };
}

function scattered(values: ArrayLike<number>, cells: Int32Array, size: number): ArrayLike<number> {
  if (cells.length === size) return values;
  const tile = new Float64Array(size).fill(Number.NaN);
  for (let row = 0; row < cells.length; row++) tile[cells[row]] = values[row];
  return tile;
}

const nothingToMap = (): InputError =>
  new InputError(
    "empty-map",
    "No cell of the map has a value: each lies outside the boundary or a covariate's raster.",
    {
      remedy: "Check `extent`, `resolution` and `crs`, and that the rasters cover the region.",
    },
  );

/** A GeoTIFF of what `predict` gives at the centre of each cell. */
export async function mapOutcome(saved: SavedFit, run: Run): Promise<MapOutcome> {
  const { flags, registry, signal, onProgress } = run;
  const { target, response, observations } = saved;
  const sites = requireMappable(saved);
  const drawCount = flags.draws === undefined ? 0 : requireInteger("`draws`", flags.draws, 1);
  const asked = {
    quantiles: flags.quantiles && [...new Set(flags.quantiles)],
    exceed: flags.exceed && [...new Set(flags.exceed)],
  };
  const time = timeToMap(saved, run);
  const placement = await placeMap(saved, horizontal(sites), run);
  const { grid } = placement;
  const cellRows = await createCellRows(saved, run, {
    dimension: sites.dimension,
    crs: placement.fitSystem,
    time,
  });
  const predictor = createPredictor(saved, {
    outside: "missing",
    expected: cellRows.shared,
    registry,
    signal,
    onProgress,
  });
  const bands = bandsOf(noPredictions(response.labels, asked), undefined, drawCount);
  const names = bands.map(({ name }) => name);
  const tally = { visited: 0, filled: 0, warnings: [] as readonly string[] };

  async function tile(window: Window): Promise<ArrayLike<number>[] | undefined> {
    checkpoint(run, "Mapping", tally.visited, grid.width * grid.height);
    const size = window.width * window.height;
    tally.visited += size;
    const { points, cells } = cellsToMap(placement, window, saved.sites === "lonlat");
    const { rows, kept } = await cellRows.rowsAt(points);
    if (rows.rowCount === 0) return undefined;
    const { predictions, warnings } = predictor.predict(rows, asked);
    const draws = drawCount > 0 ? predictor.draw(rows, drawCount, flags.seed) : undefined;
    tally.filled += predictions.mean.reduce((count, value) => count + (Number.isNaN(value) ? 0 : 1), 0);
    tally.warnings = warnings;
    const byName = new Map(bandsOf(predictions, draws, drawCount).map(({ name, values }) => [name, values]));
    const places = kept.map((k) => cells[k]);
    return names.map((name) => scattered(byName.get(name) as ArrayLike<number>, places, size));
  }

  async function* chunks(): AsyncGenerator<FileChunk> {
    Object.assign(tally, { visited: 0, filled: 0 });
    yield* formatGeoTiff({
      grid,
      bands,
      tile,
      tileSide: tileSideFor(bands.length),
      bits: bitsFor(observations.values),
    });
    if (tally.filled === 0) throw nothingToMap();
  }

  const known = observations.values.length;
  const conditions = [...(time ? [`at ${time.text}`] : []), ...cellRows.conditions];
  return {
    files: { [MAP_FILE]: { [Symbol.asyncIterator]: chunks } },
    headline: `Mapped "${target}"${conditions.map((text) => ` ${text}`).join(",")} from ${counted(known, "observation")}.`,
    get summary() {
      const classes = response.labels && classLegend(response.labels);
      return {
        target,
        observed: known,
        grid: gridSummary(grid),
        cells: tally.filled,
        bands: names,
        classes,
        at: time?.text,
      };
    },
    get warnings() {
      return [...placement.warnings, ...cellRows.warnings, ...tally.warnings];
    },
    get lines() {
      const empty = grid.width * grid.height - tally.filled;
      return [
        ["grid", describeGrid(grid)],
        ["no data", empty > 0 ? counted(empty, "cell") : undefined],
        ["bands", listed(names, 12)],
      ] as const;
    },
  };
}
