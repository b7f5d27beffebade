import { InputError, requireLength } from "@graph-matern/core";
import type { Points } from "@graph-matern/graphs";
import type { PointSites } from "../data/dataset.js";

/** Where the nodes lie. It is saved with a fit, and is all that placing a new point may use. */
export interface Layout {
  /** After the anisotropy. */
  readonly points: Points;
  readonly anisotropy?: readonly number[];
  /** Three nodes for each triangle, where the field is linear between the nodes. */
  readonly triangles?: Int32Array;
}

/** The field at a point is Σ weights · field[nodes], plus an independent part with the given variance. */
export interface Stencil {
  readonly nodes: ArrayLike<number>;
  readonly weights: ArrayLike<number>;
  readonly variance?: number;
}

export function pointsOf({ kind, dimension, values }: PointSites, anisotropy?: readonly number[]): Points {
  const count = values.length / dimension;
  const metric = kind === "lonlat" ? "great-circle" : "euclidean";
  if (!anisotropy) return { count, dimension, coordinates: values, metric };
  if (kind === "lonlat") {
    throw new InputError("invalid-argument", "A linear anisotropy needs Euclidean coordinates.");
  }
  requireLength("The anisotropy", anisotropy, dimension * dimension);
  const coordinates = new Float64Array(values.length);
  for (let start = 0; start < values.length; start += dimension) {
    for (let i = 0; i < dimension; i++) {
      for (let j = 0; j < dimension; j++)
        coordinates[start + i] += anisotropy[i * dimension + j] * values[start + j];
    }
  }
  return { count, dimension, coordinates, metric };
}
