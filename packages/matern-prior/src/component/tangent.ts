import { addScaledInto, scaleRowsInto } from "@graph-matern/sparse-linalg";
import { isLearned, type NodeFunction } from "../field/bind.js";
import type { FieldState } from "../field/state.js";
import type { RationalSlopes } from "../power/gradient.js";
import { emptyTape, inversePower, type RationalField } from "../power/inverse-power.js";

// Blocks here are nodes × the field's learned coordinates.

/** Adds factor · vectorᵢ · ∂ log f(i) to row i. */
function addLogSlopesInto(out: Float64Array, f: NodeFunction, vector: Float64Array, factor: number): void {
  if (!isLearned(f)) return;
  const { basis, modes, firstMode, location } = f;
  const count = (out.length / vector.length) | 0;
  for (let i = 0; i < vector.length; i++) {
    const own = factor * vector[i];
    if (location >= 0) out[i * count + location] += own;
    for (let at = i * count + firstMode, from = i * modes, end = from + modes; from < end; from++)
      out[at++] += own * basis[from];
  }
}

function product(a: Float64Array, b: Float64Array): Float64Array {
  const out = a.slice();
  scaleRowsInto(out, b);
  return out;
}

/** Adds ∂ log G · vector. */
function addScaleSlopesInto(out: Float64Array, state: FieldState, vector: Float64Array): void {
  const { field, smoothness, tau } = state;
  const quarter = field.spec.dimension / 4;
  addLogSlopesInto(out, field.amplitude, vector, 1);
  addLogSlopesInto(out, field.tau, vector, smoothness / 2 - quarter);
  addLogSlopesInto(out, field.kappa, vector, quarter);
  for (const { nodes, coordinate, slope } of state.islandSlopes) {
    for (const node of nodes) out[node * field.parameters.length + coordinate] += slope * vector[node];
  }
  if (isLearned(field.smoothness))
    addLogSlopesInto(out, field.smoothness, product(tau.map(Math.log), vector), smoothness / 2);
}

/** Subtracts ∂B · vector. */
function subtractOperatorSlopesInto(out: Float64Array, state: FieldState, vector: Float64Array): void {
  const { field, tau, operator } = state;
  addLogSlopesInto(out, field.tau, product(tau, vector), -1);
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
  const input = product(vector, scale);
  const tape = emptyTape();
  const result = inversePower(of, input, tape);

  const out = new Float64Array(field.size * field.parameters.length);
  rational.shifts.forEach((shift, i) => {
    const resolved = tape.resolved[i];
    const isPlain = i === 0 && rational.weights[0] === 1;
    const term = isPlain ? out : new Float64Array(out.length);
    addScaleSlopesInto(term, state, input);
    subtractOperatorSlopesInto(term, state, resolved);
    if (slopes)
      addLogSlopesInto(term, field.smoothness, resolved, -shift * slopes.shifts[i] * state.smoothness);
    resolvent.solveInto(term, state, shift);
    if (slopes) addLogSlopesInto(term, field.smoothness, resolved, slopes.weights[i] * state.smoothness);
    if (!isPlain) addScaledInto(out, term, rational.weights[i]);
  });
  for (const power of tape.powers) {
    subtractOperatorSlopesInto(out, state, power);
    resolvent.solveInto(out, state);
  }
  addScaleSlopesInto(out, state, result);
  scaleRowsInto(out, scale);
  return out;
}
