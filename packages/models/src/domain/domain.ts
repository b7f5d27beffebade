import type { Registry, RunOptions } from "@graph-matern/core";
import { type WeightKernel, withDimension } from "@graph-matern/graphs";
import {
  effectiveDimension,
  type Laplacian,
  laplacian,
  type Normalization,
  symmetric,
} from "@graph-matern/laplacians";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { selection } from "../data/arrays.js";
import type { Dataset } from "../data/dataset.js";
import type { Geometry, GraphName, GraphStructure } from "../structure/structure.js";
import type { BuiltGraph, GraphKind, RowMap } from "./built-graph.js";
import { graphKinds } from "./graph-kinds.js";

/** A Laplacian with the way from the rows to its nodes. Models that differ only in their fields share one. */
export interface Domain extends Omit<BuiltGraph, "graph"> {
  readonly kind: GraphName;
  readonly laplacian: Laplacian;
  readonly dimension: number;
}

export async function buildDomain(
  dataset: Dataset,
  geometry: Geometry,
  registry: Registry,
  run: RunOptions = {},
): Promise<Domain> {
  const { kernel: weights, laplacian: scales } = geometry;
  const kernel = weights && registry.create<WeightKernel>("kernel", weights.name, weights.options);
  const normalization = registry.create<Normalization>("laplacian", scales.name, scales.options);
  const kind: GraphKind<GraphStructure> = graphKinds[geometry.graph.kind];
  const { graph, ...built } = await kind.build(geometry.graph, { dataset, geometry, kernel, run });
  const rest = { ...built, kind: geometry.graph.kind };

  const known =
    geometry.dimension ??
    (dataset.sites.kind === "features" && kind.takesKernel ? undefined : graph.dimension);
  if (known !== undefined) return { ...rest, laplacian: laplacian(graph, normalization), dimension: known };
  if (normalization.name !== "volume") {
    const own = laplacian(graph, normalization);
    return { ...rest, laplacian: own, dimension: effectiveDimension(own, run) };
  }
  // The volumes depend on the dimension, so it has to come from another Laplacian.
  const dimension = effectiveDimension(laplacian(graph, symmetric()), run);
  return { ...rest, laplacian: laplacian(withDimension(graph, dimension), normalization), dimension };
}

const projections = new WeakMap<RowMap, CscMatrix>();

/** Rows × nodes: what each row reads of a field on the domain. */
export function rowProjection({ rows, laplacian: { size } }: Pick<Domain, "rows" | "laplacian">): CscMatrix {
  if (rows.projection) return rows.projection;
  const known = projections.get(rows) ?? selection(rows.nodes, size);
  projections.set(rows, known);
  return known;
}
