import { addSampledProductInto, addScaledInto, dot } from "@graph-matern/sparse-linalg";
import type { FieldState } from "../field/state.js";
import type { FieldAdjoint } from "./gradient.js";
import type { RationalPower } from "./rational.js";
import type { Resolvent } from "./resolvent.js";

/** A state, the approximation of B⁻ˢ that stands for it, and the means to solve with it. */
export interface RationalField {
  readonly state: FieldState;
  readonly rational: RationalPower;
  readonly resolvent: Resolvent;
}

/** The intermediate blocks of B⁻ˢ·block, from which its derivatives follow. */
export interface PowerTape {
  /** (B + shiftᵢ)⁻¹·block. */
  readonly resolved: Float64Array[];
  /** Their weighted sum after 1, 2, … further solves with B. */
  readonly powers: Float64Array[];
}

export const emptyTape = (): PowerTape => ({ resolved: [], powers: [] });

/** B⁻ˢ·block as a new block. */
export function inversePower(field: RationalField, block: Float64Array, tape?: PowerTape): Float64Array {
  const { state, rational, resolvent } = field;
  const out = new Float64Array(block.length);
  rational.shifts.forEach((shift, i) => {
    const term = block.slice();
    resolvent.solveInto(term, state, shift);
    addScaledInto(out, term, rational.weights[i]);
    tape?.resolved.push(term);
  });
  for (let j = 0; j < rational.power; j++) {
    resolvent.solveInto(out, state);
    tape?.powers.push(out.slice());
  }
  return out;
}

/** Adds the derivatives of ⟨seed, B⁻ˢ·block⟩, by d(M⁻¹) = −M⁻¹ dM M⁻¹ at each solve. Overwrites `seed`. */
export function addPowerAdjointInto(
  adjoint: FieldAdjoint,
  field: RationalField,
  tape: PowerTape,
  seed: Float64Array,
): void {
  const { state, rational, resolvent } = field;
  const count = seed.length / state.field.size;
  for (const power of tape.powers.toReversed()) {
    resolvent.solveInto(seed, state);
    addSampledProductInto(adjoint.operator, state.operator, seed, power, count, -1);
  }
  rational.shifts.forEach((shift, i) => {
    const weight = rational.weights[i];
    const back = seed.slice();
    resolvent.solveInto(back, state, shift);
    addSampledProductInto(adjoint.operator, state.operator, back, tape.resolved[i], count, -weight);
    adjoint.logWeights[i] += weight * dot(seed, tape.resolved[i]);
    adjoint.logShifts[i] -= weight * shift * dot(back, tape.resolved[i]);
  });
}
