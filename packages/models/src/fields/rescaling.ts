import type { Hyperparameter } from "@graph-matern/core";
import { maternPrior, rescaleTarget } from "@graph-matern/matern-prior";
import type { Domain } from "../domain/domain.js";
import type { Settings } from "../settings/settings.js";
import type { Structure } from "../structure/structure.js";

/**
 * The paper multiplies the target by a factor c that gives it the variance of the prior with τ = 1. The same
 * model in the data's units has the amplitude 1/c, and its noise divided by c.
 */
export function withRescaling(
  settings: Settings,
  values: Float64Array,
  structure: Structure,
  domain: Domain,
): Settings {
  if (!settings.rescale) return settings;
  const { dimension, fields } = structure;
  const reference = maternPrior(domain.laplacian, {
    smoothness: fields[0].smoothness,
    dimension,
    tau: 1,
    amplitude: 1,
  });
  const { factor } = rescaleTarget(reference, values);
  const shrink = (value: Hyperparameter): Hyperparameter =>
    typeof value === "number" ? value / factor : { ...value, median: value.median / factor };
  return { ...settings, amplitude: 1 / factor, noise: settings.noise && shrink(settings.noise) };
}
