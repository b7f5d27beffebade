import { addScaledInto, type FieldAdjoint, type RationalField } from "@graph-matern/matern-prior/internal";
import {
  type CscMatrix,
  logDeterminant,
  multiplyTransposeVectorInto,
  selectedInverseInto,
} from "@graph-matern/sparse-linalg";

/**
 * A field as a sum of independent Markov fields. Term t has the precision
 * Qₜ = G⁻¹ (Bᵏ⁺¹ + shiftₜ Bᵏ) G⁻¹ / weightₜ, and its unknowns start at offset + t·n.
 */
export interface MarkovTerms extends RationalField {
  readonly offset: number;
  /** Bᵏ⁺¹ and Bᵏ. */
  readonly top: CscMatrix;
  readonly below: CscMatrix;
}

/** Derivatives for the entries of `top` and `below`, beside the field's own. */
export interface TermsAdjoint {
  readonly field: FieldAdjoint;
  readonly top: Float64Array;
  readonly below: Float64Array;
}

/** −2 ∂ log evidence / ∂Q = inverse + mode modeᵀ + mode driftᵀ + drift modeᵀ, apart from log det Q. */
export interface SecondMoments {
  readonly inverse: CscMatrix;
  readonly mode: Float64Array;
  readonly drift: Float64Array;
}

// The two loops below walk a column of Bᵏ⁺¹, of Bᵏ and of the system together: each pattern holds the one before.

export function assembleInto(system: CscMatrix, { state, rational, offset, top, below }: MarkovTerms): void {
  const { scale } = state;
  const { columnStart, rowIndex, values } = system;
  for (let t = 0; t < rational.shifts.length; t++) {
    const shift = rational.shifts[t];
    const first = offset + t * scale.length;
    for (let j = 0; j < scale.length; j++) {
      const factor = 1 / (scale[j] * rational.weights[t]);
      const belowEnd = shift > 0 ? below.columnStart[j + 1] : 0;
      let q = below.columnStart[j];
      let at = columnStart[first + j];
      for (let p = top.columnStart[j]; p < top.columnStart[j + 1]; p++) {
        const i = top.rowIndex[p];
        const shifted = q < belowEnd && below.rowIndex[q] === i ? shift * below.values[q++] : 0;
        if (i < j) continue;
        while (rowIndex[at] < first + i) at++;
        values[at] = ((top.values[p] + shifted) * factor) / scale[i];
      }
    }
  }
}

export function addAssemblyAdjointInto(
  adjoint: TermsAdjoint,
  terms: MarkovTerms,
  moments: SecondMoments,
): void {
  const { state, rational, offset, top, below } = terms;
  const { scale } = state;
  const { mode, drift } = moments;
  const { columnStart, rowIndex, values } = moments.inverse;
  const { logScale, logWeights, logShifts } = adjoint.field;
  for (let t = 0; t < rational.shifts.length; t++) {
    const shift = rational.shifts[t];
    const first = offset + t * scale.length;
    for (let j = 0; j < scale.length; j++) {
      const factor = -1 / (scale[j] * rational.weights[t]);
      const belowEnd = shift > 0 ? below.columnStart[j + 1] : 0;
      const [ownMode, ownSum] = [mode[first + j], mode[first + j] + drift[first + j]];
      let q = below.columnStart[j];
      let at = columnStart[first + j];
      let total = 0;
      let ofShift = 0;
      for (let p = top.columnStart[j]; p < top.columnStart[j + 1]; p++) {
        const i = top.rowIndex[p];
        const match = q < belowEnd && below.rowIndex[q] === i ? q++ : -1;
        if (i < j) continue;
        while (rowIndex[at] < first + i) at++;
        const moment = values[at] + mode[first + i] * ownSum + drift[first + i] * ownMode;
        // An entry off the diagonal stands for both triangles.
        const seed = ((i === j ? 0.5 : 1) * moment * factor) / scale[i];
        let product = seed * top.values[p];
        adjoint.top[p] += seed;
        if (match >= 0) {
          adjoint.below[match] += seed * shift;
          ofShift += seed * shift * below.values[match];
          product += seed * shift * below.values[match];
        }
        logScale[i] -= product;
        total += product;
      }
      logScale[j] -= total;
      logWeights[t] -= total;
      logShifts[t] += ofShift;
    }
  }
}

/** Σₜ log det Qₜ, from factors of B and its shifts: these are far better conditioned than Qₜ. */
export function termsLogDeterminant({ state, rational, resolvent }: RationalField): number {
  const logDet = (shift: number): number => logDeterminant(resolvent.factor(state, shift));
  const shared =
    (rational.power > 0 ? rational.power * logDet(0) : 0) -
    2 * state.scale.reduce((sum, value) => sum + Math.log(value), 0);
  return rational.shifts.reduce(
    (sum, shift, t) => sum + shared + logDet(shift) - state.field.size * Math.log(rational.weights[t]),
    0,
  );
}

/** Adds the derivatives of factor · Σₜ log det Qₜ. */
export function addLogDeterminantAdjointInto(
  adjoint: FieldAdjoint,
  field: RationalField,
  factor: number,
): void {
  const { state, rational, resolvent } = field;
  const terms = rational.shifts.length;
  const multiplicities = new Map<number, number>(rational.power > 0 ? [[0, rational.power * terms]] : []);
  for (const shift of rational.shifts) multiplicities.set(shift, (multiplicities.get(shift) ?? 0) + 1);
  const inverse = new Float64Array(adjoint.operator.length);
  for (const [shift, multiplicity] of multiplicities) {
    selectedInverseInto(inverse, resolvent.factor(state, shift));
    addScaledInto(adjoint.operator, inverse, factor * multiplicity);
    const trace = state.field.diagonal.reduce((sum, at) => sum + inverse[at], 0);
    rational.shifts.forEach((own, t) => {
      if (own === shift) adjoint.logShifts[t] += factor * shift * trace;
    });
  }
  for (let t = 0; t < terms; t++) adjoint.logWeights[t] -= factor * state.field.size;
  for (let i = 0; i < state.field.size; i++) adjoint.logScale[i] -= 2 * factor * terms;
}

/** Writes Qₜxₜ for each term, one factor of B at a time, which keeps the digits that the assembled Qₜ loses. */
export function precisionTimesInto(out: Float64Array, terms: MarkovTerms, x: Float64Array): void {
  const { state, rational, offset } = terms;
  const { scale, operator } = state;
  let current = new Float64Array(scale.length);
  let next = new Float64Array(scale.length);
  rational.shifts.forEach((shift, t) => {
    const first = offset + t * scale.length;
    for (let i = 0; i < scale.length; i++) current[i] = x[first + i] / scale[i];
    for (let j = 0; j <= rational.power; j++) {
      multiplyTransposeVectorInto(next, operator, current);
      if (j === 0) addScaledInto(next, current, shift);
      [current, next] = [next, current];
    }
    for (let i = 0; i < scale.length; i++) out[first + i] = current[i] / (scale[i] * rational.weights[t]);
  });
}
