import { type Hyperparameter, InputError, requirePositive } from "@graph-matern/core";
import { censoredNormal } from "../censoring.js";
import type { RowTerm } from "../differences.js";
import type { Datum, PointwiseLikelihood } from "../likelihood.js";
import { LOG_ROOT_TWO_PI } from "../math/normal.js";
import { rememberLast } from "../math/remember.js";
import { NormalLaw } from "../predictive/normal-law.js";
import { LogNormalLaw, PowerLaw, type SkewedLaw } from "../predictive/power-laws.js";
import { type GaussianOptions, noiseParameter, squaredNoise } from "./real.js";

export interface TransformedGaussianOptions extends GaussianOptions {
  /**
   * From 0, the logarithm, to 1. A hyperprior has it learned, with the spread on its log odds. That needs a `pivot`.
   */
  readonly power: Hyperparameter;
  /**
   * A typical value, at which the scale is made to agree with the values in level and slope: it is then
   * pivot · (1 + ((y / pivot)^power − 1) / power). The noise and the predictor thus keep the values' units.
   */
  readonly pivot?: number;
}

/** An increasing map of the values, for any power. */
interface Scale {
  forward(value: number, power: number): number;
  logSlope(value: number, power: number): number;
  /** The law of the plain power or logarithm, when the scaled value has the given one. */
  unscaled(law: NormalLaw, power: number): NormalLaw;
}

const plainScale: Scale = {
  forward: (value, power) =>
    power === 0 ? Math.log(value) : power === 0.5 ? Math.sqrt(value) : value ** power,
  logSlope: (value, power) => (power - 1) * Math.log(value) + (power === 0 ? 0 : Math.log(power)),
  unscaled: (law) => law,
};

/** Box and Cox's (1964) normalized form. */
function pivotedScale(pivot: number): Scale {
  return {
    forward(value, power) {
      const logarithm = Math.log(value / pivot);
      return pivot * (1 + (power === 0 ? logarithm : Math.expm1(power * logarithm) / power));
    },
    logSlope: (value, power) => (power - 1) * Math.log(value / pivot),
    unscaled({ mean, sd, signal }, power) {
      const level = plainScale.forward(pivot, power);
      const slope = (power === 0 ? 1 : power * level) / pivot;
      return new NormalLaw(level + slope * (mean - pivot), slope * sd, slope * signal);
    },
  };
}

function checkOptions({ power, pivot }: TransformedGaussianOptions): void {
  if (pivot !== undefined) requirePositive("The pivot", pivot);
  if (typeof power === "number" ? power >= 0 && power <= 1 : pivot !== undefined && power) return;
  const given = typeof power === "number" ? `, not ${power}` : "";
  throw new InputError(
    "invalid-argument",
    `The power is a number from 0 to 1, or a hyperprior with a pivot${given}.`,
  );
}

/** 1 / power, made whole if only rounding keeps it from being so. */
const exponentOf = (power: number): number =>
  Math.abs(1 / power - Math.round(1 / power)) < 1e-9 ? Math.round(1 / power) : 1 / power;

/**
 * A power of the value, or its logarithm, is the predictor plus normal noise. What falls under the image of 0 is an
 * exact zero. Densities, moments and scores are those of the value itself.
 */
export function transformedGaussian(options: TransformedGaussianOptions): PointwiseLikelihood {
  checkOptions(options);
  const { power, pivot = Number.NaN, noise } = options;
  const scale = options.pivot === undefined ? plainScale : pivotedScale(pivot);
  const isFixed = typeof power === "number";
  // A learned power comes before the noise among the parameters.
  const noiseIndex = isFixed ? 0 : 1;
  const powerOf = (parameters: Float64Array): number => (isFixed ? power : parameters[0]);
  const constant = rememberLast((variance) => -LOG_ROOT_TWO_PI - 0.5 * Math.log(variance));

  const parabola: RowTerm = {
    logDensity(datum, predictor, parameters) {
      const variance = squaredNoise(datum, parameters, noiseIndex);
      const residual = scale.forward(datum.value, powerOf(parameters)) - predictor;
      return (
        constant(variance) -
        (0.5 * residual * residual) / variance +
        scale.logSlope(datum.value, powerOf(parameters))
      );
    },
    derivativesInto(out, datum, predictor, parameters) {
      out.curvature = 1 / squaredNoise(datum, parameters, noiseIndex);
      out.slope = (scale.forward(datum.value, powerOf(parameters)) - predictor) * out.curvature;
      out.curvatureSlope = 0;
    },
    parameterDerivativesInto(out, datum, predictor, parameters, which) {
      const precision = 1 / squaredNoise(datum, parameters, noiseIndex);
      const scaled = scale.forward(datum.value, powerOf(parameters));
      const residual = scaled - predictor;
      if (which === noiseIndex) {
        const share = parameters[which] ** 2 * precision;
        out.logDensity = share * (residual * residual * precision - 1);
        out.curvature = -2 * share * precision;
        out.slope = residual * out.curvature;
        return;
      }
      const logarithm = datum.value > 0 ? Math.log(datum.value / pivot) : 0;
      const byLogPower = (pivot + parameters[0] * (scaled - pivot)) * logarithm - (scaled - pivot);
      out.slope = byLogPower * precision;
      out.logDensity = parameters[0] * logarithm - residual * out.slope;
      out.curvature = 0;
    },
  };
  const zero = censoredNormal(parabola, 1);
  const termOf = ({ value }: Datum): RowTerm => (value === 0 ? zero : parabola);
  const lawOf = (datum: Datum, mean: number, sd: number, parameters: Float64Array): SkewedLaw => {
    const total = Math.sqrt(sd * sd + squaredNoise(datum, parameters, noiseIndex));
    const normal = scale.unscaled(new NormalLaw(mean, total, sd), powerOf(parameters));
    return power === 0 ? new LogNormalLaw(normal) : new PowerLaw(normal, exponentOf(powerOf(parameters)));
  };

  return {
    name: "gaussian",
    response: "nonnegative",
    quadratic: true,
    uses: ["noise"],
    link: (value) => scale.forward(value, isFixed ? power : power.median),
    parameters: (summary) => [
      ...(isFixed ? [] : [{ name: "power", value: power, bounds: [0, 1] as const }]),
      ...noiseParameter(noise, summary),
    ],
    validate: ({ value }) => (power === 0 && value === 0 ? "the logarithm needs a value above 0" : undefined),
    logDensity: (datum, predictor, parameters) => termOf(datum).logDensity(datum, predictor, parameters),
    derivativesInto: (out, datum, predictor, parameters) =>
      termOf(datum).derivativesInto(out, datum, predictor, parameters),
    parameterDerivativesInto: (out, datum, predictor, parameters, which) =>
      termOf(datum).parameterDerivativesInto(out, datum, predictor, parameters, which),
    predictive: lawOf,
    moments: (datum, mean, sd, parameters) => lawOf(datum, mean, sd, parameters).moments(),
  };
}
