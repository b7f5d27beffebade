import type { Hyperparameter, PluginOptions } from "@graph-matern/core";

/** One member for each entry of the table in graph-kinds.ts. */
export type GraphStructure =
  | { readonly kind: "knn"; readonly k: number }
  | { readonly kind: "epsilon"; readonly radius: number }
  | { readonly kind: "delaunay" }
  | { readonly kind: "mesh"; readonly spacing: number }
  | { readonly kind: "recorded" }
  | { readonly kind: "edges" };

export type GraphName = GraphStructure["kind"];

export interface PluginChoice {
  readonly name: string;
  readonly options?: PluginOptions;
}

/** All that decides the Laplacian. */
export interface Geometry {
  readonly graph: GraphStructure;
  /** Absent where the graph brings its own weights. */
  readonly kernel?: PluginChoice;
  readonly laplacian: PluginChoice;
  /** m. When absent, the number of coordinates, or else the effective dimension. */
  readonly dimension?: number;
  /** Of a mesh: a row-major 2 × 2 matrix. The triangles are built on its products with the coordinates. */
  readonly anisotropy?: readonly number[];
}

export interface FieldStructure {
  readonly smoothness: Hyperparameter | "infer";
  readonly nonstationary: "none" | "tau" | "kappa" | "amplitude";
  /** Of the length-scale field. */
  readonly modes?: number;
  /** On a mesh: the field has few nodes of its own, and is isotropic. That suits a long range. */
  readonly coarse?: boolean;
}

/** A model with nothing left to choose, as plain data. Its prior is the sum of its fields. */
export interface Structure extends Geometry {
  readonly dimension: number;
  readonly fields: readonly FieldStructure[];
}
