import { InputError } from "@graph-matern/core";
import type { RowReader } from "../data.js";
import type { Datum, Predictive, PredictiveOptions } from "../likelihood.js";
import { interpolated, type Surface } from "../math/interpolation.js";
import { normalExpectation } from "../math/quadrature.js";
import type { Marginal } from "./marginal.js";
import { quantile } from "./quantile.js";

/** The linear predictor of every row as N(mean, sd²), and the values of the likelihood's parameters. */
export interface Forecast {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  readonly parameters: Float64Array;
}

/** One number about a row's new observation. */
type Statistic = (datum: Datum, mean: number, sd: number) => number;

/** The relative error that an interpolated quantile may have. */
const QUANTILE_TOLERANCE = 1e-3;

const surfaces = new WeakMap<
  object,
  { readonly parameters: string; readonly byLevel: Map<number, Surface> }
>();

/** A map comes tile by tile, and its tiles share the cells of one surface for as long as the parameters stay. */
function keptSurface({ owner }: Marginal, level: number, parameters: Float64Array, exact: Surface): Surface {
  let kept = surfaces.get(owner);
  if (kept?.parameters !== parameters.join()) kept = { parameters: parameters.join(), byLevel: new Map() };
  surfaces.set(owner, kept);
  if (!kept.byLevel.has(level)) kept.byLevel.set(level, interpolated(exact, QUANTILE_TOLERANCE));
  return kept.byLevel.get(level) as Surface;
}

function quantileOf(marginal: Marginal, level: number, given: Float64Array): Statistic {
  const parameters = given.slice();
  const { closedForm, response } = marginal;
  if (closedForm) return (datum, mean, sd) => closedForm(datum, mean, sd, parameters).quantile(level);
  const searched: Statistic = (datum, mean, sd) =>
    quantile(marginal.law(datum, mean, sd, parameters), level, response);
  if (!marginal.hasLogLink || response !== "nonnegative") return searched;
  // The quantile is then one smooth surface for all the rows, over the log of the mean and its sd.
  const unit = { value: Number.NaN, exposure: 1, trials: 1, noise: Number.NaN };
  const surface = keptSurface(marginal, level, parameters, (mean, sd) => Math.log(searched(unit, mean, sd)));
  return ({ exposure }, mean, sd) => (exposure > 0 ? Math.exp(surface(mean + Math.log(exposure), sd)) : 0);
}

function exceedanceOf({ closedForm, law }: Marginal, threshold: number, parameters: Float64Array): Statistic {
  if (!closedForm) return (datum, mean, sd) => 1 - law(datum, mean, sd, parameters).distribution(threshold);
  return (datum, mean, sd) => Math.exp(closedForm(datum, mean, sd, parameters).logTail(threshold, true));
}

function expectationSdOf({ closedForm, moments }: Marginal, parameters: Float64Array): Statistic {
  if (closedForm) return (datum, mean, sd) => closedForm(datum, mean, sd, parameters).expectationSd();
  return (datum, mean, sd) => {
    const given = (predictor: number): number => moments(datum, predictor, 0, parameters).mean;
    const centre = moments(datum, mean, sd, parameters).mean;
    const unit = Math.abs(given(mean + sd) - given(mean - sd)) || 1;
    return unit * Math.sqrt(normalExpectation((x) => ((given(x) - centre) / unit) ** 2, mean, sd));
  };
}

function checkOptions({ quantiles = [], exceed = [] }: PredictiveOptions): void {
  for (const level of quantiles) {
    if (level > 0 && level < 1) continue;
    throw new InputError("invalid-argument", `A quantile's level must lie between 0 and 1, not ${level}.`);
  }
  for (const threshold of exceed) {
    if (Number.isFinite(threshold)) continue;
    throw new InputError(
      "invalid-argument",
      `A threshold to exceed must be a finite number, not ${threshold}.`,
    );
  }
}

export function predictRows(
  marginal: Marginal,
  read: RowReader,
  forecast: Forecast,
  options: PredictiveOptions,
): Predictive {
  checkOptions(options);
  const { parameters } = forecast;
  const { quantiles, exceed, expectationSd } = options;
  const rows = forecast.mean.length;
  const column = (statistic: Statistic): Float64Array => {
    const values = new Float64Array(rows);
    for (let row = 0; row < rows; row++)
      values[row] = statistic(read(row), forecast.mean[row], forecast.sd[row]);
    return values;
  };
  const mean = new Float64Array(rows);
  const sd = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    const moments = marginal.moments(read(row), forecast.mean[row], forecast.sd[row], parameters);
    mean[row] = moments.mean;
    sd[row] = Math.sqrt(moments.variance);
  }
  const quantileAt = (level: number): Float64Array => {
    if (marginal.response === "binary") return mean.map((chance) => (chance > 1 - level ? 1 : 0));
    return column(quantileOf(marginal, level, parameters));
  };
  const exceedanceAt = (threshold: number): Float64Array =>
    column(exceedanceOf(marginal, threshold, parameters));
  return {
    mean,
    sd,
    lower: quantileAt(0.025),
    upper: quantileAt(0.975),
    ...(quantiles && { quantiles: quantiles.map((level) => ({ level, values: quantileAt(level) })) }),
    ...(exceed && {
      exceedances: exceed.map((threshold) => ({ threshold, values: exceedanceAt(threshold) })),
    }),
    ...(expectationSd && { expectationSd: column(expectationSdOf(marginal, parameters)) }),
  };
}
