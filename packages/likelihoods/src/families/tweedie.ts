import { type Hyperparameter, logNormal } from "@graph-matern/core";
import type { Datum, PointwiseLikelihood } from "../likelihood.js";
import { CompoundPoisson } from "../math/compound-poisson.js";
import { amountMoments, checkExposure } from "./gamma.js";

export interface TweedieOptions {
  /** Between 1 and 2. Learned unless given; a hyperprior's spread is that of the log odds of power − 1. */
  readonly power?: Hyperparameter;
  /** An amount of mean μ has the variance dispersion · μ^power. Learned unless given. */
  readonly dispersion?: Hyperparameter;
}

/** Quadrature needs few digits of the distribution function; differences of a censored row's term need all. */
const DISTRIBUTION_TOLERANCE = 1e-7;
const TAIL_TOLERANCE = 1e-17;

/** Amounts with exact zeros, and the mean exposure · exp(predictor). */
export function tweedie({ power = logNormal(1.5, 1), dispersion }: TweedieOptions = {}): PointwiseLikelihood {
  let kept = new CompoundPoisson(Number.NaN, Number.NaN);
  const at = (parameters: Float64Array): CompoundPoisson => {
    if (kept.power !== parameters[0] || kept.dispersion !== parameters[1]) {
      kept = new CompoundPoisson(parameters[0], parameters[1]);
    }
    return kept;
  };
  // The slope of the log density is gain − loss: y μ^(1−p) / φ and μ^(2−p) / φ.
  const gainOf = ({ value }: Datum, logMean: number, parameters: Float64Array): number =>
    value === 0 ? 0 : (value * Math.exp((1 - parameters[0]) * logMean)) / parameters[1];
  const lossOf = (logMean: number, parameters: Float64Array): number =>
    Math.exp((2 - parameters[0]) * logMean) / parameters[1];
  const logMeanOf = ({ exposure }: Datum, predictor: number): number =>
    exposure === 1 ? predictor : predictor + Math.log(exposure);
  const typicalPower = typeof power === "number" ? power : power.median;
  return {
    name: "tweedie",
    response: "nonnegative",
    link: "log",
    uses: ["exposure"],
    parameters: ({ spread }) => [
      { name: "power", value: power, bounds: [1, 2] },
      { name: "dispersion", value: dispersion ?? logNormal(0.5 * spread ** (2 - typicalPower), 3) },
    ],
    validate: checkExposure,
    logDensity(datum, predictor, parameters) {
      const p = parameters[0];
      const logMean = logMeanOf(datum, predictor);
      const kernel = gainOf(datum, logMean, parameters) / (1 - p) - lossOf(logMean, parameters) / (2 - p);
      return datum.value === 0 ? kernel : kernel + at(parameters).normalizer(datum.value).value;
    },
    derivativesInto(out, datum, predictor, parameters) {
      const p = parameters[0];
      const logMean = logMeanOf(datum, predictor);
      const [gain, loss] = [gainOf(datum, logMean, parameters), lossOf(logMean, parameters)];
      out.slope = gain - loss;
      out.curvature = (p - 1) * gain + (2 - p) * loss;
      out.curvatureSlope = (2 - p) ** 2 * loss - (p - 1) ** 2 * gain;
    },
    parameterDerivativesInto(out, datum, predictor, parameters, which) {
      const p = parameters[0];
      const logMean = logMeanOf(datum, predictor);
      const [gain, loss] = [gainOf(datum, logMean, parameters), lossOf(logMean, parameters)];
      const series = datum.value === 0 ? undefined : at(parameters).normalizer(datum.value);
      // Both terms change by this factor: −1 by log φ, and −p log μ by log p. No exposure leaves no terms.
      const factor = which === 1 ? -1 : datum.exposure > 0 ? -p * logMean : 0;
      out.logDensity = factor * (gain / (1 - p) - loss / (2 - p));
      out.slope = factor * (gain - loss);
      out.curvature = factor * ((p - 1) * gain + (2 - p) * loss);
      if (which === 1) {
        out.logDensity += series?.byDispersion ?? 0;
        return;
      }
      out.logDensity += p * (gain / (1 - p) ** 2 - loss / (2 - p) ** 2 + (series?.byPower ?? 0));
      out.curvature += p * (gain - loss);
    },
    logTail: (datum, predictor, parameters, above) =>
      at(parameters).logTail(datum.value, datum.exposure * Math.exp(predictor), above, TAIL_TOLERANCE),
    distribution: ({ value, exposure }, predictor, parameters) =>
      Math.exp(at(parameters).logTail(value, exposure * Math.exp(predictor), false, DISTRIBUTION_TOLERANCE)),
    moments: (datum, mean, sd, parameters) =>
      amountMoments(datum, { mean, sd }, parameters[1], parameters[0]),
  };
}
