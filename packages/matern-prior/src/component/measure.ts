import { checkpoint } from "@graph-matern/core";
import {
  type CscMatrix,
  columnStrips,
  dot,
  logDeterminant,
  multiplyVectorInto,
  sampleInto,
  scaleRowsInto,
} from "@graph-matern/sparse-linalg";
import type { FieldState } from "../field/state.js";
import { chebyshevPower } from "../power/chebyshev.js";
import { inversePower } from "../power/inverse-power.js";
import { isWhole, planRational, type RationalPower, rationalPower } from "../power/rational.js";
import type { Resolvent } from "../power/resolvent.js";

const TOLERANCE = 1e-7;
/** Variances are found for this many columns at a time, or for fewer if a block would have more entries than this. */
const MOST_COLUMNS = 256;
const BLOCK_ENTRIES = 2 ** 22;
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

/** B^(done − s)·block as a new block, for a whole `done` below s. */
export type RestOfPower = (block: Float64Array, done: number) => Float64Array;

/** G B⁻ˢ G·block. */
export function covarianceTimes(state: FieldState, power: RestOfPower, block: Float64Array): Float64Array {
  const scaled = block.slice();
  scaleRowsInto(scaled, state.scale);
  const out = power(scaled, 0);
  scaleRowsInto(out, state.scale);
  return out;
}

/** diag(scale) times columns first, …, first + count − 1 of a sparse matrix, as a dense block. */
export function scaledColumns(
  matrix: CscMatrix,
  scale: Float64Array,
  first: number,
  count: number,
): Float64Array {
  const { columnStart, rowIndex, values } = matrix;
  const block = new Float64Array(matrix.rows * count);
  for (let k = 0; k < count; k++) {
    for (let p = columnStart[first + k]; p < columnStart[first + k + 1]; p++) {
      block[rowIndex[p] * count + k] = values[p] * scale[rowIndex[p]];
    }
  }
  return block;
}

/** The variance of aᵀu for each column a of the loadings: ‖B^(−h) G a‖² in the metric B^(2h − s). */
export function fieldVariances(
  state: FieldState,
  resolvent: Resolvent,
  rest: RestOfPower,
  loadings: CscMatrix,
): Float64Array {
  const { size } = state.field;
  const out = new Float64Array(loadings.columns);
  const half = Math.floor(state.smoothness / 2);
  for (const { first, count } of columnStrips(
    size,
    out.length,
    Math.min(BLOCK_ENTRIES, MOST_COLUMNS * size),
  )) {
    checkpoint(resolvent.run, "Computing variances", first, out.length);
    const left = operatorPower(state, resolvent, half, scaledColumns(loadings, state.scale, first, count));
    const right = 2 * half === state.smoothness ? left : rest(left, 2 * half);
    for (let i = 0, at = 0; i < size; i++) {
      for (let k = 0; k < count; k++, at++) out[first + k] += left[at] * right[at];
    }
  }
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
  const logDet = smoothness * logDeterminant(resolvent.factor(state)) - 2 * state.logScaleSum;
  return 0.5 * (logDet - dot(left, right) - u.length * Math.log(2 * Math.PI));
}
