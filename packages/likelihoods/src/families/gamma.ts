import { type Hyperparameter, logNormal } from "@graph-matern/core";
import gammaln from "@stdlib/math-base-special-gammaln";
import type { Datum, Moments, PointwiseLikelihood } from "../likelihood.js";
import { rememberLast } from "../math/remember.js";
import { logGammaTail } from "../math/tails.js";

/** Of an amount with a log-normal mean μ and, given that, the variance dispersion · μ^power. */
export function amountMoments(
  { exposure }: Datum,
  { mean, sd }: { readonly mean: number; readonly sd: number },
  dispersion: number,
  power: number,
): Moments {
  const expected = exposure * Math.exp(mean + (sd * sd) / 2);
  const noise = dispersion * expected ** power * Math.exp((power * (power - 1) * sd * sd) / 2);
  return { mean: expected, variance: noise + expected * expected * Math.expm1(sd * sd) };
}

export const checkExposure = ({ value, exposure }: Datum): string | undefined =>
  value > 0 && exposure === 0 ? `an amount of ${value} cannot come from an exposure of 0` : undefined;

export interface GammaOptions {
  /** An amount of mean μ has the variance dispersion · μ². Learned unless given. */
  readonly dispersion?: Hyperparameter;
}

/** Positive amounts with the mean exposure · exp(predictor), and an sd in proportion to it. */
export function gamma({ dispersion = logNormal(0.1, 2) }: GammaOptions = {}): PointwiseLikelihood {
  const logGamma = rememberLast(gammaln);
  // The value in units of the distribution's scale. Its shape is 1 / dispersion.
  const scaled = ({ value, exposure }: Datum, predictor: number, parameters: Float64Array): number =>
    value / (parameters[0] * exposure * Math.exp(predictor));
  const logTail: NonNullable<PointwiseLikelihood["logTail"]> = (datum, predictor, parameters, above) => {
    const x = datum.exposure > 0 ? scaled(datum, predictor, parameters) : Number.POSITIVE_INFINITY;
    return logGammaTail(1 / parameters[0], x, above, logGamma(1 / parameters[0]));
  };
  return {
    name: "gamma",
    response: "nonnegative",
    link: "log",
    uses: ["exposure"],
    parameters: [{ name: "dispersion", value: dispersion }],
    validate: (datum) =>
      datum.value === 0
        ? "the gamma likelihood needs a number above 0; tweedie takes zeros"
        : checkExposure(datum),
    logDensity(datum, predictor, parameters) {
      if (datum.value === 0) return Number.NEGATIVE_INFINITY;
      const shape = 1 / parameters[0];
      const x = scaled(datum, predictor, parameters);
      return shape * Math.log(x) - x - logGamma(shape) - Math.log(datum.value);
    },
    derivativesInto(out, datum, predictor, parameters) {
      out.curvature = scaled(datum, predictor, parameters);
      out.slope = out.curvature - 1 / parameters[0];
      out.curvatureSlope = -out.curvature;
    },
    logTail,
    distribution: (datum, predictor, parameters) => Math.exp(logTail(datum, predictor, parameters, false)),
    moments: (datum, mean, sd, parameters) => amountMoments(datum, { mean, sd }, parameters[0], 2),
  };
}
