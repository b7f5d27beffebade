import type { PointwiseLikelihood } from "./likelihood.js";

type PartialTerm = Pick<PointwiseLikelihood, "logDensity" | "derivativesInto" | "parameterDerivativesInto">;

/** One row's term of the log likelihood, with its derivatives. */
export type RowTerm = Required<PartialTerm>;

type Differentiate = RowTerm["derivativesInto"];
type DifferentiateParameter = RowTerm["parameterDerivativesInto"];

/** The step as a fraction of the log density's own width: truncation and rounding are then both near 1e-8. */
const RELATIVE_STEP = 0.01;

/** Five-point central differences. `scale` bounds the step, which shrinks where the density is narrower. */
export function numericalDerivatives(likelihood: PartialTerm, scale: number): Differentiate {
  return (out, datum, predictor, parameters) => {
    const centre = likelihood.logDensity(datum, predictor, parameters);
    let step = RELATIVE_STEP * scale;
    for (let attempt = 0; attempt < 8; attempt++) {
      const up = likelihood.logDensity(datum, predictor + step, parameters) - centre;
      const down = likelihood.logDensity(datum, predictor - step, parameters) - centre;
      const farUp = likelihood.logDensity(datum, predictor + 2 * step, parameters) - centre;
      const farDown = likelihood.logDensity(datum, predictor - 2 * step, parameters) - centre;
      const second = up + down;
      const third = (farUp - farDown) / 2 - (up - down);
      const fourth = farUp + farDown - 4 * second;
      out.slope = ((up - down) / 2 - third / 6) / step;
      out.curvature = (fourth / 12 - second) / step ** 2;
      out.curvatureSlope = -third / step ** 3;
      // The k-th difference is about (step / width)ᵏ. The second is exact for a parabola of any width.
      const rounding = 1e-14 * Math.abs(centre);
      const ratio = Math.max(
        Math.cbrt(Math.max(0, Math.abs(third) - rounding)),
        Math.max(0, Math.abs(fourth) - rounding) ** 0.25,
      );
      if (ratio <= 2 * RELATIVE_STEP) return;
      step *= ratio < 10 * RELATIVE_STEP ? RELATIVE_STEP / ratio : 0.1;
    }
  };
}

/** Central differences in the logarithm of a parameter. */
export function numericalParameterDerivatives(
  likelihood: PartialTerm,
  differentiate: Differentiate,
): DifferentiateParameter {
  // Differences of differences carry more rounding, and so need the longer step.
  const step = likelihood.derivativesInto ? 3e-5 : 1e-3;
  const at = { slope: 0, curvature: 0, curvatureSlope: 0 };
  let moved = new Float64Array(0);
  return (out, datum, predictor, parameters, which) => {
    if (moved.length !== parameters.length) moved = new Float64Array(parameters.length);
    moved.set(parameters);
    out.logDensity = out.slope = out.curvature = 0;
    for (let sign = -1; sign <= 1; sign += 2) {
      moved[which] = parameters[which] * Math.exp(sign * step);
      differentiate.call(likelihood, at, datum, predictor, moved);
      const weight = sign / (2 * step);
      out.logDensity += weight * likelihood.logDensity(datum, predictor, moved);
      out.slope += weight * at.slope;
      out.curvature += weight * at.curvature;
    }
  };
}

/** Fills in the derivatives that are left out. `scale` is the predictor's. */
export function completeTerm(term: PartialTerm, scale: number): RowTerm {
  const derivativesInto = term.derivativesInto?.bind(term) ?? numericalDerivatives(term, scale);
  return {
    logDensity: term.logDensity.bind(term),
    derivativesInto,
    parameterDerivativesInto:
      term.parameterDerivativesInto?.bind(term) ?? numericalParameterDerivatives(term, derivativesInto),
  };
}
