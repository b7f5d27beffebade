import { logDeterminant, multiplyVectorInto, sampleInto } from "@graph-matern/sparse-linalg";
import { chebyshevPower } from "../power/chebyshev.js";
import { dot, inversePower } from "../power/inverse-power.js";
import { isWhole, planRational, type RationalPower, rationalPower } from "../power/rational.js";
import type { Resolvent } from "../power/resolvent.js";
import type { FieldState } from "./state.js";
import { scaleRowsInto } from "./tangent.js";

const TOLERANCE = 1e-7;
const approximations = new WeakMap<FieldState, Map<number, RationalPower>>();

function approximate(state: FieldState, exponent: number): RationalPower {
  const known = approximations.get(state) ?? new Map<number, RationalPower>();
  approximations.set(state, known);
  const tolerance = Math.min(TOLERANCE, state.field.spec.tolerance);
  const rational = known.get(exponent) ?? rationalPower(exponent, planRational([exponent], state, tolerance));
  known.set(exponent, rational);
  return rational;
}

/** B^(−exponent)·block as a new block; exact, or within 1e-7. */
export function operatorPower(
  state: FieldState,
  resolvent: Resolvent,
  exponent: number,
  block: Float64Array,
): Float64Array {
  if (exponent < 1e-10) return block.slice();
  if (!resolvent.direct) return chebyshevPower(state, exponent, block, resolvent.run);
  return inversePower({ state, resolvent, rational: approximate(state, exponent) }, block);
}

/** G B⁻ˢ G·block. */
export function covarianceTimes(state: FieldState, resolvent: Resolvent, block: Float64Array): Float64Array {
  const scaled = block.slice();
  scaleRowsInto(scaled, state.scale);
  const out = operatorPower(state, resolvent, state.smoothness, scaled);
  scaleRowsInto(out, state.scale);
  return out;
}

/** A linear map that turns a block of standard normal numbers into draws of the field. */
export function colorNoise(state: FieldState, resolvent: Resolvent, noise: Float64Array): Float64Array {
  const { smoothness, field } = state;
  let out: Float64Array;
  if (resolvent.direct && isWhole(smoothness) && Math.round(smoothness) % 2 === 1) {
    // P B Pᵀ = L Lᵀ, so Pᵀ L⁻ᵀ z has covariance B⁻¹; solves supply the even rest of the power.
    const half = noise.slice();
    sampleInto(half, resolvent.factor(state), noise.length / field.size);
    out = operatorPower(state, resolvent, (smoothness - 1) / 2, half);
  } else out = operatorPower(state, resolvent, smoothness / 2, noise);
  scaleRowsInto(out, state.scale);
  return out;
}

/** log N(u; 0, G B⁻ˢ G), with log det Q = s · log det B − 2 Σ log Gᵢᵢ. Needs a direct resolvent. */
export function fieldLogDensity(state: FieldState, resolvent: Resolvent, u: Float64Array): number {
  const { smoothness, scale, operator } = state;
  const whole = isWhole(smoothness) ? Math.round(smoothness) : Math.ceil(smoothness);
  const times = (vector: Float64Array): Float64Array => {
    const out = new Float64Array(vector.length);
    multiplyVectorInto(out, operator, vector);
    return out;
  };
  let left: Float64Array = u.map((value, i) => value / scale[i]);
  for (let j = 0; j < whole >> 1; j++) left = times(left);
  const right = operatorPower(state, resolvent, whole - smoothness, whole % 2 ? times(left) : left);
  const logScale = scale.reduce((sum, value) => sum + Math.log(value), 0);
  const logDet = smoothness * logDeterminant(resolvent.factor(state)) - 2 * logScale;
  return 0.5 * (logDet - dot(left, right) - u.length * Math.log(2 * Math.PI));
}
