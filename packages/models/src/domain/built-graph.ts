import type { RunOptions } from "@graph-matern/core";
import type { Graph, WeightKernel } from "@graph-matern/graphs";
import { uniquePoints } from "@graph-matern/graphs";
import type { Laplacian } from "@graph-matern/laplacians";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import type { Dataset, DistanceSites, EdgeSites, PointSites, Sites } from "../data/dataset.js";
import type { Geometry, GraphStructure } from "../structure/structure.js";
import type { Layout } from "./layout.js";
import { pointsOf } from "./layout.js";
import { inSpatialOrder } from "./node-order.js";

/** How the rows read the nodes. */
export interface RowMap {
  /** The node that each row sits on, or else the one that weighs most in it. */
  readonly nodes: Int32Array;
  /** Rows × nodes. Absent where every row sits on a node. */
  readonly projection?: CscMatrix;
}

/** Finite elements on few nodes, and their interpolation to all the mesh's nodes. */
export interface CoarseLevel {
  readonly laplacian: Laplacian;
  readonly projection: CscMatrix;
}

export interface BuiltGraph {
  readonly graph: Graph;
  readonly rows: RowMap;
  /** Absent when there are no coordinates. */
  readonly layout?: Layout;
  /** The estimated share of the true neighbours that an approximate search found. */
  readonly neighborRecall?: number;
  /** A mesh has one. */
  coarseLevel?(): CoarseLevel;
}

export interface GraphRequest {
  readonly dataset: Dataset;
  readonly geometry: Geometry;
  readonly kernel?: WeightKernel;
  readonly run: RunOptions;
}

export interface GraphKind<Parameters> {
  /** What `accepts` asks for, in words. */
  readonly needs: string;
  readonly takesKernel: boolean;
  accepts(sites: Sites): boolean;
  build(parameters: Parameters, request: GraphRequest): BuiltGraph | Promise<BuiltGraph>;
}

/** The nodes of the rows of a dataset without points. */
export function listedNodes({ nodeOfRow }: EdgeSites | DistanceSites, rowCount: number): RowMap {
  return { nodes: nodeOfRow ?? new Int32Array(rowCount).map((_, row) => row) };
}

export function distinctPoints({ dataset, geometry: { scales } }: GraphRequest): {
  rows: RowMap;
  layout: Layout;
} {
  const { points, nodeOfRow } = inSpatialOrder(
    uniquePoints(pointsOf(dataset.sites as PointSites, { scales })),
  );
  return { rows: { nodes: nodeOfRow }, layout: { points, scales } };
}

export type GraphKinds<Kinds extends GraphStructure> = {
  readonly [Name in Kinds["kind"]]: GraphKind<Extract<Kinds, { kind: Name }>>;
};
