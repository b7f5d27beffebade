import type { Laplacian } from "@graph-matern/laplacians";
import {
  addScaledInto,
  type CscMatrix,
  type CscPattern,
  dot,
  identity,
  multiply,
} from "@graph-matern/sparse-linalg";
import { type BoundField, isUniform } from "../field/bind.js";
import type { FieldState } from "../field/state.js";
import type { FieldAdjoint } from "../power/gradient.js";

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

/** The position of each diagonal entry: where a column's lower triangle starts. */
function diagonalOf({ columns, columnStart, rowIndex }: CscPattern): Int32Array {
  const out = new Int32Array(columns);
  for (let j = 0; j < columns; j++) {
    let p = columnStart[j];
    while (rowIndex[p] < j) p++;
    out[j] = p;
  }
  return out;
}

function lowerTriangle(matrix: CscMatrix): CscMatrix {
  const { columns } = matrix;
  const diagonal = diagonalOf(matrix);
  const columnStart = new Int32Array(columns + 1);
  for (let j = 0; j < columns; j++)
    columnStart[j + 1] = columnStart[j] + matrix.columnStart[j + 1] - diagonal[j];
  const rowIndex = new Int32Array(columnStart[columns]);
  const values = new Float64Array(rowIndex.length);
  for (let j = 0; j < columns; j++) {
    for (let at = columnStart[j], p = diagonal[j]; at < columnStart[j + 1]; at++, p++) {
      rowIndex[at] = matrix.rowIndex[p];
      values[at] = matrix.values[p];
    }
  }
  return { rows: columns, columns, columnStart, rowIndex, values };
}

/** For each entry of `part`, its position in a lower triangle that holds its pattern; −1 above the diagonal. */
function positionsIn({ columns, columnStart, rowIndex }: CscPattern, part: CscPattern): Int32Array {
  const out = new Int32Array(part.rowIndex.length).fill(-1);
  for (let j = 0; j < columns; j++) {
    for (let q = part.columnStart[j], p = columnStart[j]; q < part.columnStart[j + 1]; q++) {
      if (part.rowIndex[q] < j) continue;
      while (rowIndex[p] < part.rowIndex[q]) p++;
      out[q] = p;
    }
  }
  return out;
}

/** L⁰, …, Lᵈ, both triangles. */
function laplacianPowers({ size, matrix }: Laplacian, degree: number): CscMatrix[] {
  const powers = [identity(size), matrix];
  for (let d = 2; d <= degree; d++) powers.push(multiply(powers[d - 1], matrix));
  return powers;
}

/** The lower triangles of L¹, …, Lᵈ on the pattern of the last. */
interface AlignedPowers {
  readonly pattern: CscPattern;
  readonly values: readonly Float64Array[];
}

/** The last that were asked for on each graph: successive models often share them. */
const alignedByGraph = new WeakMap<Laplacian, AlignedPowers>();

function alignedPowers(laplacian: Laplacian, degree: number): AlignedPowers {
  const known = alignedByGraph.get(laplacian);
  if (known?.values.length === degree) return known;
  const powers = laplacianPowers(laplacian, degree);
  const { values: top, ...pattern } = lowerTriangle(powers[degree]);
  const lower = powers.slice(1, degree).map((power) => {
    const values = new Float64Array(top.length);
    const positions = positionsIn(pattern, power);
    for (let q = 0; q < positions.length; q++) if (positions[q] >= 0) values[positions[q]] = power.values[q];
    return values;
  });
  const aligned = { pattern, values: [...lower, top] };
  alignedByGraph.set(laplacian, aligned);
  return aligned;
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
  const { pattern, values: basis } = alignedPowers(field.spec.laplacian, degree);
  const diagonal = pattern.columnStart.subarray(0, field.size);
  return {
    pattern,
    valuesInto(out, state, shift) {
      const below = binomialTerms(state, power);
      const terms = binomialTerms(state, degree).map((term, j) => term + shift * (below[j] ?? 0));
      out.fill(0);
      for (let j = 0; j < diagonal.length; j++) out[diagonal[j]] = terms[0];
      for (let j = 1; j <= degree; j++) addScaledInto(out, basis[j - 1], terms[j]);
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

interface Differentiated extends CscMatrix {
  readonly adjoint: Float64Array;
}

/** out = left · right at the entries of `out`, which may be a lower triangle. `work` is zero before and after. */
function multiplyInto(out: CscMatrix, left: CscMatrix, right: CscMatrix, work: Float64Array): void {
  const { columnStart, rowIndex, values } = left;
  for (let j = 0; j < out.columns; j++) {
    const top = out.rowIndex[out.columnStart[j]];
    for (let p = right.columnStart[j]; p < right.columnStart[j + 1]; p++) {
      const factor = right.values[p];
      const first = columnStart[right.rowIndex[p]];
      for (let q = columnStart[right.rowIndex[p] + 1] - 1; q >= first && rowIndex[q] >= top; q--) {
        work[rowIndex[q]] += values[q] * factor;
      }
    }
    for (let p = out.columnStart[j]; p < out.columnStart[j + 1]; p++) {
      out.values[p] = work[out.rowIndex[p]];
      work[out.rowIndex[p]] = 0;
    }
  }
}

/** For product = left · right: left's adjoint gains product's · rightᵀ, and right's gains leftᵀ · product's. */
function pullBackProduct(
  product: Differentiated,
  left: Differentiated,
  right: Differentiated,
  work: Float64Array,
): void {
  const { columnStart, rowIndex, values, adjoint } = left;
  for (let j = 0; j < product.columns; j++) {
    const start = product.columnStart[j];
    const end = product.columnStart[j + 1];
    const top = product.rowIndex[start];
    for (let p = start; p < end; p++) work[product.rowIndex[p]] = product.adjoint[p];
    for (let p = right.columnStart[j]; p < right.columnStart[j + 1]; p++) {
      const factor = right.values[p];
      const first = columnStart[right.rowIndex[p]];
      let sum = 0;
      for (let q = columnStart[right.rowIndex[p] + 1] - 1; q >= first && rowIndex[q] >= top; q--) {
        const seed = work[rowIndex[q]];
        sum += seed * values[q];
        adjoint[q] += seed * factor;
      }
      right.adjoint[p] += sum;
    }
    for (let p = start; p < end; p++) work[product.rowIndex[p]] = 0;
  }
}

/** Multiplies B out at every state. */
class VaryingPower implements ShiftedPower {
  /** B⁰, …, Bᵏ, and the lower triangle of Bᵏ⁺¹, at `#state`. */
  readonly #powers: CscMatrix[];
  /** Of Bᵏ's entries in the pattern. */
  readonly #positions: Int32Array;
  readonly #work: Float64Array;
  readonly #adjoints: Float64Array[] = [];
  readonly pattern: CscMatrix;
  #state: FieldState | undefined;

  /** For k ≥ 1. */
  constructor(field: BoundField, power: number) {
    const powers = laplacianPowers(field.spec.laplacian, power + 1);
    this.pattern = lowerTriangle(powers[power + 1]);
    this.#powers = powers.with(-1, this.pattern);
    this.#positions = positionsIn(this.pattern, powers[power]);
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
  const pattern = lowerTriangle(spec.laplacian.matrix);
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
