import { checkpoint, InputError } from "@graph-matern/core";
import { type Band, cellCentres, type FileChunk, formatGeoTiff, type Window } from "@graph-matern/geo";
import { createPredictor, type NewRows, type SavedFit } from "@graph-matern/models";
import type { PointSites } from "../geo/system.js";
import type { Run } from "../run.js";
import { bandsOf, bitsFor, noPredictions, tileSideFor } from "./bands.js";
import type { CellRows } from "./cell-rows.js";
import type { Placement } from "./grid.js";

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

/** The predictor speaks of the rows of one tile, whose numbers tell a reader of the map nothing. */
function inMapWords(warning: string, { sites }: NewRows, isOnlyTile: boolean): string {
  const { dimension, values } = sites as PointSites;
  const placed = warning.replace(/\b(R|r)ow (\d+)\b/g, (_, initial, row) => {
    const point = values.subarray(dimension * (row - 1)).subarray(0, 2);
    return `${initial === "R" ? "The" : "the"} cell at ${Array.from(point, (value) => Number(value.toPrecision(7))).join(", ")}`;
  });
  const isOfTile = placed !== warning || /\d of \d/.test(warning);
  return isOnlyTile || !isOfTile ? placed : `In one tile of the map, and perhaps in others: ${placed}`;
}

const nothingToMap = (): InputError =>
  new InputError(
    "empty-map",
    "No cell of the map has a value: each lies outside the boundary or a covariate's raster.",
    {
      remedy: "Check `extent`, `resolution` and `crs`, and that the rasters cover the region.",
    },
  );

/** Reading it computes the map, one tile at a time. Its counts are those of the tiles read so far. */
export class MapFile implements AsyncIterable<FileChunk> {
  readonly bands: readonly Band[];
  /** The cells that have values. */
  filled = 0;
  /** Of the predictions. */
  range = { least: Infinity, most: -Infinity };
  readonly #saved: SavedFit;
  readonly #placement: Placement;
  readonly #cellRows: CellRows;
  readonly #run: Run;
  readonly #asked: { quantiles?: number[]; exceed?: number[] };
  readonly #predictor: ReturnType<typeof createPredictor>;
  #visited = 0;
  /** From the predictor's words to the map's. */
  #warnings = new Map<string, string>();

  constructor(saved: SavedFit, placement: Placement, cellRows: CellRows, run: Run) {
    const { flags, registry, signal } = run;
    this.#saved = saved;
    this.#placement = placement;
    this.#cellRows = cellRows;
    this.#run = run;
    this.#asked = {
      quantiles: flags.quantiles && [...new Set(flags.quantiles)],
      exceed: flags.exceed && [...new Set(flags.exceed)],
    };
    this.bands = bandsOf(noPredictions(saved.response.labels, this.#asked), undefined, flags.draws);
    this.#predictor = createPredictor(saved, {
      outside: "missing",
      expected: cellRows.shared,
      registry,
      signal,
      // Once the tiles have begun, their count is the only progress worth showing.
      onProgress: (progress) => this.#visited === 0 && run.onProgress?.(progress),
    });
  }

  get warnings(): string[] {
    return [...this.#warnings.values()];
  }

  #count(predicted: Float64Array): void {
    for (const value of predicted) {
      if (Number.isNaN(value)) continue;
      this.filled++;
      if (value < this.range.least) this.range.least = value;
      if (value > this.range.most) this.range.most = value;
    }
  }

  async #tile(window: Window): Promise<ArrayLike<number>[] | undefined> {
    const { width, height } = this.#placement.grid;
    const { draws: drawCount, seed } = this.#run.flags;
    const size = window.width * window.height;
    checkpoint(this.#run, "Mapping", this.#visited, width * height);
    this.#visited += size;
    const { points, cells } = cellsToMap(this.#placement, window, this.#saved.sites === "lonlat");
    const { rows, kept } = await this.#cellRows.rowsAt(points);
    if (rows.rowCount === 0) return undefined;
    const { predictions, warnings } = this.#predictor.predict(rows, this.#asked);
    const draws = drawCount ? this.#predictor.draw(rows, drawCount, seed) : undefined;
    this.#count(predictions.prediction);
    const worded = (warning: string): string =>
      this.#warnings.get(warning) ?? inMapWords(warning, rows, size === width * height);
    this.#warnings = new Map(warnings.map((warning) => [warning, worded(warning)]));
    const byName = new Map(bandsOf(predictions, draws, drawCount).map(({ name, values }) => [name, values]));
    const places = kept.map((k) => cells[k]);
    return this.bands.map(({ name }) => scattered(byName.get(name) as ArrayLike<number>, places, size));
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<FileChunk> {
    this.#visited = 0;
    this.filled = 0;
    yield* formatGeoTiff({
      grid: this.#placement.grid,
      bands: this.bands,
      tile: (window) => this.#tile(window),
      tileSide: tileSideFor(this.bands.length),
      bits: bitsFor(this.#saved.observations.values),
    });
    if (this.filled === 0) throw nothingToMap();
  }
}
