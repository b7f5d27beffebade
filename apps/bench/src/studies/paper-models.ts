import { logNormal, type Registry } from "@graph-matern/core";
import type { WeightKernel } from "@graph-matern/graphs";
import type { FitOptions, Posterior } from "@graph-matern/inference";
import { type Laplacian, lowSpectrum, type Normalization } from "@graph-matern/laplacians";
import { type Hyperparameters, lengthScaleField, maternPrior, type Prior } from "@graph-matern/matern-prior";
import type { Substitutes } from "../runner/study.js";

/** One of the models that the paper compares on precipitation and on MNIST. */
export interface PaperModel {
  readonly name: string;
  readonly nonstationary: boolean;
  /** The sd of the hyperprior on log s. Without it, s is fixed. */
  readonly smoothnessSpread?: number;
}

export const fourModels = (smoothness: number): PaperModel[] => [
  { name: `stationary, s = ${smoothness}`, nonstationary: false },
  { name: "stationary, s inferred", nonstationary: false, smoothnessSpread: 1 },
  { name: `nonstationary, s = ${smoothness}`, nonstationary: true },
  { name: "nonstationary, s inferred", nonstationary: true, smoothnessSpread: 1 },
];

const MODES = 10;
const SHIFT = 0.1;
const LOG_TAU_SD = 1.5;
/** Both are looser than the defaults, for speed where s is inferred. */
const RATIONAL_TOLERANCE = 0.02;
const SEARCH_TOLERANCE = 0.05;

export const TAU_NOTE = `The paper tunes the level of τ by hand. Here log τ is centred a priori on the logarithm of the Laplacian's ${MODES}th eigenvalue with sd ${LOG_TAU_SD}, in every model; n₀ = ${MODES}, ν = ${SHIFT}, s₀ = s. Fractional powers are within ${100 * RATIONAL_TOLERANCE}%, and searches end within ${SEARCH_TOLERANCE} nats of a mode.`;

/** There is no amplitude to learn: the paper rescales the data instead. */
export function paperPrior(
  operator: Laplacian,
  model: PaperModel,
  { smoothness, dimension }: { readonly smoothness: number; readonly dimension: number },
): Prior {
  const level = lowSpectrum(operator, { count: MODES }).values[MODES - 1];
  const field = { modes: MODES, shift: SHIFT, smoothness, location: Math.log(level), deviation: LOG_TAU_SD };
  return maternPrior(operator, {
    dimension,
    amplitude: 1,
    tolerance: RATIONAL_TOLERANCE,
    tau: model.nonstationary ? lengthScaleField(field) : logNormal(level, LOG_TAU_SD),
    smoothness: model.smoothnessSpread ? logNormal(smoothness, model.smoothnessSpread) : smoothness,
  });
}

/** Fits the models in turn. One that infers s begins at the mode of the last like it that fixed s. */
export function fitInTurn(
  models: readonly PaperModel[],
  fitOne: (model: PaperModel, options: FitOptions) => Posterior,
): Posterior[] {
  const starts = new Map<boolean, Hyperparameters>();
  return models.map((model) => {
    const posterior = fitOne(model, {
      mean: "zero",
      lazy: true,
      tolerance: SEARCH_TOLERANCE,
      start: starts.get(model.nonstationary),
    });
    if (!model.smoothnessSpread) starts.set(model.nonstationary, posterior.hyperparameters);
    return posterior;
  });
}

/** The study's kernel and Laplacian, or those that the user named in their place. */
export function graphPlugins(
  registry: Registry,
  names: { readonly kernel: string; readonly laplacian: string },
  substitutes: Substitutes,
): { kernel: WeightKernel; normalization: Normalization } {
  return {
    kernel: registry.create("kernel", substitutes.kernel ?? names.kernel),
    normalization: registry.create("laplacian", substitutes.laplacian ?? names.laplacian),
  };
}

export function convergenceNote(fits: readonly { readonly converged: boolean }[]): string {
  const failed = fits.filter(({ converged }) => !converged).length;
  if (failed === 0) return `All ${fits.length} fits converged.`;
  return `${failed} of ${fits.length} fits stopped short of convergence; they are counted as they ended.`;
}
