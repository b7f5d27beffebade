import type { RunOptions } from "@graph-matern/core";
import {
  approximateNeighbors,
  delaunayGraph,
  distanceGraph,
  edgeGraph,
  epsilonGraph,
  type Graph,
  knnGraph,
  type Points,
  uniquePoints,
  type WeightKernel,
} from "@graph-matern/graphs";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import {
  type Dataset,
  type DistanceSites,
  type EdgeSites,
  hasPoints,
  type PointSites,
  type Sites,
} from "../data/dataset.js";
import { type Layout, pointsOf, type Stencil } from "./layout.js";
import type { Geometry, GraphName, GraphStructure } from "./structure.js";

/** How the rows reach the nodes: each sits on one, or is a sparse combination (rows × nodes) of several. */
export type RowMap = { readonly nodes: Int32Array } | { readonly operator: CscMatrix };

export interface BuiltGraph {
  readonly graph: Graph;
  readonly rows: RowMap;
  /** Absent when there are no coordinates. */
  readonly layout?: Layout;
  /** The estimated share of the true neighbours that an approximate search found. */
  readonly neighborRecall?: number;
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
  /** One entry per point. A point that is left undefined is kriged from the nodes nearest to it. */
  place?(layout: Layout, points: Points): (Stencil | undefined)[];
}

const ownNodes = (size: number): RowMap => ({ nodes: new Int32Array(size).map((_, row) => row) });

function distinctPoints({ dataset, geometry }: GraphRequest): { rows: RowMap; layout: Layout } {
  const { anisotropy } = geometry;
  const { points, nodeOfRow } = uniquePoints(pointsOf(dataset.sites as PointSites, anisotropy));
  return { rows: { nodes: nodeOfRow }, layout: { points, anisotropy } };
}

function fromDistances(request: GraphRequest, limit: { k?: number; radius?: number }): BuiltGraph {
  const { dataset, geometry, kernel } = request;
  const { source, target, distances, ids } = dataset.sites as DistanceSites;
  const pairs = { size: dataset.rowCount, source, target, distance: distances, ids };
  const graph = distanceGraph(pairs, { ...limit, kernel, dimension: geometry.dimension });
  return { graph, rows: ownNodes(graph.size) };
}

export const graphKinds: {
  readonly [Name in GraphName]: GraphKind<Extract<GraphStructure, { kind: Name }>>;
} = {
  knn: {
    needs: "points or distances",
    takesKernel: true,
    accepts: (sites) => sites.kind !== "edges",
    build({ k }, request) {
      if (!hasPoints(request.dataset.sites)) return fromDistances(request, { k });
      const { kernel, geometry, run } = request;
      const { rows, layout } = distinctPoints(request);
      const neighbors = approximateNeighbors(layout.points, { ...run, k });
      const graph = knnGraph(layout.points, { k, neighbors, kernel, dimension: geometry.dimension });
      const warnings = [...(graph.warnings ?? []), ...(neighbors.hint ? [neighbors.hint] : [])];
      return { graph: { ...graph, warnings }, rows, layout, neighborRecall: neighbors.recall };
    },
  },
  epsilon: {
    needs: "points or distances",
    takesKernel: true,
    accepts: (sites) => sites.kind !== "edges",
    build({ radius }, request) {
      if (!hasPoints(request.dataset.sites)) return fromDistances(request, { radius });
      const { kernel, geometry, run } = request;
      const { rows, layout } = distinctPoints(request);
      const graph = epsilonGraph(layout.points, { ...run, radius, kernel, dimension: geometry.dimension });
      return { graph, rows, layout };
    },
  },
  delaunay: {
    needs: "two coordinates, or longitude and latitude",
    takesKernel: false,
    accepts: (sites) => hasPoints(sites) && sites.dimension === 2,
    build(_parameters, request) {
      const { rows, layout } = distinctPoints(request);
      return { graph: delaunayGraph(layout.points), rows, layout };
    },
  },
  recorded: {
    needs: "`distances`",
    takesKernel: true,
    accepts: (sites) => sites.kind === "distances",
    build: (_parameters, request) => fromDistances(request, {}),
  },
  edges: {
    needs: "`edges`",
    takesKernel: false,
    accepts: (sites) => sites.kind === "edges",
    build(_parameters, { dataset }) {
      const { source, target, weights, ids } = dataset.sites as EdgeSites;
      const graph = edgeGraph({ size: dataset.rowCount, source, target, weight: weights, ids });
      return { graph, rows: ownNodes(graph.size) };
    },
  },
};
