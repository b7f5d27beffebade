import { requireLength } from "@graph-matern/core";
import type { Points } from "@graph-matern/graphs";
import * as v from "valibot";
import type { PointSites } from "../data/dataset.js";
import { count, floats } from "../data/schemas.js";
import { type Center, stereographic } from "../mesh/chart.js";

/** Where the nodes lie. It is saved with a fit, and is all that placing a new point may use. */
export interface Layout {
  /** After the chart and the anisotropy. */
  readonly points: Points;
  /** Of the stereographic chart that has taken longitudes and latitudes to the plane. */
  readonly center?: Center;
  readonly anisotropy?: readonly number[];
  /** What each coordinate has been divided by. */
  readonly scales?: readonly number[];
}

export const layoutSchema = v.object({
  points: v.object({
    count,
    dimension: count,
    coordinates: floats,
    metric: v.picklist(["euclidean", "great-circle"]),
  }),
  center: v.optional(v.tuple([v.number(), v.number()])),
  anisotropy: v.optional(v.array(v.number())),
  scales: v.optional(v.array(v.number())),
});

/** The field at a point is Σ weights · field[nodes], plus an independent part with the given variance. */
export interface Stencil {
  readonly nodes: ArrayLike<number>;
  readonly weights: ArrayLike<number>;
  readonly variance?: number;
}

/** The products of a row-major square matrix with the points. */
export function stretched(points: Points, anisotropy?: readonly number[]): Points {
  if (!anisotropy) return points;
  const { dimension, coordinates: values } = points;
  requireLength("The anisotropy", anisotropy, dimension * dimension);
  const coordinates = new Float64Array(values.length);
  for (let start = 0; start < values.length; start += dimension) {
    for (let i = 0; i < dimension; i++) {
      for (let j = 0; j < dimension; j++)
        coordinates[start + i] += anisotropy[i * dimension + j] * values[start + j];
    }
  }
  return { ...points, coordinates };
}

/** The sites in the space of a layout's points. */
export function pointsOf(
  { kind, dimension, values }: PointSites,
  { center, anisotropy, scales }: Omit<Layout, "points"> = {},
): Points {
  const count = values.length / dimension;
  const metric = kind === "lonlat" && !center ? "great-circle" : "euclidean";
  const flat = center ? stereographic(values, center) : values;
  const coordinates = scales ? flat.map((value, at) => value / scales[at % dimension]) : flat;
  return stretched({ count, dimension, coordinates, metric }, anisotropy);
}
