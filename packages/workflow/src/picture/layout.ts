import type { Matrix, Table } from "@graph-matern/io/portable";
import type { Fit } from "@graph-matern/models";
import type { Layout } from "@graph-matern/report";
import { attempt, guessCoordinates } from "../input/guess.js";
import type { Input } from "../input/input.js";

const MOST_DRAWN_EDGES = 50_000;

function axis(values: Float64Array, dimension: number, which: number): Float64Array {
  const out = new Float64Array(values.length / dimension);
  for (let row = 0; row < out.length; row++) out[row] = values[row * dimension + which];
  return out;
}

export function rangeOf(values: Float64Array): [number, number] {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

/** In degrees: how much closer a cut at 0° must keep the points than a cut at 180°, to be taken. */
const WORTH_TURNING = 30;

/** Longitudes that do not jump inside a group of points across the date line. */
function unwrapped(longitudes: Float64Array): Float64Array {
  const span = (values: Float64Array): number => rangeOf(values).reduce((low, high) => high - low);
  const eastward = longitudes.map((x) => (x < 0 ? x + 360 : x));
  return span(eastward) < span(longitudes) - WORTH_TURNING ? eastward : longitudes;
}

/** The first two coordinates, or the only one. */
function planeAxes({ values, dimension }: Matrix, isLonLat: boolean): Pick<Layout, "x" | "y"> {
  const x = axis(values, dimension, 0);
  return { x: isLonLat ? unwrapped(x) : x, y: dimension > 1 ? axis(values, dimension, 1) : undefined };
}

/** The model has not read these columns, so a fault in them only costs the map. */
function guessedLayout(table: Table, target?: string): Layout | undefined {
  const guess = guessCoordinates(table, target);
  if (!guess) return undefined;
  const { flag, names } = guess;
  const points = attempt(table, () =>
    flag === "lonlat" ? table.lonLat(names[0], names[1]) : table.matrix(names),
  );
  return (
    points && {
      kind: flag === "lonlat" ? "lonlat" : "coordinates",
      ...planeAxes(points, flag === "lonlat"),
      axisNames: names,
    }
  );
}

/** From the rows' coordinates or geometry, if they have any. */
export function mapLayout({ table, dataset, siteNames }: Input): Layout | undefined {
  const { sites, target, boundary } = dataset;
  const { geometry } = table;
  const own =
    sites.kind === "coordinates" ||
    sites.kind === "lonlat" ||
    (sites.kind === "features" && sites.dimension <= 2);
  const kind = sites.kind === "lonlat" ? "lonlat" : "coordinates";
  if (own && (siteNames || !geometry?.outlines))
    return { kind, ...planeAxes(sites, kind === "lonlat"), axisNames: siteNames, boundary: boundary?.flat() };
  if (!geometry) return guessedLayout(table, target?.name);
  const { isLonLat, points, outlines } = geometry;
  return { kind: isLonLat ? "lonlat" : "coordinates", ...planeAxes(points, isLonLat), outlines };
}

export function spectralLayout(fit: Fit): Layout | undefined {
  const found = fit.structure.graph.kind === "none" ? undefined : fit.spectralLayout();
  if (!found) return undefined;
  const { positions, weights } = found;
  const layout: Layout = { kind: "spectral", x: axis(positions, 2, 0), y: axis(positions, 2, 1) };
  if (!weights || fit.graph.edges > MOST_DRAWN_EDGES) return layout;
  const edges = { source: [] as number[], target: [] as number[] };
  for (let j = 0; j < weights.columns; j++) {
    for (let p = weights.columnStart[j]; p < weights.columnStart[j + 1] && weights.rowIndex[p] < j; p++) {
      edges.source.push(weights.rowIndex[p]);
      edges.target.push(j);
    }
  }
  return { ...layout, edges };
}
