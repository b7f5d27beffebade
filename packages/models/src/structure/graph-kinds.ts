import type { RunOptions } from "@graph-matern/core";
import {
  approximateNeighbors,
  delaunayGraph,
  distanceGraph,
  edgeGraph,
  epsilonGraph,
  type Graph,
  knnGraph,
  uniquePoints,
  type WeightKernel,
} from "@graph-matern/graphs";
import {
  type Dataset,
  type DistanceSites,
  type EdgeSites,
  hasPoints,
  type PointSites,
  type Sites,
} from "../data/dataset.js";
import { canMesh } from "../mesh/mesh.js";
import { type CoarseLevel, meshGraph } from "../mesh/mesh-graph.js";
import { type Layout, pointsOf } from "./layout.js";
import { inSpatialOrder } from "./node-order.js";
import type { Geometry, GraphName, GraphStructure } from "./structure.js";

/** The node that each row sits on. */
export interface RowMap {
  readonly nodes: Int32Array;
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

const ownNodes = (size: number): RowMap => ({ nodes: new Int32Array(size).map((_, row) => row) });

function distinctPoints({ dataset }: GraphRequest): { rows: RowMap; layout: Layout } {
  const { points, nodeOfRow } = inSpatialOrder(uniquePoints(pointsOf(dataset.sites as PointSites)));
  return { rows: { nodes: nodeOfRow }, layout: { points } };
}

type Nearest = ReturnType<typeof distinctPoints> & {
  k: number;
  neighbors: ReturnType<typeof approximateNeighbors>;
};

/** The search is most of a graph's cost, and serves every model with as many neighbours or fewer. */
const searches = new WeakMap<Sites, Nearest>();

function nearestSites(request: GraphRequest, k: number): Nearest {
  const known = searches.get(request.dataset.sites);
  if (known && known.k >= k) return known;
  const sites = distinctPoints(request);
  const found = { ...sites, k, neighbors: approximateNeighbors(sites.layout.points, { ...request.run, k }) };
  searches.set(request.dataset.sites, found);
  return found;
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
      const { kernel, geometry } = request;
      const { rows, layout, neighbors } = nearestSites(request, k);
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
    needs: "one or two coordinates, or longitude and latitude",
    takesKernel: false,
    accepts: (sites) => hasPoints(sites) && sites.dimension <= 2,
    build(_parameters, request) {
      const { rows, layout } = distinctPoints(request);
      return { graph: delaunayGraph(layout.points), rows, layout };
    },
  },
  mesh: {
    needs: "two coordinates, or longitude and latitude",
    takesKernel: false,
    accepts: (sites) => hasPoints(sites) && canMesh(sites),
    build: ({ spacing }, { dataset, geometry: { anisotropy }, run }) =>
      meshGraph(dataset.sites as PointSites, { spacing, anisotropy }, run),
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
