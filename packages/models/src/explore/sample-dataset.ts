import { InputError, requireInteger } from "@graph-matern/core";
import {
  type Hyperparameters,
  priorHyperparameters,
  type SamplingMethod,
  samplePrior,
} from "@graph-matern/matern-prior";
import { chooseStructure } from "../choose/choose.js";
import { type Dataset, withOwnSites } from "../data/dataset.js";
import type { GraphSize } from "../domain/overview.js";
import { graphSize } from "../domain/overview.js";
import { buildPrior } from "../model/prior.js";
import type { DatasetOptions } from "../settings/plugins.js";
import { builtInRegistry } from "../settings/plugins.js";
import { graphSettings, refuseOtherSettings, resolveSettings } from "../settings/resolve.js";
import type { Settings } from "../settings/settings.js";
import type { Structure } from "../structure/structure.js";

export interface SampleDatasetOptions extends DatasetOptions {
  readonly draws: number;
  readonly method?: SamplingMethod;
  /** Truncates the Karhunen–Loève series. */
  readonly modes?: number;
}

export interface PriorSample {
  readonly structure: Structure;
  readonly graph: GraphSize;
  /** Those that the settings leave out are the medians of their hyperpriors. */
  readonly hyperparameters: Hyperparameters;
  /** rows × draws, row-major. */
  readonly draws: Float64Array;
  readonly warnings: readonly string[];
}

const samplingSettings: (keyof Settings)[] = [
  "smoothness",
  "tau",
  "kappa",
  "amplitude",
  "persistence",
  "randomSd",
  "seed",
];

/** Draws of the prior at every row. The target, if there is one, plays no part. */
export async function sampleDataset(
  dataset: Dataset,
  given: Settings,
  options: SampleDatasetOptions,
): Promise<PriorSample> {
  refuseOtherSettings(given, [...graphSettings, ...samplingSettings], "on draws from the prior");
  if (given.smoothness === "infer") {
    throw new InputError(
      "invalid-setting",
      "`smoothness` must be a number here: there are no data to infer it from.",
    );
  }
  const sites = withOwnSites({ ...dataset, target: undefined });
  const settings = resolveSettings(sites, given);
  const { registry = builtInRegistry(), draws, method, modes, onProgress, signal } = options;
  requireInteger("`draws`", draws, 1);
  const run = { onProgress, signal };
  const { structure, domain } = await chooseStructure(sites, settings, registry, run);
  const { prior } = buildPrior({ dataset: sites, settings, structure, domain, run });
  return {
    structure,
    graph: graphSize(domain),
    hyperparameters: priorHyperparameters(prior, run),
    draws: samplePrior(prior, { ...run, draws, method, modes, seed: settings.seed }),
    warnings: domain.laplacian.graph.warnings ?? [],
  };
}
