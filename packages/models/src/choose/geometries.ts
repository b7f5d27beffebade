import { type Dataset, hasPoints, type PointSites, type Sites } from "../data/dataset.js";
import { graphKinds } from "../domain/graph-kinds.js";
import { columnUnits, hasManyColumns } from "../metric/units.js";
import { kernelChoice } from "../settings/resolve.js";
import type { Settings } from "../settings/settings.js";
import type { Geometry, GraphStructure, PluginChoice } from "../structure/structure.js";

/** Up to `FEW_ROWS`, each site gets about five auxiliary nodes. Beyond, nodes grow about as rows to the power 0.6. */
const FEW_ROWS = 700;
const FINE_SPACING = 0.35;
/** From here on the sites resolve the field, and nodes go only into gaps and the margin, which halves the time. */
const MANY_ROWS = 5000;
const WIDE_SPACING = 1.2;

function meshFor(rows: number): GraphStructure {
  const spacing = rows >= MANY_ROWS ? WIDE_SPACING : FINE_SPACING * Math.max(1, rows / FEW_ROWS) ** 0.2;
  return { kind: "mesh", spacing: Number(spacing.toFixed(2)) };
}

/** Balanced weights need about four neighbours for each dimension. The smaller number suits a sheet. */
const BALANCED_K = [14, 8];
/** A kernel's neighbours: in the plane, and in more dimensions. */
const PLANAR_K = [6];
const KERNEL_K = [10, 5];

/** Three or more coordinates, or features. */
const isOffPlane = (sites: Sites): sites is PointSites =>
  hasPoints(sites) && (sites.kind === "features" || sites.dimension > 2);

/** A value of τ, κ or the amplitude means something for one metric, one Laplacian and one smoothness only. */
export function fixesScales(dataset: Dataset, settings: Settings): boolean {
  const { tau, kappa, amplitude, rescale, fieldLocation, fieldShift } = settings;
  return [tau, kappa, amplitude, rescale, fieldLocation, fieldShift, dataset.tau, dataset.kappa].some(
    (value) => value !== undefined,
  );
}

const nearestGraphs = (kind: "knn" | "balanced", counts: readonly number[]): GraphStructure[] =>
  counts.map((k) => ({ kind, k }));

/** Balanced weights suit samples of a space. Classes lie in clusters, and many columns have no tangent planes. */
function offPlaneGraphs({ sites, rowCount }: Dataset, isLabels: boolean): GraphStructure[] {
  const balanced = nearestGraphs(
    "balanced",
    BALANCED_K.map((k) => Math.max(1, Math.min(k, rowCount - 1))),
  );
  const kernels = nearestGraphs("knn", KERNEL_K);
  if (!hasPoints(sites)) return isLabels ? [...kernels, balanced[0]] : [...balanced, kernels[0]];
  if (sites.kind !== "features") return balanced;
  return isLabels || hasManyColumns(sites) ? kernels : balanced;
}

function graphs(
  dataset: Dataset,
  settings: Settings,
  { mayMesh, isLabels }: GeometryNeeds,
): GraphStructure[] {
  const { sites, rowCount } = dataset;
  if (sites.kind === "edges") return [{ kind: "edges" }];
  const { graph, k, radius } = settings;
  if (graph === "epsilon") return [{ kind: graph, radius: radius as number }];
  if (graph === "delaunay" || graph === "recorded") return [{ kind: graph }];
  if (graph === "mesh" || dataset.boundary) return [meshFor(rowCount)];
  if (graph === "balanced") return nearestGraphs(graph, k === undefined ? BALANCED_K : [k]);
  if (k !== undefined) return [{ kind: "knn", k }];

  const isPlanar = hasPoints(sites) && !isOffPlane(sites);
  const nearest = nearestGraphs("knn", isPlanar ? PLANAR_K : KERNEL_K);
  if (graph || settings.kernel || (settings.laplacian ?? "volume") !== "volume") return nearest;
  if (!isPlanar) return offPlaneGraphs(dataset, isLabels);
  const rowsAreNodes = !mayMesh || dataset.tau || dataset.kappa;
  if (!rowsAreNodes && graphKinds.mesh.accepts(sites)) return [meshFor(rowCount)];
  return (sites as PointSites).dimension === 1 ? [{ kind: "delaunay" }] : [{ kind: "delaunay" }, ...nearest];
}

/** Distances stay as given where a setting speaks of them, or asks for one isotropic field. */
function scalesFor(dataset: Dataset, settings: Settings): number[] | undefined {
  const { graph = "balanced", kernel, smoothness } = settings;
  const isOpen =
    graph === "balanced" && !kernel && smoothness === undefined && !fixesScales(dataset, settings);
  return isOpen && isOffPlane(dataset.sites) ? columnUnits(dataset.sites) : undefined;
}

function kernelFor({ kind }: GraphStructure, dataset: Dataset, settings: Settings): PluginChoice | undefined {
  if (!graphKinds[kind].takesKernel) return undefined;
  if (settings.kernel || kind !== "knn") return kernelChoice(settings, "gaussian");
  // Among many features all distances are nearly alike, and only a steep kernel tells them apart.
  return { name: "self-tuning", options: { decay: dataset.sites.kind === "features" ? 4 : 2 } };
}

function normalizations({ kind }: GraphStructure, { sites }: Dataset, isLabels: boolean): string[] {
  if (kind === "mesh" || kind === "delaunay" || kind === "balanced") return ["volume"];
  const plain = isLabels
    ? ["random-walk", "symmetric", "unnormalized"]
    : ["unnormalized", "random-walk", "symmetric"];
  if (kind === "edges") return plain;
  return sites.kind === "features" ? [...plain, "volume"] : ["volume", ...plain];
}

interface GeometryNeeds {
  readonly mayMesh: boolean;
  readonly isLabels: boolean;
}

/** The graphs and Laplacians that the settings leave open. The first of each list is the first guess. */
export interface GeometryOptions {
  readonly graphs: readonly Geometry[];
  laplacians(geometry: Geometry): PluginChoice[];
}

export function geometryOptions(dataset: Dataset, settings: Settings, needs: GeometryNeeds): GeometryOptions {
  const scales = scalesFor(dataset, settings);
  const { laplacian: name, laplacianOptions: options, dimension } = settings;
  const laplacians = ({ graph }: Pick<Geometry, "graph">): PluginChoice[] =>
    name
      ? [{ name, options }]
      : normalizations(graph, dataset, needs.isLabels).map((each) => ({ name: each }));
  return {
    graphs: graphs(dataset, settings, needs).map((graph) => ({
      graph,
      kernel: kernelFor(graph, dataset, settings),
      laplacian: laplacians({ graph })[0],
      dimension,
      scales,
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
  // Balanced weights keep the higher powers of the Laplacian free of noise.
  if (options.graphs[0].graph.kind === "balanced" && observed <= FEW) return [3, 1, 2, 4];
  if (observed > FEW || sites.kind === "coordinates" || sites.kind === "lonlat") return [2, 1, 3];
  return isLabels ? [4, 2, 3] : [2, 1, 3, 4];
}
