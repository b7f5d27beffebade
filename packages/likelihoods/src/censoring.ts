import { InputError, requireLength } from "@graph-matern/core";
import { ObservationError } from "./data.js";
import { completeTerm, type RowTerm } from "./differences.js";
import type { Datum, PointwiseLikelihood, ResponseData } from "./likelihood.js";
import { logNormalDistribution, logNormalDistributionDerivativesInto } from "./math/normal.js";

/** The side of each row, with 0 for those that are exact or have no value. Nothing if no row is censored. */
export function censoredSides(
  likelihood: PointwiseLikelihood,
  { values, censored }: ResponseData,
): Float64Array | undefined {
  if (!censored) return undefined;
  requireLength("censored", censored, values.length);
  const sides = censored.map((side, row) => (Number.isNaN(values[row]) ? 0 : side || 0));
  const row = sides.findIndex((side) => side !== 0 && Math.abs(side) !== 1);
  if (row >= 0) {
    const remedy = "Use 1 for a value under its limit, -1 for one above it, and 0 for an exact one.";
    throw new ObservationError(row, "censored", `the mark of censoring is ${sides[row]}`, remedy);
  }
  if (!sides.some(Boolean)) return undefined;
  const { response, quadratic, logTail, distribution, name } = likelihood;
  if (response !== "binary" && (quadratic || logTail || distribution)) return sides;
  throw new InputError("unused-column", `The ${name} likelihood cannot take censored values.`, {
    remedy: "Choose a likelihood of numbers that has a distribution function.",
  });
}

/**
 * log Φ(side · z), where z is the limit's standardized residual under normal noise. The parabola of an exact value
 * has the slope z √c and the curvature c, on whatever scale the noise is normal, so z is read from it.
 */
export function censoredNormal(parabola: RowTerm, side: number): RowTerm {
  const at = { logDensity: 0, slope: 0, curvature: 0, curvatureSlope: 0 };
  const change = { ...at };
  const tail = { ...at };
  const standardized = (datum: Datum, predictor: number, parameters: Float64Array): number => {
    parabola.derivativesInto(at, datum, predictor, parameters);
    return (side * at.slope) / Math.sqrt(at.curvature);
  };
  return {
    logDensity: (datum, predictor, parameters) =>
      logNormalDistribution(standardized(datum, predictor, parameters)),
    derivativesInto(out, datum, predictor, parameters) {
      logNormalDistributionDerivativesInto(out, standardized(datum, predictor, parameters));
      const factor = -side * Math.sqrt(at.curvature);
      out.slope *= factor;
      out.curvature *= at.curvature;
      out.curvatureSlope *= factor * at.curvature;
    },
    parameterDerivativesInto(out, datum, predictor, parameters, which) {
      const z = standardized(datum, predictor, parameters);
      logNormalDistributionDerivativesInto(tail, z);
      parabola.parameterDerivativesInto(change, datum, predictor, parameters, which);
      const root = Math.sqrt(at.curvature);
      const ofLogRoot = change.curvature / (2 * at.curvature);
      const ofZ = (side * change.slope) / root - z * ofLogRoot;
      out.logDensity = tail.slope * ofZ;
      out.slope = -side * root * (ofLogRoot * tail.slope - tail.curvature * ofZ);
      out.curvature = at.curvature * (2 * ofLogRoot * tail.curvature + tail.curvatureSlope * ofZ);
    },
  };
}

/** The term with a limit of 0 moved just above it, past an exact zero's own term. */
function pastZero(term: RowTerm): RowTerm {
  const moved = (datum: Datum): Datum => (datum.value === 0 ? { ...datum, value: 1e-300 } : datum);
  return {
    logDensity: (datum, ...rest) => term.logDensity(moved(datum), ...rest),
    derivativesInto: (out, datum, ...rest) => term.derivativesInto(out, moved(datum), ...rest),
    parameterDerivativesInto: (out, datum, ...rest) =>
      term.parameterDerivativesInto(out, moved(datum), ...rest),
  };
}

/** The log probability that a row's true value lies under (`side` 1) or above (−1) the one given. */
export function censoredTerm(likelihood: PointwiseLikelihood, side: number, scale: number): RowTerm {
  if (likelihood.quadratic) {
    const term = censoredNormal(completeTerm(likelihood, scale), side);
    return likelihood.response === "nonnegative" && side < 0 ? pastZero(term) : term;
  }
  const above = side < 0;
  // A count under its limit is at most one less.
  const shift = likelihood.response === "count" && !above ? 1 : 0;
  const logDensity: RowTerm["logDensity"] = (datum, predictor, parameters) => {
    const limit = shift ? { ...datum, value: datum.value - shift } : datum;
    if (likelihood.logTail) return likelihood.logTail(limit, predictor, parameters, above);
    const atMost = likelihood.distribution?.(limit, predictor, parameters) ?? Number.NaN;
    return above ? Math.log1p(-atMost) : Math.log(atMost);
  };
  return completeTerm({ logDensity }, scale);
}
