import type { RunOptions } from "@graph-matern/core";
import { delaunayGraph } from "@graph-matern/graphs";
import { laplacian, volume } from "@graph-matern/laplacians";
import type { PointSites } from "../data/dataset.js";
import { hasPoints } from "../data/dataset.js";
import type { Mesh } from "../mesh/mesh.js";
import { buildMesh, canMesh } from "../mesh/mesh.js";
import type { MeshStructure } from "../structure/mesh.js";
import type { BuiltGraph, CoarseLevel, GraphKind } from "./built-graph.js";
import { stretched } from "./layout.js";

/** The nodes do not depend on the anisotropy, so models that differ in it share them and compare fairly. */
const meshes = new WeakMap<PointSites, { spacing: number; mesh: Mesh; coarse?: CoarseLevel }>();

function meshGraph(
  sites: PointSites,
  { spacing, anisotropy }: { readonly spacing: number; readonly anisotropy?: readonly number[] },
  run: RunOptions,
): BuiltGraph {
  const known = meshes.get(sites);
  const entry = known?.spacing === spacing ? known : { spacing, mesh: buildMesh(sites, spacing, run) };
  meshes.set(sites, entry);
  const { nodes, nodeOfRow, center, coarse } = entry.mesh;
  const points = stretched(nodes, anisotropy);
  return {
    graph: delaunayGraph(points),
    rows: { nodes: nodeOfRow },
    layout: { points, center, anisotropy },
    coarseLevel(): CoarseLevel {
      if (entry.coarse) return entry.coarse;
      const { nodes: few, projection } = coarse();
      entry.coarse = { laplacian: laplacian(delaunayGraph(few), volume()), projection };
      return entry.coarse;
    },
  };
}

export const meshKind: GraphKind<MeshStructure> = {
  needs: "two coordinates, or longitude and latitude",
  takesKernel: false,
  accepts: (sites) => hasPoints(sites) && canMesh(sites),
  build: ({ spacing }, { dataset, geometry: { anisotropy }, run }) =>
    meshGraph(dataset.sites as PointSites, { spacing, anisotropy }, run),
};
