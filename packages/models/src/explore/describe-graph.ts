import { requireInteger, requireKnownOptions } from "@graph-matern/core";
import { connectedComponents, degrees } from "@graph-matern/graphs";
import { effectiveDimension, lowSpectrum } from "@graph-matern/laplacians";
import { analyze, type CscMatrix } from "@graph-matern/sparse-linalg";
import { chooseStructure } from "../choose/choose.js";
import { type Dataset, withOwnSites } from "../data/dataset.js";
import type { GraphSize } from "../domain/overview.js";
import { graphSize } from "../domain/overview.js";
import type { DatasetOptions } from "../settings/plugins.js";
import { builtInRegistry } from "../settings/plugins.js";
import { graphSettings, refuseOtherSettings, resolveSettings } from "../settings/resolve.js";
import type { Settings } from "../settings/settings.js";
import type { Geometry } from "../structure/structure.js";

export interface DescribeGraphOptions extends DatasetOptions {
  /** How many of the lowest to compute. Default: 20, and one more for each further component, up to 200. */
  readonly eigenvalues?: number;
}

export interface GraphDescription extends GraphSize {
  readonly geometry: Geometry;
  /** Symmetric, with both triangles stored. */
  readonly weights: CscMatrix;
  /** Rows at one place share a node. */
  readonly nodeOfRow: Int32Array;
  /** Components are numbered from 0, the largest first. */
  readonly componentOfNode: Int32Array;
  readonly componentSizes: Int32Array;
  /** The sum of the weights at each node. */
  readonly degrees: Float64Array;
  /** The lowest of the Laplacian, ascending. */
  readonly eigenvalues: Float64Array;
  readonly effectiveDimension: number;
  /** Of the Cholesky factor of τ + Laplacian. */
  readonly factorNonzeros: number;
  readonly warnings: readonly string[];
}

/** The graph that the settings give, and what a fit would meet on it. */
export async function describeGraph(
  dataset: Dataset,
  given: Settings = {},
  options: DescribeGraphOptions = {},
): Promise<GraphDescription> {
  requireKnownOptions("describeGraph", options, ["registry", "eigenvalues", "onProgress", "signal"]);
  refuseOtherSettings(given, graphSettings, "on the graph");
  const sites = withOwnSites({
    rowCount: dataset.rowCount,
    sites: dataset.sites,
    boundary: dataset.boundary,
  });
  const settings = resolveSettings(sites, given);
  const { registry = builtInRegistry(), eigenvalues, onProgress, signal } = options;
  if (eigenvalues !== undefined) requireInteger("`eigenvalues`", eigenvalues, 1);
  const run = { onProgress, signal };
  const { structure, domain } = await chooseStructure(sites, settings, registry, run);
  const { fields: _fields, ...geometry } = structure;
  const { laplacian } = domain;
  const { graph, matrix, coordinates } = laplacian;
  const { componentOfNode, sizes } = connectedComponents(graph);
  // Each component has a zero.
  const count = eigenvalues ?? Math.min(200, 19 + sizes.length);
  return {
    ...graphSize(domain),
    geometry,
    weights: graph.weights,
    nodeOfRow: domain.rows.nodes,
    componentOfNode,
    componentSizes: sizes,
    degrees: degrees(graph),
    eigenvalues: lowSpectrum(laplacian, { ...run, count }).values,
    effectiveDimension: effectiveDimension(laplacian, run),
    factorNonzeros: analyze(matrix, { ...run, coordinates }).nonzeros,
    warnings: graph.warnings ?? [],
  };
}
