import { createRegistry, GraphMaternError, type Progress } from "@graph-matern/core";
import { usPrecipitation, usPrecipitationCsv } from "@graph-matern/datasets";
import type { Raster } from "@graph-matern/geo";
import type { Table } from "@graph-matern/io/portable";
import { builtInPlugins, type SavedFit } from "@graph-matern/models";
import { configure } from "@graph-matern/sparse-linalg";
import {
  type FitOutcome,
  fitOutcome,
  fitRasterOutcome,
  guessFlags,
  mapOutcome,
  type Run,
  rasterInput,
  readOptions,
} from "@graph-matern/workflow";
import { describeProgress } from "@graph-matern/workflow/flags";
import { expose } from "comlink";
import { blobOf, readersOf } from "./files.js";
import { MEMORY_BYTES, requireFewRows, TooLarge } from "./limits.js";
import { outlinesAround } from "./outlines.js";
import type { Answer, Failure, Job, Preview, Result, Status, Surface } from "./protocol.js";

const PREVIEW_ROWS = 12;
const PREVIEW_COLUMNS = 200;
/** Cells along the map's longer side: a few between two sites, and at most one for every three pixels. */
const CELLS = { least: 200, most: 400, perSpacing: 3 };
const STATUS_INTERVAL_MS = 100;

const registry = createRegistry(builtInPlugins);
configure({ memoryLimit: MEMORY_BYTES });

/** The last fit, from which surfaces and rasters are made. */
let last: { readonly outcome: FitOutcome; readonly job: Job } | undefined;

function failureOf(error: unknown): Failure {
  if (error instanceof TooLarge)
    return { message: error.message, needsCommandLine: true, guesses: error.guesses };
  if (error instanceof GraphMaternError) {
    const { message, remedy, code } = error;
    return { message, remedy, needsCommandLine: code === "out-of-memory" };
  }
  const { message = String(error) } = error as Error;
  if (error instanceof RangeError && /allocation|array.* length|memory/i.test(message))
    return { message: "The problem is too large for this browser's memory.", needsCommandLine: true };
  return { message, remedy: "This is a fault in graph-matern." };
}

/** An error's code and remedy would not survive being thrown across to the page. */
function answering<Arguments extends unknown[], Value>(
  work: (...given: Arguments) => Value | Promise<Value>,
): (...given: Arguments) => Promise<Answer<Value>> {
  return async (...given) => {
    try {
      return { value: await work(...given) };
    } catch (error) {
      return { failure: failureOf(error) };
    }
  };
}

const runOf = ({ files, flags }: Job): Run => ({ flags, registry, readers: readersOf(files) });

async function tableOf({ flags, readers }: Run): Promise<Table> {
  const table = await readers.table(flags.table as string, readOptions(flags));
  requireFewRows(table.file, table.rowCount, table);
  return table;
}

/** Undefined if the table is of another format. */
async function rasterOf({ flags, readers }: Run): Promise<Raster | undefined> {
  if (!/\.tiff?$/i.test(flags.table as string)) return undefined;
  const raster = await readers.raster(flags.table as string);
  requireFewRows(raster.file, raster.grid.width * raster.grid.height);
  return raster;
}

function demo(): { file: File; credit: string } {
  const { description, credit } = usPrecipitation();
  return { file: new File([usPrecipitationCsv()], "stations.csv"), credit: `${description}. ${credit}` };
}

async function preview(job: Job): Promise<Preview> {
  const run = runOf(job);
  const raster = await rasterOf(run);
  const table = raster ? (await rasterInput(raster, run)).table : await tableOf(run);
  const { lonlat, coords, ...guesses } = guessFlags(table, job.flags.target);
  const { rowCount, geometry } = table;
  const columnNames = table.columnNames.slice(0, PREVIEW_COLUMNS);
  return {
    rowCount,
    columnNames,
    firstRows: table.firstRows(PREVIEW_ROWS).map((cells) => cells.slice(0, PREVIEW_COLUMNS)),
    hasGeometry: Boolean(geometry ?? raster),
    guesses: raster ? guesses : { lonlat, coords, ...guesses },
    likelihoods: registry.list("likelihood").map(({ name }) => name),
    warnings: table.warnings,
  };
}

function reporting(onStatus: (status: Status) => void): (progress: Progress) => void {
  let lastTime = 0;
  let share: number | undefined;
  return (progress) => {
    share = progress.overall ?? share;
    if (performance.now() - lastTime < STATUS_INTERVAL_MS) return;
    lastTime = performance.now();
    onStatus({ text: describeProgress(progress), share });
  };
}

async function fit(job: Job, onStatus: (status: Status) => void): Promise<Result> {
  last = undefined;
  const run = { ...runOf(job), onProgress: reporting(onStatus) };
  const raster = await rasterOf(run);
  const outcome = await (raster ? fitRasterOutcome(raster, run) : fitOutcome(await tableOf(run), run));
  last = { outcome, job };
  const { ids, target, censored, predictions, headline, lines, warnings, picture } = outcome;
  const { layout, steps, surfaceAt } = picture;
  const files: Record<string, Blob> = {};
  for (const [name, content] of Object.entries(outcome.files)) files[name] = await blobOf(content);
  return {
    target: target.name,
    observed: target.values,
    censored,
    ids,
    predictions,
    layout,
    steps,
    outlines: await outlinesAround(layout, picture.crs),
    hasSurface: surfaceAt !== undefined,
    headline,
    lines,
    warnings,
    files,
  };
}

function surface(time: number | undefined): Surface | undefined {
  if (!last) return undefined;
  const { ids, picture } = last.outcome;
  const across = CELLS.perSpacing * Math.sqrt(ids.length / Math.max(1, picture.steps.length));
  return picture.surfaceAt?.(Math.round(Math.min(CELLS.most, Math.max(CELLS.least, across))), time);
}

/** What `map` writes for the last fit. */
async function mapFile(at: string | undefined): Promise<{ content: Blob; warnings: readonly string[] }> {
  const { outcome, job } = last as NonNullable<typeof last>;
  const map = await mapOutcome(
    outcome.saved as SavedFit,
    runOf({ ...job, flags: { at, exceed: job.flags.exceed } }),
  );
  const content = await blobOf(map.files["map.tif"]);
  return { content, warnings: map.warnings };
}

const engine = {
  demo: answering(demo),
  preview: answering(preview),
  fit: answering(fit),
  surface: answering(surface),
  raster: answering(mapFile),
};

export type Engine = typeof engine;

expose(engine);
