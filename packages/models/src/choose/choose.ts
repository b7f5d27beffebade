import type { Registry, RunOptions } from "@graph-matern/core";
import { type Dataset, hasPoints } from "../data/dataset.js";
import type { ModePosterior } from "../fit/mode.js";
import { kernelChoice } from "../settings/resolve.js";
import type { Settings } from "../settings/settings.js";
import { buildDomain, type Domain } from "../structure/domain.js";
import { graphKinds } from "../structure/graph-kinds.js";
import type { Model } from "../structure/model.js";
import type { Geometry, GraphStructure, Structure } from "../structure/structure.js";

/** A model that was tried, for the record. */
export interface Candidate {
  /** In a few words. */
  readonly description: string;
  readonly structure: Structure;
  /** What the candidates were compared by, such as `logMarginal`. */
  readonly scores: Readonly<Record<string, number>>;
  readonly chosen: boolean;
}

export interface Choice {
  readonly structure: Structure;
  /** What has been built or fitted already, so that it need not be done again. */
  readonly domain?: Domain;
  readonly model?: Model;
  /** Of `model`, from `fitMode`. */
  readonly posterior?: ModePosterior;
  /** Where the search for hyperparameters should begin, if there is no posterior yet. */
  readonly start?: Readonly<Record<string, number>>;
  /** Best first. */
  readonly candidates?: readonly Candidate[];
  readonly warnings?: readonly string[];
}

function chooseGraph({ sites }: Dataset, settings: Settings): GraphStructure {
  const kind = sites.kind === "edges" ? "edges" : (settings.graph ?? "knn");
  if (kind === "knn") return { kind, k: settings.k ?? (sites.kind === "features" ? 10 : 6) };
  return kind === "epsilon" ? { kind, radius: settings.radius as number } : ({ kind } as GraphStructure);
}

/**
 * Settles all that the settings leave open. It may look at the observed targets, if there are any.
 * `settings` has been through `resolveSettings`.
 */
export async function chooseStructure(
  dataset: Dataset,
  settings: Settings,
  registry: Registry,
  run: RunOptions,
): Promise<Choice> {
  const graph = chooseGraph(dataset, settings);
  const spatial = hasPoints(dataset.sites) && dataset.sites.kind !== "features";
  const geometry: Geometry = {
    graph,
    kernel: graphKinds[graph.kind].takesKernel
      ? kernelChoice(settings, graph.kind === "knn" ? "self-tuning" : "gaussian")
      : undefined,
    laplacian: {
      name: settings.laplacian ?? (spatial ? "volume" : "symmetric"),
      options: settings.laplacianOptions,
    },
    dimension: settings.dimension,
  };
  const domain = await buildDomain(dataset, geometry, registry, run);
  const field = {
    smoothness: settings.smoothness ?? 2,
    nonstationary: settings.nonstationary ?? "none",
    modes: settings.fieldModes,
  };
  return { structure: { ...geometry, dimension: domain.dimension, fields: [field] }, domain };
}
