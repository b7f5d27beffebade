import { delaunayGraph, edgeGraph } from "@graph-matern/graphs";
import type { EdgeSites } from "../data/dataset.js";
import { hasPoints, nodeCount } from "../data/dataset.js";
import type { GraphName, GraphStructure } from "../structure/structure.js";
import type { GraphKinds } from "./built-graph.js";
import { distinctPoints, listedNodes } from "./built-graph.js";
import { meshKind } from "./mesh-graph.js";
import { neighborKinds } from "./neighbor-graphs.js";

export const graphKinds: GraphKinds<GraphStructure> = {
  ...neighborKinds,
  mesh: meshKind,
  delaunay: {
    needs: "one or two coordinates, or longitude and latitude",
    takesKernel: false,
    accepts: (sites) => hasPoints(sites) && sites.dimension <= 2,
    build(_parameters, request) {
      const { rows, layout } = distinctPoints(request);
      return { graph: delaunayGraph(layout.points), rows, layout };
    },
  },
  edges: {
    needs: "`edges`",
    takesKernel: false,
    accepts: (sites) => sites.kind === "edges",
    build(_parameters, { dataset }) {
      const sites = dataset.sites as EdgeSites;
      const { source, target, weights, ids } = sites;
      const size = nodeCount(sites, dataset.rowCount);
      const graph = edgeGraph({ size, source, target, weight: weights, ids });
      return { graph, rows: listedNodes(sites, dataset.rowCount) };
    },
  },
  none: {
    needs: "points",
    takesKernel: false,
    accepts: hasPoints,
    build(_parameters, request) {
      const { rows, layout } = distinctPoints(request);
      const { count: size, dimension } = layout.points;
      const none = new Int32Array(0);
      return {
        graph: { ...edgeGraph({ size, source: none, target: none }), dimension, warnings: [] },
        rows,
        layout,
      };
    },
  },
};

/** The kinds that `graph` may ask for. */
export const namedGraphs = (Object.keys(graphKinds) as GraphName[]).filter(
  (kind) => kind !== "edges" && kind !== "none",
);
