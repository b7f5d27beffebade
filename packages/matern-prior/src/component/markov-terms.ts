import type { Precision } from "@graph-matern/components";
import {
  addScaledInto,
  type CscPattern,
  logDeterminant,
  multiplyTransposeBlockInto,
  scaleRowsInto,
  selectedInverseInto,
} from "@graph-matern/sparse-linalg";
import { isLearned } from "../field/bind.js";
import { addFieldGradientInto, type FieldAdjoint, zeroAdjoint } from "../power/gradient.js";
import type { RationalField } from "../power/inverse-power.js";
import type { PreparedField } from "./plan.js";
import type { ShiftedPower } from "./powers.js";

// A field as a sum of independent Markov fields. Term t has the precision Qₜ = G⁻¹ Bᵏ(B + shiftₜ) G⁻¹ / weightₜ.

/** Multiplies entry (i, j) by factor · sidesᵢ · sidesⱼ. */
function scaleSidesInto(
  values: Float64Array,
  pattern: CscPattern,
  sides: Float64Array,
  factor: number,
): void {
  const { columns, columnStart, rowIndex } = pattern;
  for (let j = 0; j < columns; j++) {
    const own = factor * sides[j];
    for (let p = columnStart[j], end = columnStart[j + 1]; p < end; p++)
      values[p] *= own * sides[rowIndex[p]];
  }
}

/** Subtracts seedᵢⱼ · valuesᵢⱼ from entries i and j of `out`, and returns the sum of those products. */
function subtractProductsInto(
  out: Float64Array,
  pattern: CscPattern,
  seed: Float64Array,
  values: Float64Array,
): number {
  const { columns, columnStart, rowIndex } = pattern;
  let total = 0;
  for (let j = 0; j < columns; j++) {
    let sum = 0;
    for (let p = columnStart[j], end = columnStart[j + 1]; p < end; p++) {
      const product = seed[p] * values[p];
      out[rowIndex[p]] -= product;
      sum += product;
    }
    out[j] -= sum;
    total += sum;
  }
  return total;
}

/** Σₜ log det Qₜ, from factors of B and its shifts: these are far better conditioned than Qₜ. */
function termsLogDeterminant({ state, rational, resolvent }: RationalField): number {
  const logDet = (shift: number): number => logDeterminant(resolvent.factor(state, shift));
  const shared = (rational.power > 0 ? rational.power * logDet(0) : 0) - 2 * state.logScaleSum;
  return rational.shifts.reduce(
    (sum, shift, t) => sum + shared + logDet(shift) - state.field.size * Math.log(rational.weights[t]),
    0,
  );
}

/** Adds the derivatives of factor · Σₜ log det Qₜ. */
function addLogDeterminantAdjointInto(adjoint: FieldAdjoint, field: RationalField, factor: number): void {
  const { state, rational, resolvent } = field;
  const { size, diagonal, tau, kappa, smoothness } = state.field;
  const terms = rational.shifts.length;
  for (let t = 0; t < terms; t++) adjoint.logWeights[t] -= factor * size;
  for (let i = 0; i < size; i++) adjoint.logScale[i] -= 2 * factor * terms;
  if (![tau, kappa, smoothness].some(isLearned)) return;

  const multiplicities = new Map<number, number>(rational.power > 0 ? [[0, rational.power * terms]] : []);
  for (const shift of rational.shifts) multiplicities.set(shift, (multiplicities.get(shift) ?? 0) + 1);
  const inverse = new Float64Array(adjoint.operator.length);
  for (const [shift, multiplicity] of multiplicities) {
    selectedInverseInto(inverse, resolvent.factor(state, shift));
    addScaledInto(adjoint.operator, inverse, factor * multiplicity);
    let trace = 0;
    for (let i = 0; i < size; i++) trace += inverse[diagonal[i]];
    rational.shifts.forEach((own, t) => {
      if (own === shift) adjoint.logShifts[t] += factor * shift * trace;
    });
  }
}

/** Qₜ·block, one factor of B at a time, which keeps the digits that the assembled Qₜ loses. */
function termTimes(
  { state, rational }: RationalField,
  sides: Float64Array,
  block: Float64Array,
  t: number,
): Float64Array {
  const count = block.length / sides.length;
  let current = block.slice();
  scaleRowsInto(current, sides);
  let next = rational.shifts[t] > 0 ? current.slice() : new Float64Array(block.length);
  for (let j = 0; j <= rational.power; j++) {
    const scale = j === 0 ? 1 / rational.weights[t] : 1;
    const keep = j === 0 ? scale * rational.shifts[t] : 0;
    multiplyTransposeBlockInto(next, state.operator, current, count, { scale, keep });
    [current, next] = [next, current];
  }
  scaleRowsInto(current, sides);
  return current;
}

export function markovTerms(field: PreparedField, power: ShiftedPower): Precision {
  const { state, rational } = field;
  const { pattern } = power;
  const entries = pattern.rowIndex.length;
  const sides = new Float64Array(state.scale.length);
  for (let i = 0; i < sides.length; i++) sides[i] = 1 / state.scale[i];
  const termOf = (values: Float64Array, t: number): Float64Array =>
    values.subarray(t * entries, (t + 1) * entries);
  return {
    pattern,
    terms: rational.shifts.length,
    valuesInto(values) {
      rational.shifts.forEach((shift, t) => {
        power.valuesInto(termOf(values, t), state, shift);
        scaleSidesInto(termOf(values, t), pattern, sides, 1 / rational.weights[t]);
      });
    },
    logDeterminant: () => termsLogDeterminant(field),
    addGradientInto(gradient, byEntry, weight) {
      const adjoint = zeroAdjoint(state, rational);
      const unscaled = new Float64Array(entries);
      const seeds = Array.from(rational.shifts, (shift, t) => {
        const values = termOf(byEntry, t);
        scaleSidesInto(values, pattern, sides, 1 / rational.weights[t]);
        power.valuesInto(unscaled, state, shift);
        adjoint.logWeights[t] -= subtractProductsInto(adjoint.logScale, pattern, values, unscaled);
        return { shift, values };
      });
      power.pullBackInto(gradient, adjoint, state, seeds);
      if (weight !== 0) addLogDeterminantAdjointInto(adjoint, field, weight);
      addFieldGradientInto(gradient, state, adjoint, field.slopes);
    },
    times: (block, t) => termTimes(field, sides, block, t),
  };
}
