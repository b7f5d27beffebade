import {
  approximateNeighbors,
  balancedGraph,
  type DistanceList,
  distanceGraph,
  epsilonGraph,
  type Graph,
  knnGraph,
} from "@graph-matern/graphs";
import type { Dataset, DistanceSites, Sites } from "../data/dataset.js";
import { hasPoints, nodeCount } from "../data/dataset.js";
import type { NeighborGraph } from "../structure/neighbors.js";
import type { BuiltGraph, GraphKinds, GraphRequest } from "./built-graph.js";
import { distinctPoints, listedNodes } from "./built-graph.js";

type Nearest = ReturnType<typeof distinctPoints> & {
  k: number;
  neighbors: ReturnType<typeof approximateNeighbors>;
};

/** The search is most of a graph's cost, and serves every model with as many neighbours or fewer. */
const searches = new WeakMap<Sites, Nearest>();

function nearestSites(request: GraphRequest, k: number): Nearest {
  const known = searches.get(request.dataset.sites);
  if (known && known.k >= k && known.layout.scales === request.geometry.scales) return known;
  const sites = distinctPoints(request);
  const found = { ...sites, k, neighbors: approximateNeighbors(sites.layout.points, { ...request.run, k }) };
  searches.set(request.dataset.sites, found);
  return found;
}

function fromPairs(dataset: Dataset, build: (pairs: DistanceList) => Graph): BuiltGraph {
  const sites = dataset.sites as DistanceSites;
  const { source, target, distances, ids } = sites;
  const graph = build({ size: nodeCount(sites, dataset.rowCount), source, target, distance: distances, ids });
  return { graph, rows: listedNodes(sites, dataset.rowCount) };
}

function fromDistances(
  { dataset, geometry, kernel }: GraphRequest,
  limit: { k?: number; radius?: number },
): BuiltGraph {
  return fromPairs(dataset, (pairs) =>
    distanceGraph(pairs, { ...limit, kernel, dimension: geometry.dimension }),
  );
}

function fromNearest(request: GraphRequest, k: number, build: (nearest: Nearest) => Graph): BuiltGraph {
  const nearest = nearestSites(request, k);
  const { rows, layout, neighbors } = nearest;
  const graph = build(nearest);
  const warnings = [...(graph.warnings ?? []), ...(neighbors.hint ? [neighbors.hint] : [])];
  return { graph: { ...graph, warnings }, rows, layout, neighborRecall: neighbors.recall };
}

export const neighborKinds: GraphKinds<NeighborGraph> = {
  knn: {
    needs: "points or distances",
    takesKernel: true,
    accepts: (sites) => sites.kind !== "edges",
    build({ k }, request) {
      const { dataset, kernel, geometry } = request;
      if (!hasPoints(dataset.sites)) return fromDistances(request, { k });
      return fromNearest(request, k, ({ layout, neighbors }) =>
        knnGraph(layout.points, { k, neighbors, kernel, dimension: geometry.dimension }),
      );
    },
  },
  balanced: {
    needs: "points or distances",
    takesKernel: false,
    accepts: (sites) => sites.kind !== "edges",
    build({ k }, request) {
      const { dataset, geometry, run } = request;
      const options = { ...run, k, dimension: geometry.dimension };
      if (!hasPoints(dataset.sites)) return fromPairs(dataset, (pairs) => balancedGraph(pairs, options));
      return fromNearest(request, k, ({ layout, neighbors }) =>
        balancedGraph(layout.points, { ...options, neighbors }),
      );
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
  recorded: {
    needs: "`distances`",
    takesKernel: true,
    accepts: (sites) => sites.kind === "distances",
    build: (_parameters, request) => fromDistances(request, {}),
  },
};
