import type { Random } from "@graph-matern/core";
import { denseMultiplyInto } from "../dense/dense.js";
import { addScaledInto, dot, norm, scaleInto, transposeInto } from "../dense/vectors.js";
import { allocate } from "../kernels/memory.js";
import type { SymmetricOperator } from "./operator.js";
import { symmetricEigen } from "./symmetric-eigen.js";

export interface RitzPairs {
  /** Descending. */
  readonly values: Float64Array;
  /** ‖T v − θ v‖ of each pair. */
  readonly residuals: Float64Array;
  /** Row k holds the k-th vector's coefficients in the basis. */
  readonly coefficients: Float64Array;
}

/**
 * Block Lanczos for the largest eigenvalues of an operator T, with full reorthogonalization and thick
 * restarts (Wu and Simon 2000). Vectors are stored as rows, so that a leading part of the basis is contiguous.
 */
export class BlockLanczos {
  /** Vectors whose products with T are known. The next `width` rows of the basis await theirs. */
  length = 0;
  private readonly basis: Float64Array;
  /** The lower triangle of V T Vᵀ, with rows `capacity` apart. */
  private readonly projected: Float64Array;
  /** Row c: what T times the c-th vector of the last block has along the waiting block. */
  private readonly coupling: Float64Array;
  private readonly overlaps: Float64Array;
  /** The squared length that each waiting row lost in its last projection. */
  private readonly lastRemoved: Float64Array;
  private readonly input: Float64Array;
  private readonly output: Float64Array;
  /** In exact arithmetic the next product is orthogonal to the rows before this one. */
  private coupledFrom = 0;

  /** `capacity + width` must not exceed `size`. */
  constructor(
    readonly size: number,
    readonly width: number,
    readonly capacity: number,
    private readonly random: Random,
  ) {
    this.basis = allocate("The Lanczos basis", (capacity + width) * size);
    this.projected = new Float64Array(capacity * capacity);
    this.coupling = new Float64Array(width * width);
    this.overlaps = new Float64Array(width * (capacity + width));
    this.lastRemoved = new Float64Array(width);
    this.input = allocate("A Lanczos block", width * size);
    this.output = allocate("A Lanczos block", width * size);
  }

  private rows(from: number, to: number): Float64Array {
    return this.basis.subarray(from * this.size, to * this.size);
  }

  private applyInto(out: Float64Array, operator: SymmetricOperator, rows: Float64Array): void {
    transposeInto(this.input, rows, this.width, this.size);
    operator.applyInto(this.output, this.input, this.width);
    transposeInto(out, this.output, this.size, this.width);
  }

  /** Starts afresh from random vectors, or from random mixtures of the rows of `hints`. */
  start(operator: SymmetricOperator, hints?: Float64Array): void {
    const { size, width } = this;
    const block = this.rows(0, width);
    if (hints) {
      const inner = hints.length / size;
      const mixture = new Float64Array(width * inner);
      this.random.normalInto(mixture);
      denseMultiplyInto(block, mixture, hints, { rows: width, columns: size, inner });
    } else block.fill(0);
    const noise = hints ? 1e-3 / Math.sqrt(size) : 1;
    for (let p = 0; p < block.length; p++) block[p] += noise * (this.random.uniform() - 0.5);
    this.length = 0;
    this.lastRemoved.fill(0);
    this.coupledFrom = 0;
    // One product gathers a dominant eigenvector into the first row, where its rounding errors do no harm.
    this.applyInto(block, operator, block);
    this.normalizeWaitingBlock();
  }

  /** Removes from the rows of `block` their parts along basis rows `from` to `to`, left in `overlaps`. */
  private project(block: Float64Array, from: number, to: number): Float64Array {
    const rows = block.length / this.size;
    const known = this.rows(from, to);
    const overlaps = this.overlaps.subarray(0, rows * (to - from));
    if (to === from) return overlaps;
    denseMultiplyInto(overlaps, block, known, {
      rows,
      columns: to - from,
      inner: this.size,
      transposeB: true,
    });
    const shape = { rows, columns: this.size, inner: to - from, scale: -1, accumulate: true };
    denseMultiplyInto(block, overlaps, known, shape);
    return overlaps;
  }

  /** Makes a basis row a unit vector orthogonal to all before it, and returns the length that it had left. */
  private rescueRow(index: number): number {
    const row = this.rows(index, index + 1);
    for (let pass = 0, length = norm(row); pass < 3 && length > 1e-140; pass++) {
      const before = length;
      this.project(row, 0, index);
      length = norm(row);
      if (length > before / 2) {
        scaleInto(row, 1 / length);
        return length;
      }
    }
    // The Krylov space is exhausted in this direction, so explore a new one.
    this.random.normalInto(row);
    this.rescueRow(index);
    return 0;
  }

  /** Gram–Schmidt within the waiting block. */
  private normalizeWaitingBlock(): void {
    const { width, length: first, coupling } = this;
    coupling.fill(0);
    for (let c = 0; c < width; c++) {
      const row = this.rows(first + c, first + c + 1);
      let removed = this.lastRemoved[c];
      for (let d = 0; d < c; d++) {
        const earlier = this.rows(first + d, first + d + 1);
        const overlap = dot(row, earlier);
        addScaledInto(row, earlier, -overlap);
        coupling[c * width + d] = overlap;
        removed += overlap * overlap;
      }
      let length = norm(row);
      // Cancellation magnifies what rounding left along the earlier rows.
      if (length ** 2 > 1e-3 * removed + 1e-280) scaleInto(row, 1 / length);
      else length = this.rescueRow(first + c);
      coupling[c * width + c] = length;
    }
  }

  /** Adds one block. There must be room: `length + width ≤ capacity`. */
  extend(operator: SymmetricOperator): void {
    const { width, capacity, projected } = this;
    const first = this.length;
    const end = first + width;
    const block = this.rows(end, end + width);
    this.applyInto(block, operator, this.rows(first, end));
    projected.fill(0, first * capacity, end * capacity);
    for (const from of [this.coupledFrom, 0]) {
      const overlaps = this.project(block, from, end);
      for (let c = 0, p = 0; c < width; c++) {
        this.lastRemoved[c] = 0;
        for (let j = from; j < end; j++, p++) {
          projected[(first + c) * capacity + j] += overlaps[p];
          this.lastRemoved[c] += overlaps[p] ** 2;
        }
      }
    }
    this.coupledFrom = first;
    this.length = end;
    this.normalizeWaitingBlock();
  }

  /** The `count` largest Ritz pairs. */
  ritzPairs(count: number): RitzPairs {
    const { length, width, capacity } = this;
    const negated = new Float64Array(length * length);
    for (let i = 0; i < length; i++) {
      for (let j = 0; j <= i; j++) negated[i * length + j] = -this.projected[i * capacity + j];
    }
    const { values, vectors } = symmetricEigen(negated, length);
    const coefficients = new Float64Array(length * length);
    transposeInto(coefficients, vectors, length, length);
    const residuals = new Float64Array(count).map((_, k) => {
      const leak = new Float64Array(width);
      for (let c = 0; c < width; c++) {
        const weight = coefficients[(k + 1) * length - width + c];
        addScaledInto(leak, this.coupling.subarray(c * width, (c + 1) * width), weight);
      }
      return norm(leak);
    });
    return { values: values.slice(0, count).map((value) => -value), residuals, coefficients };
  }

  /** The first `count` Ritz vectors, as rows. */
  ritzVectors(pairs: RitzPairs, count: number): Float64Array {
    const out = allocate("The eigenvectors", count * this.size);
    const shape = { rows: count, columns: this.size, inner: this.length };
    denseMultiplyInto(
      out,
      pairs.coefficients.subarray(0, count * this.length),
      this.rows(0, this.length),
      shape,
    );
    return out;
  }

  /** Shrinks the basis to the Ritz vectors of `pairs` and the waiting block. */
  restart(pairs: RitzPairs): void {
    const { size, length, capacity } = this;
    const kept = pairs.values.length;
    this.basis.set(this.ritzVectors(pairs, kept));
    this.basis.copyWithin(kept * size, length * size, (length + this.width) * size);
    this.projected.fill(0);
    for (let k = 0; k < kept; k++) this.projected[k * capacity + k] = pairs.values[k];
    this.length = kept;
    this.coupledFrom = 0;
  }
}
