import type { Hyperparameter, PluginOptions } from "@graph-matern/core";
import type { GraphName } from "../structure/structure.js";

/**
 * The command line's model flags as plain data. What is given stays fixed; what is left out is learned or
 * chosen. Error messages write a setting's name in backticks.
 */
export interface Settings {
  readonly graph?: Exclude<GraphName, "edges" | "none">;
  /** Neighbours of a `knn` graph. */
  readonly k?: number;
  /** Of an `epsilon` graph. */
  readonly radius?: number;
  readonly kernel?: string;
  readonly kernelOptions?: PluginOptions;
  /** Short for the kernel's option of this name. */
  readonly bandwidth?: number;
  /** Short for the kernel's option of this name. */
  readonly volume?: number;
  readonly laplacian?: string;
  readonly laplacianOptions?: PluginOptions;
  /** m. */
  readonly dimension?: number;

  readonly smoothness?: Hyperparameter | "infer";
  readonly tau?: Hyperparameter;
  readonly kappa?: Hyperparameter;
  readonly amplitude?: Hyperparameter;
  /** Fixes the amplitude by the paper's rescaling of the target; `noise` is then in rescaled units. */
  readonly rescale?: boolean;
  /** Of the rational approximation for a fractional smoothness. */
  readonly tolerance?: number;

  readonly nonstationary?: "none" | "tau" | "kappa" | "amplitude";
  /** The hyperprior of the length-scale field: n₀, ν, s₀, then its location and one of two spreads. */
  readonly fieldModes?: number;
  readonly fieldShift?: number;
  readonly fieldSmoothness?: number;
  readonly fieldLocation?: number;
  readonly fieldSpread?: number;
  readonly fieldDeviation?: number;

  /** The correlation of the space-time field over one unit of time, which for dates is a day. */
  readonly persistence?: number;
  /** The sd of every random effect. */
  readonly randomSd?: Hyperparameter;

  readonly mean?: "zero" | "constant";
  readonly likelihood?: string;
  readonly likelihoodOptions?: PluginOptions;
  /** The likelihood's parameter of this name. */
  readonly noise?: Hyperparameter;
  readonly transform?: "none" | "log" | "sqrt";

  readonly inference?: "map" | "inla" | "mcmc";
  readonly sampler?: string;
  readonly samplerOptions?: PluginOptions;
  /** Kept in each chain. */
  readonly iterations?: number;
  readonly warmup?: number;
  readonly chains?: number;
  readonly solver?: "auto" | "precision" | "observation";
  readonly seed?: number;
}
