import { laplacian, volume } from "@graph-matern/laplacians";
import {
  buildMesh,
  coarsenMesh,
  meshGraph,
  meshProjection,
  type SiteMesh,
  stretchMesh,
} from "@graph-matern/mesh";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import type { PointSites, Sites } from "../data/dataset.js";
import { hasPoints } from "../data/dataset.js";
import type { MeshStructure } from "../structure/mesh.js";
import type { CoarseLevel, GraphKind, GraphRequest, RowMap } from "./built-graph.js";
import { pointsOf } from "./layout.js";

interface KnownMesh {
  readonly mesh: SiteMesh;
  rows?: RowMap;
  coarse?: CoarseLevel;
}

/** The nodes do not depend on the anisotropy, so models that differ in it share them and compare fairly. */
const meshes = new WeakMap<Sites, Map<string, KnownMesh>>();

function knownMesh({ spacing, edge, maxNodes }: MeshStructure, { dataset, run }: GraphRequest): KnownMesh {
  const { sites, boundary } = dataset;
  const byOptions = meshes.get(sites) ?? new Map<string, KnownMesh>();
  meshes.set(sites, byOptions);
  const key = [spacing, edge, maxNodes].join();
  const options = { spacing, edge, maxNodes, boundary, onProgress: run.onProgress, signal: run.signal };
  const known = byOptions.get(key) ?? { mesh: buildMesh(pointsOf(sites as PointSites), options) };
  byOptions.set(key, known);
  return known;
}

function heaviestNodes({ rows, columns, columnStart, rowIndex, values }: CscMatrix): Int32Array {
  const nodes = new Int32Array(rows);
  const heaviest = new Float64Array(rows);
  for (let node = 0; node < columns; node++) {
    for (let p = columnStart[node]; p < columnStart[node + 1]; p++) {
      if (values[p] <= heaviest[rowIndex[p]]) continue;
      heaviest[rowIndex[p]] = values[p];
      nodes[rowIndex[p]] = node;
    }
  }
  return nodes;
}

function rowsOn(mesh: SiteMesh, sites: Sites): RowMap {
  if (mesh.nodeOfRow) return { nodes: mesh.nodeOfRow };
  const projection = meshProjection(mesh, pointsOf(sites as PointSites));
  return { nodes: heaviestNodes(projection), projection };
}

function hasThreePlaces({ values }: PointSites): boolean {
  const places = new Set<string>();
  for (let p = 0; p < values.length && places.size < 3; p += 2) places.add(`${values[p]} ${values[p + 1]}`);
  return places.size === 3;
}

export const meshKind: GraphKind<MeshStructure> = {
  needs: "two coordinates, or longitude and latitude",
  takesKernel: false,
  accepts: (sites) =>
    hasPoints(sites) && sites.kind !== "features" && sites.dimension === 2 && hasThreePlaces(sites),
  build(structure, request) {
    const { dataset, geometry, run } = request;
    const { anisotropy } = geometry;
    const known = knownMesh(structure, request);
    const mesh = anisotropy ? stretchMesh(known.mesh, anisotropy) : known.mesh;
    const { points, center, corners, twins, siteCount, boundary, chart, warnings } = mesh;
    // A stretch changes some cells, and with them the nodes that a row between nodes reads.
    const rows = anisotropy && !mesh.nodeOfRow ? rowsOn(mesh, dataset.sites) : undefined;
    if (!rows) known.rows ??= rowsOn(mesh, dataset.sites);
    return {
      graph: { ...meshGraph(mesh), warnings },
      rows: rows ?? (known.rows as RowMap),
      layout: { points, center, anisotropy, cells: { corners, twins, siteCount, boundary, chart } },
      coarseLevel(): CoarseLevel {
        if (known.coarse) return known.coarse;
        const { mesh: coarse, projection } = coarsenMesh(known.mesh, run);
        known.coarse = { laplacian: laplacian(meshGraph(coarse), volume()), projection };
        return known.coarse;
      },
    };
  },
};
