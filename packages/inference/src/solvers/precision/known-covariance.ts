import { OPERATIONS_PER_SECOND } from "@graph-matern/components";
import { checkpoint, type RunOptions } from "@graph-matern/core";
import {
  analyze,
  availableMemory,
  type CscMatrix,
  type CscPattern,
  cholesky,
  columnStrips,
  selectColumns,
  selectedInverseInto,
  transpose,
} from "@graph-matern/sparse-linalg";
import { lowerPattern, positionsOf } from "./pattern.js";
import type { System } from "./system.js";

/** What a conditioned solver knows of Q̃. */
export interface Conditioned {
  readonly system: System;
  /** Q̃⁻¹ on the system's pattern. */
  readonly inverse: Float64Array;
  /** The columns of Q̃⁻¹ that belong to the coefficients, unknowns × coefficients. */
  readonly coefficientColumns: Float64Array;
  /** Q̃ on the system's pattern, as a new array. */
  precision(): Float64Array;
  solveInto(block: Float64Array): void;
}

/** An analysis, a factorization and an inversion, in scalar operations for each entry of the factor, beside the dense work. */
const OPERATIONS_PER_FACTOR_ENTRY = 10;

/** The position of entry (i, j), or −1. */
function find({ columnStart, rowIndex }: CscPattern, i: number, j: number): number {
  let low = columnStart[j];
  let high = columnStart[j + 1] - 1;
  while (low <= high) {
    const middle = (low + high) >>> 1;
    if (rowIndex[middle] === i) return middle;
    if (rowIndex[middle] < i) low = middle + 1;
    else high = middle - 1;
  }
  return -1;
}

/** The rows that hold an entry, ascending. */
function unknownsRead({ rows, rowIndex }: CscMatrix): Int32Array {
  const isRead = new Uint8Array(rows);
  for (let p = 0; p < rowIndex.length; p++) isRead[rowIndex[p]] = 1;
  return new Int32Array(rows).map((_, i) => i).filter((i) => isRead[i]);
}

/**
 * Exact posterior variances of any combinations. They come from the selected inverse where it holds all their pairs.
 * The others are solved for, by row or by unknown, whichever are fewer. Where that would cost more, the pattern is
 * widened and inverted anew, and then serves later calls too.
 */
export class KnownCovariance {
  readonly #source: Conditioned;
  readonly #run: RunOptions;
  #inverse: CscMatrix;

  constructor(source: Conditioned, run: RunOptions) {
    this.#source = source;
    this.#run = run;
    this.#inverse = { ...source.system.pattern, values: source.inverse };
  }

  /** NaN if a pair is not known. */
  #lookUp({ columnStart, rowIndex, values }: CscMatrix, r: number): number {
    const { system, coefficientColumns } = this.#source;
    const coefficients = (coefficientColumns.length / system.size) | 0;
    const firstCoefficient = system.size - coefficients;
    const inverse = this.#inverse;
    let sum = 0;
    for (let p = columnStart[r], end = columnStart[r + 1]; p < end; p++) {
      const j = rowIndex[p];
      for (let q = p; q < end; q++) {
        const i = rowIndex[q];
        const weight = (q === p ? 1 : 2) * values[p] * values[q];
        if (i >= firstCoefficient) {
          sum += weight * coefficientColumns[j * coefficients + i - firstCoefficient];
          continue;
        }
        const at = find(inverse, i, j);
        if (at < 0) return Number.NaN;
        sum += weight * inverse.values[at];
      }
    }
    return sum;
  }

  #solved({ columns, columnStart, rowIndex, values }: CscMatrix): Float64Array {
    const { size } = this.#source.system;
    const out = new Float64Array(columns);
    for (const { first, count } of columnStrips(size, columns)) {
      checkpoint(this.#run, "Computing variances", first, columns);
      const block = new Float64Array(size * count);
      const forEachEntry = (visit: (p: number, k: number) => void): void => {
        for (let k = 0; k < count; k++) {
          for (let p = columnStart[first + k]; p < columnStart[first + k + 1]; p++) visit(p, k);
        }
      };
      forEachEntry((p, k) => {
        block[rowIndex[p] * count + k] = values[p];
      });
      this.#source.solveInto(block);
      forEachEntry((p, k) => {
        out[first + k] += values[p] * block[rowIndex[p] * count + k];
      });
    }
    return out;
  }

  /** One solve for each unknown that is read, which gives its column of Q̃⁻¹. The cells of a map's tile share few. */
  #solvedByUnknown(loadings: CscMatrix, unknowns: Int32Array): Float64Array {
    const { size } = this.#source.system;
    const { columnStart, rowIndex, values } = loadings;
    const readers = transpose(loadings);
    const out = new Float64Array(loadings.columns);
    for (const { first, count } of columnStrips(size, unknowns.length)) {
      checkpoint(this.#run, "Computing variances", first, unknowns.length);
      const block = new Float64Array(size * count);
      for (let k = 0; k < count; k++) block[unknowns[first + k] * count + k] = 1;
      this.#source.solveInto(block);
      for (let k = 0; k < count; k++) {
        const j = unknowns[first + k];
        for (let p = readers.columnStart[j]; p < readers.columnStart[j + 1]; p++) {
          const r = readers.rowIndex[p];
          let sum = 0;
          for (let q = columnStart[r]; q < columnStart[r + 1]; q++)
            sum += values[q] * block[rowIndex[q] * count + k];
          out[r] += readers.values[p] * sum;
        }
      }
    }
    return out;
  }

  /** Returns whether that was cheaper than so many solves, and has been done. */
  #widen(loadings: CscMatrix, solves: number): boolean {
    const { system } = this.#source;
    const { dense, solve, scalar } = OPERATIONS_PER_SECOND;
    const solving = solves * ((4 * system.symbolic.nonzeros) / solve + system.size / scalar);
    const isCheaper = ({ flops, nonzeros }: System["symbolic"]): boolean =>
      (3 * flops) / dense + (OPERATIONS_PER_FACTOR_ENTRY * nonzeros) / scalar < solving;
    if (!isCheaper(system.symbolic)) return false;
    const pattern = lowerPattern([{ pattern: this.#inverse, offset: 0 }], loadings);
    const symbolic = analyze(pattern, { order: system.order, signal: this.#run.signal });
    if (!(isCheaper(symbolic) && symbolic.bytes < availableMemory())) return false;

    const values = new Float64Array(pattern.rowIndex.length);
    const positions = positionsOf([{ pattern: system.pattern, offset: 0 }], pattern);
    const precision = this.#source.precision();
    for (let p = 0; p < positions.length; p++) values[positions[p]] = precision[p];
    selectedInverseInto(values, cholesky(symbolic, values));
    this.#inverse = { ...pattern, values };
    return true;
  }

  variances(loadings: CscMatrix): Float64Array {
    const out = new Float64Array(loadings.columns);
    const missing: number[] = [];
    for (let r = 0; r < out.length; r++) {
      out[r] = this.#lookUp(loadings, r);
      if (Number.isNaN(out[r])) missing.push(r);
    }
    if (missing.length === 0) return out;
    const rest = selectColumns(loadings, Int32Array.from(missing));
    const unknowns = unknownsRead(rest);
    const solve = (): Float64Array =>
      unknowns.length < rest.columns ? this.#solvedByUnknown(rest, unknowns) : this.#solved(rest);
    const solved = this.#widen(rest, Math.min(unknowns.length, rest.columns)) ? undefined : solve();
    missing.forEach((r, k) => {
      out[r] = solved ? solved[k] : this.#lookUp(rest, k);
    });
    return out;
  }
}
