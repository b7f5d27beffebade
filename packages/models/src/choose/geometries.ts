import { type Dataset, hasPoints } from "../data/dataset.js";
import { graphKinds } from "../domain/graph-kinds.js";
import { kernelChoice } from "../settings/resolve.js";
import type { Settings } from "../settings/settings.js";
import type { Geometry, GraphStructure, PluginChoice } from "../structure/structure.js";

/** Small sets get several auxiliary nodes for each site; large ones only in their gaps and around them. */
const meshSpacing = (rows: number): number =>
  Number(Math.min(1.2, Math.max(0.35, 0.35 * (rows / 700) ** 0.2)).toFixed(2));

function graphs(dataset: Dataset, settings: Settings, mayMesh: boolean): GraphStructure[] {
  const { sites, rowCount } = dataset;
  if (sites.kind === "edges") return [{ kind: "edges" }];
  const { graph, k, radius } = settings;
  if (graph === "epsilon") return [{ kind: graph, radius: radius as number }];
  if (graph === "delaunay" || graph === "recorded") return [{ kind: graph }];
  if (graph === "mesh" || dataset.boundary) return [{ kind: "mesh", spacing: meshSpacing(rowCount) }];
  if (k !== undefined) return [{ kind: "knn", k }];

  const spatial = hasPoints(sites) && sites.kind !== "features";
  const nearest = (spatial && sites.dimension <= 2 ? [6] : [10, 5]).map((k) => ({ kind: "knn", k }) as const);
  const elements = spatial && !graph && !settings.kernel && (settings.laplacian ?? "volume") === "volume";
  if (!elements || sites.dimension > 2) return nearest;
  const rowsAreNodes = !mayMesh || dataset.tau || dataset.kappa;
  if (!rowsAreNodes && graphKinds.mesh.accepts(sites))
    return [{ kind: "mesh", spacing: meshSpacing(rowCount) }];
  return sites.dimension === 1 ? [{ kind: "delaunay" }] : [{ kind: "delaunay" }, ...nearest];
}

function kernelFor({ kind }: GraphStructure, dataset: Dataset, settings: Settings): PluginChoice | undefined {
  if (!graphKinds[kind].takesKernel) return undefined;
  if (settings.kernel || kind !== "knn") return kernelChoice(settings, "gaussian");
  // Among many features all distances are nearly alike, and only a steep kernel tells them apart.
  return { name: "self-tuning", options: { decay: dataset.sites.kind === "features" ? 4 : 2 } };
}

function normalizations({ kind }: GraphStructure, { sites }: Dataset, isLabels: boolean): string[] {
  if (kind === "mesh" || kind === "delaunay") return ["volume"];
  const plain = isLabels
    ? ["random-walk", "symmetric", "unnormalized"]
    : ["unnormalized", "random-walk", "symmetric"];
  if (kind === "edges") return plain;
  return sites.kind === "features" ? [...plain, "volume"] : ["volume", ...plain];
}

/** The graphs and Laplacians that the settings leave open. The first of each list is the first guess. */
export interface GeometryOptions {
  readonly graphs: readonly Geometry[];
  laplacians(geometry: Geometry): PluginChoice[];
}

export function geometryOptions(
  dataset: Dataset,
  settings: Settings,
  { mayMesh, isLabels }: { readonly mayMesh: boolean; readonly isLabels: boolean },
): GeometryOptions {
  const { laplacian: name, laplacianOptions: options, dimension } = settings;
  const laplacians = ({ graph }: Pick<Geometry, "graph">): PluginChoice[] =>
    name ? [{ name, options }] : normalizations(graph, dataset, isLabels).map((each) => ({ name: each }));
  return {
    graphs: graphs(dataset, settings, mayMesh).map((graph) => ({
      graph,
      kernel: kernelFor(graph, dataset, settings),
      laplacian: laplacians({ graph })[0],
      dimension,
    })),
    laplacians,
  };
}

/** The observation solver makes a high smoothness cheap up to about this many observations. */
const FEW = 1500;

/** The first guess comes first. */
export function smoothnesses(
  options: GeometryOptions,
  { sites }: Dataset,
  observed: number,
  isLabels: boolean,
): number[] {
  if (options.graphs[0].graph.kind === "mesh") return [2, 3];
  if (observed > FEW || sites.kind === "coordinates" || sites.kind === "lonlat") return [2, 1, 3];
  return isLabels ? [4, 2, 3] : [2, 1, 3, 4];
}
