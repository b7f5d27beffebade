import type { Registry, RunOptions } from "@graph-matern/core";
import { type WeightKernel, withDimension } from "@graph-matern/graphs";
import {
  effectiveDimension,
  type Laplacian,
  laplacian,
  type Normalization,
  symmetric,
} from "@graph-matern/laplacians";
import type { Dataset } from "../data/dataset.js";
import { type BuiltGraph, type GraphKind, graphKinds } from "./graph-kinds.js";
import type { Geometry, GraphStructure } from "./structure.js";

/** A Laplacian with the way from the rows to its nodes. Models that differ only in their fields share one. */
export interface Domain extends Omit<BuiltGraph, "graph"> {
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
  const { graph, ...rest } = await kind.build(geometry.graph, { dataset, geometry, kernel, run });

  const known = geometry.dimension ?? (dataset.sites.kind === "features" ? undefined : graph.dimension);
  if (known !== undefined) return { ...rest, laplacian: laplacian(graph, normalization), dimension: known };
  if (normalization.name !== "volume") {
    const own = laplacian(graph, normalization);
    return { ...rest, laplacian: own, dimension: effectiveDimension(own, run) };
  }
  // The volumes depend on the dimension, so it has to come from another Laplacian.
  const dimension = effectiveDimension(laplacian(graph, symmetric()), run);
  return { ...rest, laplacian: laplacian(withDimension(graph, dimension), normalization), dimension };
}

/** The given rows of a row-major block with `count` columns. */
export function selectRows(block: Float64Array, rows: ArrayLike<number>, count = 1): Float64Array {
  const out = new Float64Array(rows.length * count);
  for (let i = 0; i < rows.length; i++) {
    for (let k = 0; k < count; k++) out[i * count + k] = block[rows[i] * count + k];
  }
  return out;
}
