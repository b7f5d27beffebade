import type { RunOptions } from "@graph-matern/core";
import type { Dataset } from "../data/dataset.js";
import type { Domain } from "../domain/domain.js";
import type { Settings } from "../settings/settings.js";
import type { Structure } from "../structure/structure.js";

/** What the parts of a prior are built from. */
export interface PriorContext {
  readonly dataset: Dataset;
  readonly settings: Settings;
  readonly structure: Structure;
  readonly domain: Domain;
  readonly run: RunOptions;
}
