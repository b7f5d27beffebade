import type { Precision } from "@graph-matern/components";
import { addScaledInto } from "@graph-matern/sparse-linalg";
import type { Block } from "./elimination.js";

/** −2 ∂ log evidence / ∂Q = inverse + mode modeᵀ + mode driftᵀ + drift modeᵀ, apart from log det Q. */
export interface SecondMoments {
  /** On the system's pattern. */
  readonly inverse: Float64Array;
  readonly mode: Float64Array;
  readonly drift: Float64Array;
}

/** One component's precision in the system. */
export class PriorTerms {
  readonly #block: Block;
  readonly #positions: Int32Array;
  readonly #values: Float64Array;
  #precision!: Required<Precision>;
  #adjoint: Float64Array | undefined;

  constructor(block: Block, positions: Int32Array) {
    this.#block = block;
    this.#positions = positions;
    this.#values = new Float64Array(positions.length);
  }

  load(precision: Required<Precision>): void {
    this.#precision = precision;
    precision.valuesInto(this.#values);
  }

  /** Adds its entries to those of the system. */
  addInto(entries: Float64Array): void {
    const positions = this.#positions;
    const values = this.#values;
    for (let p = 0; p < positions.length; p++) entries[positions[p]] += values[p];
  }

  /** Term t's rows of a block of states with `count` columns. */
  #termOf(states: Float64Array, t: number, count = 1): Float64Array {
    const { offset, pattern } = this.#block;
    return states.subarray((offset + t * pattern.rows) * count, (offset + (t + 1) * pattern.rows) * count);
  }

  /** The component's unknowns are the sum of its terms. */
  unknowns(states: Float64Array, count: number): Float64Array {
    const out = this.#termOf(states, 0, count).slice();
    for (let t = 1; t < this.#block.terms; t++) addScaledInto(out, this.#termOf(states, t, count), 1);
    return out;
  }

  /** Writes its rows of Q·state. */
  timesInto(out: Float64Array, state: Float64Array): void {
    for (let t = 0; t < this.#block.terms; t++)
      this.#termOf(out, t).set(this.#precision.times(this.#termOf(state, t), t));
  }

  /** Zeros for the derivatives of the evidence for its values, valid until the next call. */
  zeroAdjoint(): Float64Array {
    this.#adjoint = this.#adjoint?.fill(0) ?? new Float64Array(this.#values.length);
    return this.#adjoint;
  }

  addAdjointInto(adjoint: Float64Array, moments: SecondMoments): void {
    const { columns, columnStart, rowIndex } = this.#block.pattern;
    const positions = this.#positions;
    const { inverse } = moments;
    for (let t = 0, at = 0; t < this.#block.terms; t++) {
      const mode = this.#termOf(moments.mode, t);
      const drift = this.#termOf(moments.drift, t);
      for (let j = 0; j < columns; j++) {
        const own = mode[j];
        const sum = own + drift[j];
        adjoint[at] -= 0.5 * (inverse[positions[at]] + own * (sum + drift[j]));
        at++;
        // An entry below the diagonal stands for both triangles.
        for (let p = columnStart[j] + 1, end = columnStart[j + 1]; p < end; p++, at++) {
          adjoint[at] -= inverse[positions[at]] + mode[rowIndex[p]] * sum + drift[rowIndex[p]] * own;
        }
      }
    }
  }

  addGradientInto(gradient: Float64Array, adjoint: Float64Array, responses: number): void {
    this.#precision.addGradientInto(gradient, adjoint, responses / 2);
  }
}
