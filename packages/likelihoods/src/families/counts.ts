import { type Hyperparameter, logNormal } from "@graph-matern/core";
import betainc from "@stdlib/math-base-special-betainc";
import gammainc from "@stdlib/math-base-special-gammainc";
import gammaln from "@stdlib/math-base-special-gammaln";
import type { Datum, Moments, PointwiseLikelihood } from "../likelihood.js";
import { logistic, softplus } from "../math/logistic.js";
import { sumOfMasses } from "../math/recurrence.js";
import { rememberLast } from "../math/remember.js";
import { logBetaTail, logGammaTail } from "../math/tails.js";

const validate = ({ value, exposure }: Datum): string | undefined =>
  value > 0 && exposure === 0 ? `a count of ${value} cannot come from an exposure of 0` : undefined;

/** Of a count with a log-normal mean μ and, given that, the variance μ + dispersion · μ². */
function countMoments({ exposure }: Datum, mean: number, sd: number, dispersion: number): Moments {
  const expected = exposure * Math.exp(mean + (sd * sd) / 2);
  const excess = Math.expm1(sd * sd) * (1 + dispersion) + dispersion;
  return { mean: expected, variance: expected + expected * expected * excess };
}

/** Counts with the mean exposure · exp(predictor). */
export function poisson(): PointwiseLikelihood {
  const [logGamma, log] = [rememberLast(gammaln), rememberLast(Math.log)];
  return {
    name: "poisson",
    response: "count",
    uses: ["exposure"],
    validate,
    logDensity({ value, exposure }, predictor) {
      const rate = exposure * Math.exp(predictor);
      return value === 0 ? -rate : value * (predictor + log(exposure)) - rate - logGamma(value + 1);
    },
    derivativesInto(out, { value, exposure }, predictor) {
      out.curvature = out.curvatureSlope = exposure * Math.exp(predictor);
      out.slope = value - out.curvature;
    },
    distribution({ value, exposure }, predictor) {
      const rate = exposure * Math.exp(predictor);
      if (!Number.isFinite(rate)) return 0;
      return sumOfMasses(value, Math.exp(-rate), 0, rate) ?? gammainc(rate, value + 1, true, true);
    },
    logTail: ({ value, exposure }, predictor, _, above) =>
      logGammaTail(value + 1, exposure * Math.exp(predictor), !above),
    moments: (datum, mean, sd) => countMoments(datum, mean, sd, 0),
  };
}

export interface NegativeBinomialOptions {
  /** A count of mean μ has the variance μ + dispersion · μ². Learned unless given. */
  readonly dispersion?: Hyperparameter;
}

/** Counts with the mean exposure · exp(predictor) that vary more than Poisson's. */
export function negativeBinomial({
  dispersion = logNormal(0.1, 2),
}: NegativeBinomialOptions = {}): PointwiseLikelihood {
  // The count is that of successes before 1 / dispersion failures, at these log odds.
  const logOdds = ({ exposure }: Datum, predictor: number, parameters: Float64Array): number =>
    predictor + Math.log(exposure * parameters[0]);
  const [ofSum, ofSize, ofValue] = [0, 1, 2].map(() => rememberLast(gammaln));
  return {
    name: "negative-binomial",
    response: "count",
    uses: ["exposure"],
    parameters: [{ name: "dispersion", value: dispersion }],
    validate,
    logDensity(datum, predictor, parameters) {
      const { value } = datum;
      const size = 1 / parameters[0];
      const odds = logOdds(datum, predictor, parameters);
      const failures = -size * softplus(odds);
      if (value === 0) return failures;
      return ofSum(value + size) - ofSize(size) - ofValue(value + 1) - value * softplus(-odds) + failures;
    },
    derivativesInto(out, datum, predictor, parameters) {
      const odds = logOdds(datum, predictor, parameters);
      const success = logistic(odds);
      const failure = logistic(-odds);
      out.slope = datum.value * failure - success / parameters[0];
      out.curvature = (datum.value + 1 / parameters[0]) * success * failure;
      out.curvatureSlope = out.curvature * (failure - success);
    },
    distribution(datum, predictor, parameters) {
      const size = 1 / parameters[0];
      const failure = 1 / (1 + datum.exposure * parameters[0] * Math.exp(predictor));
      return (
        sumOfMasses(datum.value, failure ** size, 1 - failure, (size - 1) * (1 - failure)) ??
        betainc(failure, size, datum.value + 1)
      );
    },
    logTail(datum, predictor, parameters, above) {
      const odds = logOdds(datum, predictor, parameters);
      return logBetaTail(odds, datum.value + 1, 1 / parameters[0], !above);
    },
    moments: (datum, mean, sd, parameters) => countMoments(datum, mean, sd, parameters[0]),
  };
}
