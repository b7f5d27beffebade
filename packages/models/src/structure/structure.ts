import type { Hyperparameter, PluginOptions } from "@graph-matern/core";
import type { Levelling, MeshStructure } from "./mesh.js";
import type { NeighborGraph } from "./neighbors.js";
import type { ScaleStructure } from "./scale.js";

/** One member for each entry of the table of graph kinds. */
export type GraphStructure =
  | NeighborGraph
  | MeshStructure
  | { readonly kind: "delaunay" }
  | { readonly kind: "edges" }
  /** The prior has only terms, which need no graph. */
  | { readonly kind: "none" };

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
  /** A length for each coordinate or feature, which is divided by it before any distance is taken. */
  readonly scales?: readonly number[];
}

export interface FieldStructure extends Levelling {
  readonly smoothness: Hyperparameter | "infer";
  readonly nonstationary: "none" | "tau" | "kappa" | "amplitude";
  /** Of the length-scale field. */
  readonly modes?: number;
  /** On a mesh: the field has few nodes of its own, and is isotropic. That suits a long range. */
  readonly coarse?: boolean;
}

/** A part of the prior that is not a plain Matérn field. Its kind decides what else it holds. */
export interface TermStructure {
  readonly kind: string;
  /** Of its component. */
  readonly name: string;
  readonly [setting: string]: unknown;
}

/** A model with nothing left to choose, as plain data. Its prior is the sum of its fields and its terms. */
export interface Structure extends Geometry {
  readonly dimension: number;
  readonly fields: readonly FieldStructure[];
  readonly terms?: readonly TermStructure[];
  /** Of the rational approximation for a fractional smoothness, where the size of the data has set it. */
  readonly tolerance?: number;
  /** Present where the scale of the target was chosen from the data. */
  readonly scale?: ScaleStructure;
}

/** A structure whose dimension may be left to its graph. */
export type DraftStructure = Omit<Structure, "dimension"> & Pick<Geometry, "dimension">;

export function geometryOf({ graph, kernel, laplacian, dimension, anisotropy, scales }: Geometry): Geometry {
  return { graph, kernel, laplacian, dimension, anisotropy, scales };
}
