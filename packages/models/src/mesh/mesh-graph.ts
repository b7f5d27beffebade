import type { RunOptions } from "@graph-matern/core";
import { delaunayGraph } from "@graph-matern/graphs";
import { type Laplacian, laplacian, volume } from "@graph-matern/laplacians";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import type { PointSites } from "../data/dataset.js";
import type { BuiltGraph } from "../structure/graph-kinds.js";
import { stretched } from "../structure/layout.js";
import { buildMesh, type Mesh } from "./mesh.js";

/** Finite elements on few nodes, and their interpolation to all the mesh's nodes. */
export interface CoarseLevel {
  readonly laplacian: Laplacian;
  readonly projection: CscMatrix;
}

/** The nodes do not depend on the anisotropy, so models that differ in it share them and compare fairly. */
const meshes = new WeakMap<PointSites, { spacing: number; mesh: Mesh; coarse?: CoarseLevel }>();

export function meshGraph(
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
