import type { Hyperparameter } from "@graph-matern/core";
import betainc from "@stdlib/math-base-special-betainc";
import gammaln from "@stdlib/math-base-special-gammaln";
import type { PointwiseLikelihood } from "../likelihood.js";
import { logistic, softplus } from "../math/logistic.js";
import {
  logNormalDistribution,
  logNormalDistributionDerivativesInto,
  normalDistribution,
} from "../math/normal.js";
import { normalExpectation } from "../math/quadrature.js";
import { sumOfMasses } from "../math/recurrence.js";
import { rememberLast } from "../math/remember.js";
import { logBetaTail } from "../math/tails.js";

export interface ProbitOptions {
  /** 1 unless given: only its ratio to the field's amplitude matters. */
  readonly noise?: Hyperparameter;
}

/** P(label is 1) = Φ(predictor / noise). */
export function probit({ noise = 1 }: ProbitOptions = {}): PointwiseLikelihood {
  return {
    name: "probit",
    response: "binary",
    uses: [],
    parameters: [{ name: "noise", value: noise }],
    predictorScale: 2 * (typeof noise === "number" ? noise : noise.median),
    logDensity: ({ value }, predictor, parameters) =>
      logNormalDistribution(((2 * value - 1) * predictor) / parameters[0]),
    derivativesInto(out, { value }, predictor, parameters) {
      const factor = (2 * value - 1) / parameters[0];
      logNormalDistributionDerivativesInto(out, factor * predictor);
      out.slope *= factor;
      out.curvature *= factor * factor;
      out.curvatureSlope *= factor * factor * factor;
    },
    moments(_, mean, sd, parameters) {
      const p = normalDistribution(mean / Math.sqrt(sd * sd + parameters[0] ** 2));
      return { mean: p, variance: p * (1 - p) };
    },
  };
}

/** Successes out of `trials`, each with log odds equal to the predictor. */
export function binomial(): PointwiseLikelihood {
  const [ofAll, ofSome, ofRest] = [0, 1, 2].map(() => rememberLast(gammaln));
  return {
    name: "binomial",
    response: "count",
    uses: ["trials"],
    predictorScale: 1.5,
    validate: ({ value, trials }) =>
      value > trials ? `the ${value} successes are more than the number of trials, ${trials}` : undefined,
    logDensity({ value, trials }, predictor) {
      if (value > trials) return Number.NEGATIVE_INFINITY;
      const ways = trials > 1 ? ofAll(trials + 1) - ofSome(value + 1) - ofRest(trials - value + 1) : 0;
      return ways - value * softplus(-predictor) - (trials - value) * softplus(predictor);
    },
    derivativesInto(out, { value, trials }, predictor) {
      const success = logistic(predictor);
      const failure = logistic(-predictor);
      out.slope = value * failure - (trials - value) * success;
      out.curvature = trials * success * failure;
      out.curvatureSlope = out.curvature * (failure - success);
    },
    distribution({ value, trials }, predictor) {
      if (value >= trials) return 1;
      const odds = Math.exp(predictor);
      const failure = 1 / (1 + odds);
      return (
        sumOfMasses(value, failure ** trials, -odds, (trials + 1) * odds) ??
        betainc(failure, trials - value, value + 1)
      );
    },
    logTail({ value, trials }, predictor, _, above) {
      if (value >= trials) return above ? Number.NEGATIVE_INFINITY : 0;
      return logBetaTail(predictor, value + 1, trials - value, !above);
    },
    moments({ trials }, mean, sd) {
      // Of the rarer outcome, whose probability has digits to spare.
      const centre = -Math.abs(mean);
      const unit = logistic(centre + sd) || 1;
      const rare = unit * normalExpectation((x) => logistic(x) / unit, centre, sd);
      const between =
        trials > 1 ? unit ** 2 * normalExpectation((x) => ((logistic(x) - rare) / unit) ** 2, centre, sd) : 0;
      return {
        mean: trials * (mean > 0 ? 1 - rare : rare),
        variance: trials * (rare * (1 - rare) + (trials - 1) * between),
      };
    },
  };
}

/** The log odds of the label 1 are the predictor. */
export function logit(): PointwiseLikelihood {
  return { ...binomial(), name: "logit", response: "binary", uses: [], predictorScale: 3 };
}
