import type { RunOptions } from "@graph-matern/core";
import { createRegistry, type Plugin, type Registry } from "@graph-matern/core";
import { kernelPlugins } from "@graph-matern/graphs";
import { samplerPlugins } from "@graph-matern/inference";
import { laplacianPlugins } from "@graph-matern/laplacians";
import { likelihoodPlugins } from "@graph-matern/likelihoods";

export const builtInPlugins: readonly Plugin[] = [
  ...kernelPlugins,
  ...laplacianPlugins,
  ...likelihoodPlugins,
  ...samplerPlugins,
];

export const builtInRegistry = (): Registry => createRegistry(builtInPlugins);

export interface DatasetOptions extends RunOptions {
  /** Where the settings' plugin names are looked up. Default: the built-in plugins. */
  readonly registry?: Registry;
}
