import type { BoundLikelihood, Likelihood, ResponseData } from "@graph-matern/likelihoods";
import { bindLikelihood } from "@graph-matern/likelihoods";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import { selectRows } from "@graph-matern/sparse-linalg";

export function selectData(
  { values, exposure, trials, noise, censored, tilt }: ResponseData,
  rows: Int32Array,
): ResponseData {
  const select = (column?: Float64Array): Float64Array | undefined => column && selectRows(column, rows);
  return {
    values: selectRows(values, rows),
    exposure: select(exposure),
    trials: select(trials),
    noise: select(noise),
    censored: select(censored),
    tilt: select(tilt),
  };
}

/** A likelihood on the given rows, and the fitted values of its parameters. */
export function bindFitted(
  likelihood: Likelihood,
  data: ResponseData,
  hyperparameters: Hyperparameters,
): { bound: BoundLikelihood; parameters: Float64Array } {
  const bound = bindLikelihood(likelihood, data);
  return { bound, parameters: Float64Array.from(bound.parameters, ({ name }) => hyperparameters[name]) };
}
