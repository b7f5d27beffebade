import { addScaledInto, scaleRowsInto } from "@graph-matern/sparse-linalg";
import { type BoundField, isLearned, type NodeFunction } from "../field/bind.js";
import type { FieldState } from "../field/state.js";
import type { RationalSlopes } from "../power/gradient.js";
import { emptyTape, inversePower, type RationalField } from "../power/inverse-power.js";

// Blocks here are nodes × the field's learned coordinates.

/** Adds factorᵢ · ∂ log f(i) to row i. */
function addLogSlopesInto(out: Float64Array, field: BoundField, f: NodeFunction, factor: Float64Array): void {
  const { size, parameters } = field;
  const { basis, modes, firstMode, location } = f;
  for (let i = 0; i < size; i++) {
    const row = i * parameters.length;
    if (location >= 0) out[row + location] += factor[i];
    for (let k = 0; k < modes; k++) out[row + firstMode + k] += factor[i] * basis[i * modes + k];
  }
}

/** Adds ∂ log G · vector. */
function addScaleSlopesInto(out: Float64Array, state: FieldState, vector: Float64Array): void {
  const { field, smoothness, tau } = state;
  const quarter = field.spec.dimension / 4;
  const through = (f: NodeFunction, exponent: (i: number) => number): void => {
    if (!isLearned(f)) return;
    const factor = vector.map((value, i) => value * exponent(i));
    addLogSlopesInto(out, field, f, factor);
  };
  through(field.amplitude, () => 1);
  through(field.tau, () => smoothness / 2 - quarter);
  through(field.kappa, () => quarter);
  through(field.smoothness, (i) => 0.5 * smoothness * Math.log(tau[i]));
}

/** Subtracts ∂B · vector. */
function subtractOperatorSlopesInto(out: Float64Array, state: FieldState, vector: Float64Array): void {
  const { field, tau, operator } = state;
  const scaled = vector.map((value, i) => -tau[i] * value);
  addLogSlopesInto(out, field, field.tau, scaled);
  if (!isLearned(field.kappa)) return;
  const { columnStart, rowIndex, values } = operator;
  const { operatorScale } = field.spec.laplacian;
  const { basis, modes, firstMode, location } = field.kappa;
  for (let j = 0; j < field.size; j++) {
    const row = j * field.parameters.length;
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) {
      const i = rowIndex[p];
      const flow = values[p] * (vector[i] - (vector[j] * operatorScale[j]) / operatorScale[i]);
      if (location >= 0) out[row + location] -= flow;
      for (let k = 0; k < modes; k++) {
        out[row + firstMode + k] -= 0.5 * flow * (basis[i * modes + k] + basis[j * modes + k]);
      }
    }
  }
}

/** The derivatives of G B⁻ˢ G·vector with respect to each of the field's learned coordinates. */
export function covarianceSlopes(
  of: RationalField,
  slopes: RationalSlopes,
  vector: Float64Array,
): Float64Array {
  const { state, rational, resolvent } = of;
  const { field, scale } = state;
  const input = vector.map((value, i) => value * scale[i]);
  const tape = emptyTape();
  const result = inversePower(of, input, tape);

  const out = new Float64Array(field.size * field.parameters.length);
  rational.shifts.forEach((shift, i) => {
    const resolved = tape.resolved[i];
    const term = new Float64Array(out.length);
    const addBySmoothness = (slope: number): void => {
      const factor = resolved.map((value) => value * slope * state.smoothness);
      addLogSlopesInto(term, field, field.smoothness, factor);
    };
    addScaleSlopesInto(term, state, input);
    subtractOperatorSlopesInto(term, state, resolved);
    if (slopes) addBySmoothness(-shift * slopes.shifts[i]);
    resolvent.solveInto(term, state, shift);
    if (slopes) addBySmoothness(slopes.weights[i]);
    addScaledInto(out, term, rational.weights[i]);
  });
  for (const power of tape.powers) {
    subtractOperatorSlopesInto(out, state, power);
    resolvent.solveInto(out, state);
  }
  addScaleSlopesInto(out, state, result);
  scaleRowsInto(out, scale);
  return out;
}
