import type { McmcPosterior, Posterior } from "@graph-matern/inference";
import { type AnyPosterior, singleField } from "../model/mode.js";
import type { Model } from "../model/model.js";
import type { Predictions } from "../predictions/predictions.js";
import { bindFitted } from "../response/bind.js";
import type { Settings } from "../settings/settings.js";
import { expectedValues, type Totals, type TotalsOptions, type TotalsRequest, totalsOf } from "./totals.js";

interface FittedRows {
  readonly model: Model;
  readonly posterior: AnyPosterior;
  readonly predictions: Predictions;
  readonly settings: Settings;
}

/** Totals over the rows of a fit. Unless an inference method was named, Laplace's is corrected for its skew. */
export function fitTotals(request: TotalsRequest, fitted: FittedRows, options: TotalsOptions): Totals {
  const { model, predictions, settings } = fitted;
  const posterior = singleField(fitted.posterior) as Posterior | McmcPosterior;
  const { bound, parameters } = bindFitted(model.likelihood, model.observations, posterior.hyperparameters);
  const isCorrected = settings.inference === undefined && "meanShift" in posterior;
  return totalsOf(
    request,
    {
      expected: expectedValues(predictions),
      meanAt: (row, mean, sd = 0) => bound.moments(row, mean, sd, parameters).mean,
      skew: isCorrected
        ? { mean: posterior.mean, sd: posterior.sd, shift: posterior.meanShift() }
        : undefined,
      draw: posterior.draw,
    },
    options,
  );
}
