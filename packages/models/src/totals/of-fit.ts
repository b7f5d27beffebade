import type { McmcPosterior, Posterior } from "@graph-matern/inference";
import { type AnyPosterior, singleField } from "../model/mode.js";
import type { Model } from "../model/model.js";
import { bindFitted } from "../response/bind.js";
import { type Totals, type TotalsOptions, type TotalsRequest, totalsOf } from "./totals.js";

/** Totals over the rows of a fit. */
export function fitTotals(
  request: TotalsRequest,
  model: Model,
  all: AnyPosterior,
  options: TotalsOptions,
): Totals {
  const posterior = singleField(all) as Posterior | McmcPosterior;
  const { bound, parameters } = bindFitted(model.likelihood, model.observations, all.hyperparameters);
  const meanAt = (row: number, predictor: number): number =>
    bound.moments(row, predictor, 0, parameters).mean;
  return totalsOf(request, { expected: posterior.predictive().mean, meanAt, draw: posterior.draw }, options);
}
