import type { Laplacian } from "@graph-matern/laplacians";
import { addScaledInto, type CscMatrix, type CscPattern, dot } from "@graph-matern/sparse-linalg";
import { type BoundField, isUniform } from "../field/bind.js";
import type { FieldState } from "../field/state.js";
import type { FieldAdjoint } from "../power/gradient.js";
import { positionsIn, powerPatterns } from "./power-patterns.js";
import { type Differentiated, multiplyInto, pullBackProduct } from "./sparse-products.js";

/** The derivatives of some number for the entries of Bᵏ(B + shift). */
export interface Seed {
  readonly shift: number;
  readonly values: Float64Array;
}

/** The lower triangle of Bᵏ(B + shift), on a pattern that is found once. */
export interface ShiftedPower {
  readonly pattern: CscPattern;
  valuesInto(out: Float64Array, state: FieldState, shift: number): void;
  /** Carries a seed for each shift back: to the adjoint's parts, or else straight to the gradient. */
  pullBackInto(
    gradient: Float64Array,
    adjoint: FieldAdjoint,
    state: FieldState,
    seeds: readonly Seed[],
  ): void;
}

/** Room for the powers 0, …, d of a matrix like the Laplacian; of the last, for its lower triangle. */
function emptyPowers(laplacian: Laplacian, degree: number): CscMatrix[] {
  const { below, top } = powerPatterns(laplacian, degree);
  return [...below, top].map((pattern, d) =>
    d === 1 && degree > 1
      ? laplacian.matrix
      : { ...pattern, values: new Float64Array(pattern.rowIndex.length) },
  );
}

/** The lower triangle of a matrix, on a pattern that holds it. */
function aligned(pattern: CscPattern, part: CscMatrix): Float64Array {
  const values = new Float64Array(pattern.rowIndex.length);
  const positions = positionsIn(pattern, part);
  for (let q = 0; q < positions.length; q++) if (positions[q] >= 0) values[positions[q]] = part.values[q];
  return values;
}

/** The lower triangles of L¹, …, Lᵈ on the pattern of the last. */
function alignedPowers(laplacian: Laplacian, degree: number): Float64Array[] {
  const { size, matrix } = laplacian;
  const powers = emptyPowers(laplacian, degree);
  const top = powers[degree];
  if (degree === 1) return [aligned(top, matrix)];
  const work = new Float64Array(size);
  for (let d = 2; d <= degree; d++) multiplyInto(powers[d], powers[d - 1], matrix, work);
  return [...powers.slice(1, degree).map((power) => aligned(top, power)), top.values];
}

/** The coefficients of (τ + κx)^degree. */
function binomialTerms({ tau, kappa }: FieldState, degree: number): number[] {
  const terms: number[] = [];
  for (let j = 0, binomial = 1; j <= degree; binomial *= (degree - j) / ++j) {
    terms.push(binomial * tau[0] ** (degree - j) * kappa[0] ** j);
  }
  return terms;
}

/** While τ and κ are the same at all nodes, a power of B = τ + κL is a sum of fixed powers of L. */
function uniformPower(field: BoundField, power: number): ShiftedPower {
  const degree = power + 1;
  const pattern = powerPatterns(field.spec.laplacian, degree).top;
  const basis = alignedPowers(field.spec.laplacian, degree);
  const diagonal = pattern.columnStart.subarray(0, field.size);
  return {
    pattern,
    valuesInto(out, state, shift) {
      const below = binomialTerms(state, power);
      const terms = binomialTerms(state, degree).map((term, j) => term + shift * (below[j] ?? 0));
      const [first, second = first] = basis;
      const [ofFirst, ofSecond = 0] = terms.slice(1);
      for (let p = 0; p < out.length; p++) out[p] = ofFirst * first[p] + ofSecond * second[p];
      for (let j = 3; j <= degree; j++) addScaledInto(out, basis[j - 1], terms[j]);
      for (let j = 0; j < diagonal.length; j++) out[diagonal[j]] += terms[0];
    },
    pullBackInto(gradient, adjoint, state, seeds) {
      const top = binomialTerms(state, degree);
      const below = binomialTerms(state, power);
      seeds.forEach(({ shift, values }, t) => {
        let trace = 0;
        for (let j = 0; j < diagonal.length; j++) trace += values[diagonal[j]];
        [trace, ...basis.map((matrix) => dot(values, matrix))].forEach((pairing, j) => {
          const ofTop = top[j] * pairing;
          const ofShift = shift * (below[j] ?? 0) * pairing;
          adjoint.logShifts[t] += ofShift;
          if (field.tau.location >= 0)
            gradient[field.tau.location] += (degree - j) * ofTop + (power - j) * ofShift;
          if (field.kappa.location >= 0) gradient[field.kappa.location] += j * (ofTop + ofShift);
        });
      });
    },
  };
}

/** Multiplies B out at every state. */
class VaryingPower implements ShiftedPower {
  /** B⁰, …, Bᵏ, and the lower triangle of Bᵏ⁺¹, at `#state`. */
  readonly #powers: CscMatrix[];
  /** Of Bᵏ's entries in the pattern. */
  readonly #positions: Int32Array;
  readonly #work: Float64Array;
  readonly #adjoints: Float64Array[] = [];
  readonly pattern: CscPattern;
  #state: FieldState | undefined;

  /** For k ≥ 1. */
  constructor(field: BoundField, power: number) {
    this.#powers = emptyPowers(field.spec.laplacian, power + 1);
    this.pattern = powerPatterns(field.spec.laplacian, power + 1).top;
    this.#positions = positionsIn(this.pattern, this.#powers[power]);
    this.#work = new Float64Array(field.size);
  }

  #at(state: FieldState): readonly CscMatrix[] {
    const powers = this.#powers;
    if (this.#state === state) return powers;
    this.#state = state;
    powers[1] = state.operator;
    for (let d = 2; d < powers.length; d++)
      multiplyInto(powers[d], powers[d - 1], state.operator, this.#work);
    return powers;
  }

  valuesInto(out: Float64Array, state: FieldState, shift: number): void {
    const [below, top] = this.#at(state).slice(-2);
    const positions = this.#positions;
    out.set(top.values);
    if (shift === 0) return;
    for (let q = 0; q < positions.length; q++)
      if (positions[q] >= 0) out[positions[q]] += shift * below.values[q];
  }

  pullBackInto(
    _gradient: Float64Array,
    adjoint: FieldAdjoint,
    state: FieldState,
    seeds: readonly Seed[],
  ): void {
    const powers = this.#at(state).map((power, d): Differentiated => {
      if (d === 1) return { ...power, adjoint: adjoint.operator };
      this.#adjoints[d] = this.#adjoints[d]?.fill(0) ?? new Float64Array(power.values.length);
      return { ...power, adjoint: this.#adjoints[d] };
    });
    const [below, top] = powers.slice(-2);
    const positions = this.#positions;
    seeds.forEach(({ shift, values }, t) => {
      addScaledInto(top.adjoint, values, 1);
      if (shift === 0) return;
      let pairing = 0;
      for (let q = 0; q < positions.length; q++) {
        if (positions[q] < 0) continue;
        below.adjoint[q] += shift * values[positions[q]];
        pairing += values[positions[q]] * below.values[q];
      }
      adjoint.logShifts[t] += shift * pairing;
    });
    for (let d = powers.length - 1; d >= 2; d--)
      pullBackProduct(powers[d], powers[d - 1], powers[1], this.#work);
  }
}

/** B + shift itself. */
function varyingOperator({ size, spec }: BoundField): ShiftedPower {
  const pattern = powerPatterns(spec.laplacian, 1).top;
  const positions = positionsIn(pattern, spec.laplacian.matrix);
  const diagonal = pattern.columnStart.subarray(0, size);
  return {
    pattern,
    valuesInto(out, { operator }, shift) {
      for (let q = 0; q < positions.length; q++)
        if (positions[q] >= 0) out[positions[q]] = operator.values[q];
      for (const at of diagonal) out[at] += shift;
    },
    pullBackInto(_gradient, adjoint, _state, seeds) {
      seeds.forEach(({ shift, values }, t) => {
        for (let q = 0; q < positions.length; q++)
          if (positions[q] >= 0) adjoint.operator[q] += values[positions[q]];
        for (const at of diagonal) adjoint.logShifts[t] += shift * values[at];
      });
    },
  };
}

export function shiftedPower(field: BoundField, power: number): ShiftedPower {
  if (isUniform(field.tau) && isUniform(field.kappa)) return uniformPower(field, power);
  return power === 0 ? varyingOperator(field) : new VaryingPower(field, power);
}
