import { denseMultiplyInto } from "@graph-matern/sparse-linalg";
import { isLearned, type NodeFunction } from "../field/bind.js";
import type { FieldState } from "../field/state.js";
import type { RationalPower } from "./rational.js";

/** The derivatives of some number with respect to the parts of a field. */
export interface FieldAdjoint {
  /** For each stored entry of B, the two triangles counting apart. */
  readonly operator: Float64Array;
  /** For log Gᵢᵢ. */
  readonly logScale: Float64Array;
  readonly logWeights: Float64Array;
  readonly logShifts: Float64Array;
}

/** How the logarithms of the shifts and weights move with s; absent when s is fixed. */
export type RationalSlopes = Omit<RationalPower, "power"> | undefined;

export function zeroAdjoint(state: FieldState, rational: RationalPower): FieldAdjoint {
  return {
    operator: new Float64Array(state.operator.values.length),
    logScale: new Float64Array(state.field.size),
    logWeights: new Float64Array(rational.weights.length),
    logShifts: new Float64Array(rational.shifts.length),
  };
}

function addThrough(gradient: Float64Array, f: NodeFunction, byLogValue: Float64Array): void {
  const { basis, modes, firstMode, location } = f;
  const inner = byLogValue.length;
  let sum = 0;
  for (let i = 0; i < inner; i++) sum += byLogValue[i];
  if (location >= 0) gradient[location] += sum;
  if (modes === 0) return;
  const shape = { rows: 1, columns: modes, inner, accumulate: true };
  denseMultiplyInto(gradient.subarray(firstMode, firstMode + modes), byLogValue, basis, shape);
}

function byLogKappa({ field, operator }: FieldState, adjoint: FieldAdjoint): Float64Array {
  const { columnStart, rowIndex, values } = operator;
  const { operatorScale } = field.spec.laplacian;
  const out = adjoint.logScale.map((value) => (value * field.spec.dimension) / 4);
  for (let j = 0; j < field.size; j++) {
    const own = adjoint.operator[field.diagonal[j]] * operatorScale[j];
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) {
      const i = rowIndex[p];
      if (i === j) continue;
      // Bᵢⱼ ∝ √(κᵢ κⱼ), and Bⱼⱼ holds −Bᵢⱼ Rⱼ/Rᵢ.
      const half = 0.5 * values[p] * (adjoint.operator[p] - own / operatorScale[i]);
      out[i] += half;
      out[j] += half;
    }
  }
  return out;
}

/** Carries an adjoint back to the learned coordinates. */
export function addFieldGradientInto(
  gradient: Float64Array,
  state: FieldState,
  adjoint: FieldAdjoint,
  slopes: RationalSlopes,
): void {
  const { field, smoothness, tau } = state;
  const { logScale } = adjoint;
  addThrough(gradient, field.amplitude, logScale);
  for (const { nodes, coordinate, slope } of state.islandSlopes) {
    for (const node of nodes) gradient[coordinate] += slope * logScale[node];
  }
  if (isLearned(field.kappa)) addThrough(gradient, field.kappa, byLogKappa(state, adjoint));
  if (isLearned(field.tau)) {
    const exponent = smoothness / 2 - field.spec.dimension / 4;
    const byLogTau = new Float64Array(field.size);
    for (let i = 0; i < field.size; i++)
      byLogTau[i] = exponent * logScale[i] + tau[i] * adjoint.operator[field.diagonal[i]];
    addThrough(gradient, field.tau, byLogTau);
  }
  if (slopes) {
    let sum = tau.reduce((total, value, i) => total + 0.5 * Math.log(value) * logScale[i], 0);
    slopes.weights.forEach((slope, i) => {
      sum += slope * adjoint.logWeights[i] + slopes.shifts[i] * adjoint.logShifts[i];
    });
    gradient[field.smoothness.location] += smoothness * sum;
  }
}
