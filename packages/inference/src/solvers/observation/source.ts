import { checkpoint, type RunOptions } from "@graph-matern/core";
import {
  addFieldGradientInto,
  addPowerAdjointInto,
  emptyTape,
  inversePower,
  type PowerTape,
  scaledColumns,
  scaleRowsInto,
  zeroAdjoint,
} from "@graph-matern/matern-prior/internal";
import type { Design } from "../../design.js";
import { type PreparedField, solvedSlopes } from "../solver.js";

/** Supplies C, the prior covariance of the observed rows, and its derivatives. */
export interface CovarianceSource {
  /** The relative error of C's entries. */
  readonly accuracy: number;
  /** C, dense. The other methods refer to the fields given here. */
  covariance(fields: readonly PreparedField[]): Float64Array;
  /** Adds the derivative of Σ adjointᵢⱼ Cᵢⱼ, for a symmetric adjoint. */
  addGradientInto(gradient: Float64Array, adjoint: Float64Array): void;
  slopes(alpha: Float64Array, count: number): Float64Array;
  /** B^(done − s)·block, consistent with C, for a whole `done` below s. */
  power(field: PreparedField, block: Float64Array, done?: number): Float64Array;
}

/** A tape up to this size is kept whole. A longer one is cut into strips that stay in the cache. */
const TAPE_ENTRIES = 2 ** 24;
const STRIP_ENTRIES = 2 ** 18;

/** Columns first, …, first + count − 1 of the observed rows' covariance under one field. */
interface Strip {
  readonly first: number;
  readonly count: number;
  readonly tape: PowerTape;
  /** B⁻ˢ G times the rows' readers. */
  readonly result: Float64Array;
}

/** Applies B⁻ˢ to each observed row's reader, by solves. */
export class SolvedSource implements CovarianceSource {
  readonly accuracy: number;
  readonly #design: Design;
  readonly #run: RunOptions;
  #fields: readonly PreparedField[] = [];
  /** A field's only strip is kept for the gradient; several would not fit, and are computed again. */
  #kept: (Strip | undefined)[] = [];

  constructor(design: Design, direct: boolean, run: RunOptions) {
    this.accuracy = direct ? Number.EPSILON : 1e-11;
    this.#design = design;
    this.#run = run;
  }

  *#strips(f: number): Generator<Strip> {
    const kept = this.#kept[f];
    if (kept) {
      yield kept;
      return;
    }
    const field = this.#fields[f];
    const { observedRows, readers } = this.#design;
    const blocks = field.rational.power + field.rational.shifts.length + 1;
    const { size } = field.state.field;
    const fitting = Math.max(1, Math.floor(TAPE_ENTRIES / (blocks * size)));
    const width =
      fitting >= observedRows.length
        ? fitting
        : Math.min(fitting, 32 * Math.ceil(STRIP_ENTRIES / (32 * size)));
    for (let first = 0; first < observedRows.length; first += width) {
      if (first > 0) checkpoint(this.#run, "Forming the covariance", first, observedRows.length);
      const columns = observedRows.subarray(first, first + width);
      const tape = emptyTape();
      const result = inversePower(field, scaledColumns(field.state, readers[f], columns), tape);
      const strip = { first, count: columns.length, tape, result };
      if (width >= observedRows.length) this.#kept[f] = strip;
      yield strip;
    }
  }

  /** Visits each entry of G times the observed rows' readers. */
  #forEachReading(f: number, visit: (observation: number, node: number, weight: number) => void): void {
    const { columnStart, rowIndex, values } = this.#design.readers[f];
    const { scale } = this.#fields[f].state;
    this.#design.observedRows.forEach((row, j) => {
      for (let p = columnStart[row]; p < columnStart[row + 1]; p++) {
        visit(j, rowIndex[p], values[p] * scale[rowIndex[p]]);
      }
    });
  }

  covariance(fields: readonly PreparedField[]): Float64Array {
    this.#fields = fields;
    this.#kept = [];
    const size = this.#design.observedRows.length;
    const out = new Float64Array(size * size);
    for (let f = 0; f < fields.length; f++) {
      for (const { first, count, result } of this.#strips(f)) {
        this.#forEachReading(f, (j, node, weight) => {
          for (let k = 0; k < count; k++) out[j * size + first + k] += weight * result[node * count + k];
        });
      }
    }
    return out;
  }

  addGradientInto(gradient: Float64Array, adjoint: Float64Array): void {
    const size = this.#design.observedRows.length;
    this.#fields.forEach((field, f) => {
      if (field.state.field.parameterCount === 0) return;
      const parts = zeroAdjoint(field.state, field.rational);
      for (const { first, count, tape, result } of this.#strips(f)) {
        const seed = new Float64Array(result.length);
        this.#forEachReading(f, (j, node, weight) => {
          let sum = 0;
          for (let k = 0; k < count; k++) {
            const entry = weight * adjoint[j * size + first + k];
            seed[node * count + k] += entry;
            sum += entry * result[node * count + k];
          }
          // G stands on both sides of B⁻ˢ.
          parts.logScale[node] += 2 * sum;
        });
        addPowerAdjointInto(parts, field, tape, seed);
      }
      addFieldGradientInto(gradient, field.state, parts, field.slopes);
    });
  }

  slopes(alpha: Float64Array, count: number): Float64Array {
    return solvedSlopes(this.#design, this.#fields, alpha, count);
  }

  power(field: PreparedField, block: Float64Array, done = 0): Float64Array {
    return inversePower(
      { ...field, rational: { ...field.rational, power: field.rational.power - done } },
      block,
    );
  }
}

/** G B⁻ˢ times a block that is already multiplied by G. */
export function finishCovariance(
  source: CovarianceSource,
  field: PreparedField,
  block: Float64Array,
): Float64Array {
  const out = source.power(field, block);
  scaleRowsInto(out, field.state.scale);
  return out;
}
