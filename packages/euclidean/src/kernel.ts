import type { Points } from "@graph-matern/graphs";

/** ν: the orders whose correlation is a polynomial times an exponential. */
export type MaternOrder = 0.5 | 1.5 | 2.5;

export const ORDERS: readonly MaternOrder[] = [0.5, 1.5, 2.5];

/** A Matérn covariance with nothing left to learn. */
export interface MaternKernel {
  readonly order: MaternOrder;
  readonly sd: number;
  /** The distance at which the correlation is about 0.13, for each group of columns. */
  readonly ranges: readonly number[];
  /** For each column, the index of its range. */
  readonly groups: readonly number[];
}

/**
 * The share of the variance that is independent at each unknown. A smooth field at close points has a covariance
 * that is singular to rounding, and this gives it a precision.
 */
export const NUGGET = 1e-8;

/** The points, from the first of them, in units in which the correlation falls like e⁻ʳ. */
function scaledCoordinates(points: Points, kernel: MaternKernel): Float64Array {
  const { dimension, coordinates } = points;
  const rates = kernel.groups.map((group) => Math.sqrt(8 * kernel.order) / kernel.ranges[group]);
  return coordinates.map((value, at) => (value - coordinates[at % dimension]) * rates[at % dimension]);
}

/**
 * A kernel at a set of points. Its slopes are with respect to the logarithms of its ranges, and then of its sd.
 * It keeps the last block that it has filled, for the slopes of that block.
 */
export class KernelAtPoints {
  readonly kernel: MaternKernel;
  /** The number of slopes. */
  readonly width: number;
  readonly #dimension: number;
  readonly #scaled: Float64Array;
  /** The covariance is (c₀ + c₁r + c₂r²) e⁻ʳ. */
  readonly #constant: number;
  readonly #linear: number;
  readonly #quadratic: number;
  #nodes: Int32Array = new Int32Array(0);
  /** Of the last block. Below the diagonal, covariances; above it, minus their derivative by r, over r. */
  #pairs = new Float64Array(0);

  constructor(points: Points, kernel: MaternKernel) {
    this.kernel = kernel;
    this.width = kernel.ranges.length + 1;
    this.#dimension = points.dimension;
    this.#scaled = scaledCoordinates(points, kernel);
    this.#constant = kernel.sd ** 2;
    this.#linear = kernel.order > 1 ? this.#constant : 0;
    this.#quadratic = kernel.order > 2 ? this.#constant / 3 : 0;
  }

  get variance(): number {
    return this.#constant * (1 + NUGGET);
  }

  #distance(i: number, j: number): number {
    const dimension = this.#dimension;
    const scaled = this.#scaled;
    let square = 0;
    for (let c = 0; c < dimension; c++) {
      const difference = scaled[i * dimension + c] - scaled[j * dimension + c];
      square += difference * difference;
    }
    return Math.sqrt(square);
  }

  covariance(i: number, j: number): number {
    if (i === j) return this.variance;
    const r = this.#distance(i, j);
    return (this.#constant + r * (this.#linear + r * this.#quadratic)) * Math.exp(-r);
  }

  /** Adds the covariance of `nodes` to the lower triangle of a row-major matrix of their size. */
  addBlockInto(matrix: Float64Array, nodes: Int32Array): void {
    const size = nodes.length;
    if (this.#pairs.length < size * size) this.#pairs = new Float64Array(size * size);
    this.#nodes = nodes;
    const pairs = this.#pairs;
    const constant = this.#constant;
    const linear = this.#linear;
    const quadratic = this.#quadratic;
    for (let i = 0; i < size; i++) {
      // Row i of the lower triangle and row size − 1 − i of the upper one are equally long.
      const upper = (size - 1 - i) * size + size - i;
      for (let j = 0; j < i; j++) {
        const r = this.#distance(nodes[i], nodes[j]);
        const decay = Math.exp(-r);
        const covariance = (constant + r * (linear + r * quadratic)) * decay;
        matrix[i * size + j] += covariance;
        pairs[i * size + j] = covariance;
        const rough = r > 0 ? (constant - linear) / r : 0;
        pairs[upper + j] = (rough + linear - 2 * quadratic + r * quadratic) * decay;
      }
      matrix[i * size + i] += this.variance;
    }
  }

  /** The last block's slopes times a vector: adds `width` rows of its size to `out`. */
  addSlopesInto(out: Float64Array, vector: Float64Array): void {
    const nodes = this.#nodes;
    const size = nodes.length;
    const dimension = this.#dimension;
    const scaled = this.#scaled;
    const pairs = this.#pairs;
    for (let c = 0; c < dimension; c++) {
      const row = this.kernel.groups[c] * size;
      for (let i = 1; i < size; i++) {
        const upper = (size - 1 - i) * size + size - i;
        const here = scaled[nodes[i] * dimension + c];
        let sum = 0;
        for (let j = 0; j < i; j++) {
          const difference = here - scaled[nodes[j] * dimension + c];
          const slope = pairs[upper + j] * difference * difference;
          sum += slope * vector[j];
          out[row + j] += slope * vector[i];
        }
        out[row + i] += sum;
      }
    }
    const row = (this.width - 1) * size;
    for (let i = 0; i < size; i++) {
      let sum = this.variance * vector[i];
      for (let j = 0; j < i; j++) {
        sum += pairs[i * size + j] * vector[j];
        out[row + j] += 2 * pairs[i * size + j] * vector[i];
      }
      out[row + i] += 2 * sum;
    }
  }

  /** The slopes of Σᵢⱼ adjointᵢⱼ Cᵢⱼ over the last block, for a symmetric adjoint. */
  gradient(adjoint: Float64Array): Float64Array {
    const nodes = this.#nodes;
    const size = nodes.length;
    const dimension = this.#dimension;
    const scaled = this.#scaled;
    const pairs = this.#pairs;
    const out = new Float64Array(this.width);
    for (let i = 0; i < size; i++) {
      const upper = (size - 1 - i) * size + size - i;
      for (let c = 0; c < dimension; c++) {
        const here = scaled[nodes[i] * dimension + c];
        let sum = 0;
        for (let j = 0; j < i; j++) {
          const difference = here - scaled[nodes[j] * dimension + c];
          sum += adjoint[i * size + j] * pairs[upper + j] * difference * difference;
        }
        out[this.kernel.groups[c]] += 2 * sum;
      }
      let sum = (adjoint[i * size + i] * this.variance) / 2;
      for (let j = 0; j < i; j++) sum += adjoint[i * size + j] * pairs[i * size + j];
      out[this.width - 1] += 4 * sum;
    }
    return out;
  }
}
