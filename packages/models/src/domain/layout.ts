import type { Points } from "@graph-matern/graphs";
import { type Mesh, meshPoints, sitePoints } from "@graph-matern/mesh";
import * as v from "valibot";
import type { PointSites } from "../data/dataset.js";
import { count, floats, integers } from "../data/schemas.js";

/** Where the nodes lie. It is saved with a fit, and is all that placing a new point may use. */
export interface Layout {
  /** After the chart and the anisotropy. */
  readonly points: Points;
  /** Of the stereographic chart that has taken longitudes and latitudes to the plane. */
  readonly center?: Mesh["center"];
  readonly anisotropy?: readonly number[];
  /** What each coordinate has been divided by. */
  readonly scales?: readonly number[];
  /** Of a mesh. */
  readonly cells?: Pick<Mesh, "corners" | "twins" | "siteCount" | "boundary" | "chart">;
}

const cellsSchema = v.pipe(
  v.object({
    corners: integers,
    twins: integers,
    siteCount: count,
    boundary: v.optional(v.array(v.array(floats))),
    chart: v.optional(v.tuple([v.number(), v.number()])),
  }),
  v.check(
    ({ corners, twins }) =>
      corners.length % 3 === 0 &&
      twins.length === corners.length &&
      twins.every((twin, edge) => twin === -1 || twins[twin] === edge),
  ),
);

const entriesSchema = v.object({
  points: v.object({
    count,
    dimension: count,
    coordinates: floats,
    metric: v.picklist(["euclidean", "great-circle"]),
  }),
  center: v.optional(v.tuple([v.number(), v.number()])),
  anisotropy: v.optional(v.array(v.number())),
  scales: v.optional(v.array(v.number())),
  cells: v.optional(cellsSchema),
});

export const layoutSchema = v.pipe(
  entriesSchema,
  v.check(({ points, cells }) => !cells || cells.corners.every((node) => node >= 0 && node < points.count)),
);

/** The sites in the space of a layout's points. */
export function pointsOf(
  { kind, dimension, values }: PointSites,
  layout: Omit<Layout, "points"> = {},
): Points {
  const { scales } = layout;
  const coordinates = scales ? values.map((value, at) => value / scales[at % dimension]) : values;
  const metric = kind === "lonlat" ? "great-circle" : "euclidean";
  return meshPoints(layout, { count: values.length / dimension, dimension, coordinates, metric });
}

/** The inverse of `pointsOf`: the coordinates that sites at these points would have. */
export function siteValuesOf(points: Points, layout: Layout): Float64Array {
  const { scales } = layout;
  const { coordinates, dimension } = sitePoints(layout, points);
  return scales ? coordinates.map((value, at) => value * scales[at % dimension]) : coordinates;
}

/** Absent unless the nodes are a mesh's, and were saved with their cells. */
export function meshOf({ points, center, anisotropy, cells }: Layout): Mesh | undefined {
  return cells && { points, center, anisotropy, ...cells };
}
