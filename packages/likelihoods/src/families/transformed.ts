import { type Hyperparameter, InputError, requirePositive } from "@graph-matern/core";
import { censoredNormal } from "../censoring.js";
import { completeTerm, type RowTerm } from "../differences.js";
import type { Datum, PointwiseLikelihood } from "../likelihood.js";
import { marginalOf } from "../predictive/marginal.js";
import { NormalLaw } from "../predictive/normal-law.js";
import { LogNormalLaw, PowerLaw, type SkewedLaw } from "../predictive/power-laws.js";

export interface TransformOptions {
  /**
   * From 0, the logarithm, to 1. A hyperprior has it learned, with the spread on its log odds. That needs a `pivot`.
   */
  readonly power: Hyperparameter;
  /**
   * A typical value, at which the scale is made to agree with the values in level and slope: it is then
   * pivot · (1 + ((y / pivot)^power − 1) / power). The noise and the predictor thus keep the values' units.
   */
  readonly pivot?: number;
  /** Takes a zero as a measured value in place of a censored one, which keeps the likelihood Gaussian. */
  readonly hasExactZeros?: boolean;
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

function checkOptions(base: PointwiseLikelihood, { power, pivot }: TransformOptions): void {
  if (!base.quadratic || base.response !== "real") {
    throw new InputError(
      "invalid-argument",
      `A transform needs normal noise, which the ${base.name} likelihood lacks.`,
    );
  }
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

/** The term of an exact value on the scale. A learned power is the last parameter. */
function scaledTerm(base: RowTerm, scale: Scale, { power, pivot = Number.NaN }: TransformOptions): RowTerm {
  const isFixed = typeof power === "number";
  const scaled = { value: 0, exposure: 1, trials: 1, noise: Number.NaN };
  const at = { slope: 0, curvature: 0, curvatureSlope: 0 };
  const own = baseParameters(isFixed);
  const powerOf = (parameters: Float64Array): number => (isFixed ? power : parameters[parameters.length - 1]);
  const onScale = (datum: Datum, parameters: Float64Array): Datum => {
    scaled.value = scale.forward(datum.value, powerOf(parameters));
    scaled.exposure = datum.exposure;
    scaled.trials = datum.trials;
    scaled.noise = datum.noise;
    return scaled;
  };
  return {
    logDensity: (datum, predictor, parameters) =>
      base.logDensity(onScale(datum, parameters), predictor, own(parameters)) +
      // The slope is infinite at 0, and the same for every model, so exact zeros are left on the scale.
      (datum.value > 0 ? scale.logSlope(datum.value, powerOf(parameters)) : 0),
    derivativesInto: (out, datum, predictor, parameters) =>
      base.derivativesInto(out, onScale(datum, parameters), predictor, own(parameters)),
    parameterDerivativesInto(out, datum, predictor, parameters, which) {
      if (isFixed || which < parameters.length - 1) {
        base.parameterDerivativesInto(out, onScale(datum, parameters), predictor, own(parameters), which);
        return;
      }
      base.derivativesInto(at, onScale(datum, parameters), predictor, own(parameters));
      const logarithm = datum.value > 0 ? Math.log(datum.value / pivot) : 0;
      const rise = scaled.value - pivot;
      const byLogPower = (pivot + parameters[which] * rise) * logarithm - rise;
      out.logDensity = parameters[which] * logarithm - at.slope * byLogPower;
      out.slope = at.curvature * byLogPower;
      out.curvature = 0;
    },
  };
}

/** Drops a learned power from the parameters, without a new array for every row. */
function baseParameters(isFixed: boolean): (parameters: Float64Array) => Float64Array {
  let whole: Float64Array | undefined;
  let part: Float64Array = new Float64Array(0);
  return (parameters) => {
    if (isFixed) return parameters;
    if (parameters !== whole) [whole, part] = [parameters, parameters.subarray(0, -1)];
    return part;
  };
}

/**
 * A power of the value, or its logarithm, follows `base`, which has normal noise. What falls under the image of 0 is
 * an exact zero. Densities, moments and scores are those of the value itself.
 */
export function transformed(base: PointwiseLikelihood, options: TransformOptions): PointwiseLikelihood {
  checkOptions(base, options);
  const { power, pivot, hasExactZeros } = options;
  const scale = pivot === undefined ? plainScale : pivotedScale(pivot);
  const isFixed = typeof power === "number";
  const parabola = scaledTerm(completeTerm(base, pivot ?? 1), scale, options);
  const zero = censoredNormal(parabola, 1);
  const termOf = ({ value }: Datum): RowTerm => (value === 0 && !hasExactZeros ? zero : parabola);
  const own = baseParameters(isFixed);
  const { moments } = marginalOf(base, pivot ?? 1);
  const lawOf = (datum: Datum, mean: number, sd: number, parameters: Float64Array): SkewedLaw => {
    const current = isFixed ? power : parameters[parameters.length - 1];
    const onScale = moments(datum, mean, sd, own(parameters));
    const normal = scale.unscaled(new NormalLaw(onScale.mean, Math.sqrt(onScale.variance), sd), current);
    return current === 0 ? new LogNormalLaw(normal) : new PowerLaw(normal, exponentOf(current));
  };

  return {
    name: base.name,
    response: hasExactZeros ? "real" : "nonnegative",
    quadratic: true,
    uses: base.uses,
    predictorScale: base.predictorScale,
    link: (value) => scale.forward(value, isFixed ? power : power.median),
    parameters: (summary) => [
      ...(typeof base.parameters === "function" ? base.parameters(summary) : (base.parameters ?? [])),
      ...(isFixed ? [] : [{ name: "power", value: power, bounds: [0, 1] as const }]),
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
