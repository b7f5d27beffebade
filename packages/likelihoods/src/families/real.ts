import { type Hyperparameter, logNormal } from "@graph-matern/core";
import betainc from "@stdlib/math-base-special-betainc";
import gammaln from "@stdlib/math-base-special-gammaln";
import type { DataSummary, Datum, LikelihoodParameter, PointwiseLikelihood } from "../likelihood.js";
import { LOG_ROOT_TWO_PI, normalDistribution } from "../math/normal.js";
import { rememberLast } from "../math/remember.js";

/** Noise that is known per row needs no parameter; one that is asked for all the same adds its variance. */
function noiseParameter(noise: Hyperparameter | undefined, summary: DataSummary): LikelihoodParameter[] {
  if (noise === undefined && summary.hasKnownNoise) return [];
  return [{ name: "noise", value: noise ?? logNormal(0.2 * summary.spread, 2) }];
}

const squaredNoise = (datum: Datum, parameters: Float64Array, index: number): number =>
  (index < parameters.length ? parameters[index] * parameters[index] : 0) +
  (datum.noise > 0 ? datum.noise * datum.noise : 0);

export interface GaussianOptions {
  /** The standard deviation. Learned unless given here or known per row. */
  readonly noise?: Hyperparameter;
}

/** The value is the predictor plus normal noise. */
export function gaussian({ noise }: GaussianOptions = {}): PointwiseLikelihood {
  const constant = rememberLast((variance) => -LOG_ROOT_TWO_PI - 0.5 * Math.log(variance));
  return {
    name: "gaussian",
    response: "real",
    quadratic: true,
    uses: ["noise"],
    parameters: (summary) => noiseParameter(noise, summary),
    logDensity(datum, predictor, parameters) {
      const variance = squaredNoise(datum, parameters, 0);
      const residual = datum.value - predictor;
      return constant(variance) - (0.5 * residual * residual) / variance;
    },
    derivativesInto(out, datum, predictor, parameters) {
      out.curvature = 1 / squaredNoise(datum, parameters, 0);
      out.slope = (datum.value - predictor) * out.curvature;
      out.curvatureSlope = 0;
    },
    parameterDerivativesInto(out, datum, predictor, parameters) {
      const precision = 1 / squaredNoise(datum, parameters, 0);
      const residual = datum.value - predictor;
      const share = parameters[0] * parameters[0] * precision;
      out.logDensity = share * (residual * residual * precision - 1);
      out.curvature = -2 * share * precision;
      out.slope = residual * out.curvature;
    },
    distribution: (datum, predictor, parameters) =>
      normalDistribution((datum.value - predictor) / Math.sqrt(squaredNoise(datum, parameters, 0))),
    moments: (datum, mean, sd, parameters) => ({
      mean,
      variance: sd * sd + squaredNoise(datum, parameters, 0),
    }),
  };
}

export interface StudentTOptions {
  /** The scale. Learned unless given here or known per row. */
  readonly noise?: Hyperparameter;
  /** 4 unless given. At 2 or fewer, a new observation has no finite sd. */
  readonly degreesOfFreedom?: Hyperparameter;
}

/** The value is the predictor plus heavy-tailed noise, so that outliers pull little. */
export function studentT({ noise, degreesOfFreedom = 4 }: StudentTOptions = {}): PointwiseLikelihood {
  const constant = rememberLast((nu) => gammaln((nu + 1) / 2) - gammaln(nu / 2) - 0.5 * Math.log(Math.PI));
  // νσ², the squared residual at which the curvature changes sign.
  const knee = (datum: Datum, parameters: Float64Array): number =>
    parameters[0] * squaredNoise(datum, parameters, 1);
  return {
    name: "student-t",
    response: "real",
    uses: ["noise"],
    parameters: (summary) => [
      { name: "degreesOfFreedom", value: degreesOfFreedom },
      ...noiseParameter(noise, summary),
    ],
    logDensity(datum, predictor, parameters) {
      const width = knee(datum, parameters);
      const tail = Math.log1p((datum.value - predictor) ** 2 / width);
      return constant(parameters[0]) - 0.5 * (Math.log(width) + (parameters[0] + 1) * tail);
    },
    derivativesInto(out, datum, predictor, parameters) {
      const width = knee(datum, parameters);
      const residual = datum.value - predictor;
      const total = width + residual ** 2;
      const weight = (parameters[0] + 1) / total;
      out.slope = weight * residual;
      out.curvature = (weight * (width - residual ** 2)) / total;
      out.curvatureSlope = (2 * out.slope * (3 * width - residual ** 2)) / total ** 2;
    },
    distribution(datum, predictor, parameters) {
      const width = knee(datum, parameters);
      const residual = datum.value - predictor;
      if (parameters[0] === 4) {
        // The default has a closed form.
        const sine = residual / Math.sqrt(width + residual ** 2);
        return 0.5 + 0.25 * sine * (3 - sine * sine);
      }
      const tail = 0.5 * betainc(width / (width + residual ** 2), parameters[0] / 2, 0.5);
      return residual < 0 ? tail : 1 - tail;
    },
    logTail(datum, predictor, parameters, above) {
      const width = knee(datum, parameters);
      const residual = datum.value - predictor;
      const tail = 0.5 * betainc(width / (width + residual ** 2), parameters[0] / 2, 0.5);
      // Near the centre that argument is 1 to within rounding, and the complement keeps the digits.
      const middle = 0.5 * betainc(residual ** 2 / (width + residual ** 2), 0.5, parameters[0] / 2);
      return Math.log(residual > 0 !== above ? 0.5 + middle : middle < 0.25 ? 0.5 - middle : tail);
    },
    moments: (datum, mean, sd, parameters) => ({
      mean,
      variance: sd * sd + knee(datum, parameters) / Math.max(0, parameters[0] - 2),
    }),
  };
}
