import type { Band, GeoTiffContent, Grid } from "@graph-matern/geo";
import type { OutputColumn } from "@graph-matern/io/portable";
import type { Predictions } from "@graph-matern/models";
import { systemName } from "../geo/system.js";
import { predictionColumns } from "../output/columns.js";

export const MAP_FILE = "map.tif";

export interface BandValues extends Band {
  /** One for each predicted row. */
  readonly values: ArrayLike<number>;
}

/** These columns of predictions.csv follow the others, so that a GIS opens the prediction first. */
const LAST_BANDS = ["mean", "sd"];

/** A label that is a number stands for itself, as land cover codes do. Otherwise labels are counted from 0. */
function classCodes(labels: readonly string[]): number[] {
  const numbers = labels.map(Number);
  const areCodes =
    numbers.every((value) => Math.fround(value) === value) && new Set(numbers).size === labels.length;
  return areCodes ? numbers : labels.map((_, index) => index);
}

export const classLegend = (labels: readonly string[]): Record<number, string> =>
  Object.fromEntries(classCodes(labels).map((code, index) => [code, labels[index]]));

/** Predictions of no rows, which tell the bands before any is computed. */
export function noPredictions(
  labels: readonly string[] | undefined,
  { quantiles = [], exceed = [] }: { quantiles?: readonly number[]; exceed?: readonly number[] },
): Predictions {
  const values = new Float64Array(0);
  const shared = { mean: values, sd: values, prediction: values };
  if (labels) return { kind: "class", labels, probabilities: values, ...shared };
  return {
    kind: "number",
    ...shared,
    predictionSd: values,
    lower: values,
    upper: values,
    quantiles: quantiles.map((level) => ({ level, values })),
    exceedances: exceed.map((threshold) => ({ threshold, values })),
  };
}

const strided = (values: ArrayLike<number>, offset: number, stride: number): ArrayLike<number> =>
  stride === 1
    ? values
    : new Float64Array(values.length / stride).map((_, row) => values[row * stride + offset]);

function bandOf({ name, values: all, labels, offset = 0, stride = 1 }: OutputColumn): BandValues {
  const values = strided(all as ArrayLike<number>, offset, stride);
  if (!labels) return { name, values };
  const codes = classCodes(labels);
  const notes = Object.fromEntries(labels.map((label, index) => [`CLASS_${codes[index]}`, label]));
  return { name, notes, values: Float64Array.from(values, (index) => codes[index] ?? Number.NaN) };
}

/** The columns of predictions.csv and draws.csv as bands. `draws` is rows × `drawCount`. */
export function bandsOf(
  predictions: Predictions,
  draws: Float64Array = new Float64Array(0),
  drawCount = 0,
): BandValues[] {
  const columns = predictionColumns([], { values: new Float64Array(0) }, predictions).filter(
    ({ name }) => name !== "id" && name !== "observed",
  );
  const classes =
    predictions.kind === "class" && predictions.labels.length > 2 ? predictions.labels : undefined;
  return [
    ...columns.filter(({ name }) => !LAST_BANDS.includes(name)),
    ...columns.filter(({ name }) => LAST_BANDS.includes(name)),
    ...Array.from({ length: drawCount }, (_, offset) => ({
      name: `draw_${offset + 1}`,
      values: draws,
      labels: classes,
      offset,
      stride: drawCount,
    })),
  ].map(bandOf);
}

/** A single keeps this share of the data's spread where its values are under 1,700 spreads from zero. */
const FINEST_SHARE = 1e-4;
/** Well inside the range of a single. */
const SINGLE_RANGE = 1e30;

/** Singles, unless they would round away what the data tells apart, as for heights of 6,378,137 ± 1. */
export function bitsFor(observed: Float64Array): GeoTiffContent["bits"] {
  const known = observed.filter(Number.isFinite);
  const least = known.reduce((a, b) => Math.min(a, b));
  const most = known.reduce((a, b) => Math.max(a, b));
  const size = Math.max(-least, most);
  const isCoarse = most > least && size * 2 ** -24 > FINEST_SHARE * (most - least);
  return isCoarse || size > SINGLE_RANGE || (size > 0 && size < 1 / SINGLE_RANGE) ? 64 : 32;
}

/** 32 MB of doubles. */
const MOST_TILE_VALUES = 2 ** 22;

/** Tiles shrink as the bands grow, so that a thousand draws take no more memory than ten. */
export function tileSideFor(bandCount: number): number {
  let side = 256;
  while (side > 16 && side * side * bandCount > MOST_TILE_VALUES) side /= 2;
  return side;
}

export function describeGrid({ width, height, transform: t, crs }: Grid): string {
  const sides = t && [
    ...new Set([Math.hypot(t[1], t[4]), Math.hypot(t[2], t[5])].map((side) => Number(side.toPrecision(6)))),
  ];
  const system = crs === undefined ? "in no named system" : `in ${systemName(crs)}`;
  return `${width} × ${height} cells${sides ? ` of ${sides.join(" × ")}` : ""}, ${system}`;
}

export const gridSummary = ({ width, height, transform, crs }: Grid): Record<string, unknown> => ({
  width,
  height,
  geotransform: transform ?? null,
  crs: crs ?? null,
});
