import { createPredictor, type Fit, type NewRows, type Predictor } from "@graph-matern/models";
import type { Layout, Predictions, Surface } from "@graph-matern/report";
import { createMask } from "../geo/boundary.js";
import type { Input } from "../input/input.js";
import type { Run } from "../run.js";
import { type Coverage, coverageOf, coverageWithin } from "./coverage.js";

/** `across` is the number of cells along the longer side. */
export type SurfaceAt = (across: number, time?: number) => Surface | undefined;

/** Whether a place and a time are all that a prediction needs. */
function needsOnlyPlaces({ dataset }: Input): boolean {
  const { sites, covariates, random, varying, smooth, exposure, trials, noise } = dataset;
  const hasColumns = [covariates, random, varying, smooth].some((columns) => columns?.length);
  const isFlat = (sites.kind === "coordinates" || sites.kind === "lonlat") && sites.dimension === 2;
  return isFlat && !hasColumns && !exposure && !trials && !noise;
}

/** The covered cells, and their centres as x, y, x, y, … */
function cellCenters(
  { extent, columns, covered }: Coverage,
  isLonLat: boolean,
): { cells: number[]; values: Float64Array } {
  const [west, , east, north] = extent;
  const side = (east - west) / columns;
  const cells: number[] = [];
  const values: number[] = [];
  covered.forEach((isCovered, at) => {
    const x = west + side * ((at % columns) + 0.5);
    const y = north - side * (Math.floor(at / columns) + 0.5);
    if (!isCovered || (isLonLat && Math.abs(y) >= 90)) return;
    cells.push(at);
    values.push(isLonLat ? x - 360 * Math.round(x / 360) : x, y);
  });
  return { cells, values: Float64Array.from(values) };
}

/** Predictions at `cells` as those of all `count` cells, with NaN at the others. */
function onAllCells(predictions: Predictions, cells: readonly number[], count: number): Predictions {
  function place(values: Float64Array): Float64Array {
    const width = values.length / cells.length;
    const all = new Float64Array(count * width).fill(Number.NaN);
    for (let k = 0; k < values.length; k++)
      all[cells[Math.floor(k / width)] * width + (k % width)] = values[k];
    return all;
  }
  const prediction = place(predictions.prediction);
  if (predictions.kind === "class")
    return {
      kind: "class",
      labels: predictions.labels,
      prediction,
      probabilities: place(predictions.probabilities),
    };
  return {
    kind: predictions.kind,
    prediction,
    predictionSd: place(predictions.predictionSd),
    lower: place(predictions.lower),
    upper: place(predictions.upper),
    exceedances: predictions.exceedances?.map(({ threshold, values }) => ({
      threshold,
      values: place(values),
    })),
  };
}

/** Predicts on a grid over the boundary, or the region that the rows outline. Undefined for a fit that needs more than a place. */
export function surfaceOf(
  { saved, predict }: Fit,
  input: Input,
  { x, y, outlines }: Layout,
  run: Run,
): SurfaceAt | undefined {
  if (!saved || !y || outlines || !needsOnlyPlaces(input)) return undefined;
  const { registry, signal, flags } = run;
  const exceed = flags.exceed && [...new Set(flags.exceed)];
  let overTime: Predictor | undefined;
  const { boundary } = saved;
  const kind = saved.sites === "lonlat" ? "lonlat" : "coordinates";
  return (across, time) => {
    const coverage = boundary
      ? coverageWithin(boundary.flat(), createMask(boundary, kind === "lonlat"), across)
      : coverageOf(x, y, across);
    if (!coverage?.covered.includes(1)) return undefined;
    const { cells, values } = cellCenters(coverage, kind === "lonlat");
    const rows: NewRows = {
      rowCount: cells.length,
      sites: { kind, dimension: 2, values },
      ...(saved.time && {
        time: { ...saved.time, values: new Float64Array(cells.length).fill(time as number) },
      }),
    };
    // With time there are many surfaces, which share one factorization.
    if (saved.time) overTime ??= createPredictor(saved, { registry, signal });
    const { predictions } = overTime ? overTime.predict(rows, { exceed }) : predict(rows, { exceed, signal });
    const { extent, columns, covered } = coverage;
    return { extent, columns, predictions: onAllCells(predictions, cells, covered.length) };
  };
}
