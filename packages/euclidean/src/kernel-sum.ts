import type { Points } from "@graph-matern/graphs";
import { KernelAtPoints, type MaternKernel } from "./kernel.js";

/** The covariance of a sum of independent fields. Its methods are those of `KernelAtPoints`, with each one's slopes in turn. */
export class KernelSum {
  readonly kernels: readonly MaternKernel[];
  readonly width: number;
  readonly variance: number;
  readonly #parts: readonly KernelAtPoints[];

  constructor(points: Points, kernels: readonly MaternKernel[]) {
    this.kernels = kernels;
    this.#parts = kernels.map((kernel) => new KernelAtPoints(points, kernel));
    this.width = this.#parts.reduce((sum, { width }) => sum + width, 0);
    this.variance = this.#parts.reduce((sum, { variance }) => sum + variance, 0);
  }

  covariance(i: number, j: number): number {
    let sum = 0;
    for (let k = 0; k < this.#parts.length; k++) sum += this.#parts[k].covariance(i, j);
    return sum;
  }

  addBlockInto(matrix: Float64Array, nodes: Int32Array): void {
    for (const part of this.#parts) part.addBlockInto(matrix, nodes);
  }

  addSlopesInto(out: Float64Array, vector: Float64Array): void {
    let first = 0;
    for (const part of this.#parts) {
      part.addSlopesInto(out.subarray(first * vector.length), vector);
      first += part.width;
    }
  }

  gradient(adjoint: Float64Array): number[] {
    return this.#parts.flatMap((part) => Array.from(part.gradient(adjoint)));
  }
}

/** Each kernel's ranges and then its sd: the order of the slopes. */
export const valuesOf = (kernels: readonly MaternKernel[]): number[] =>
  kernels.flatMap(({ ranges, sd }) => [...ranges, sd]);

/** The inverse of `valuesOf`. */
export function withValues(kernels: readonly MaternKernel[], values: readonly number[]): MaternKernel[] {
  const rest = [...values];
  return kernels.map((kernel) => ({
    ...kernel,
    ranges: rest.splice(0, kernel.ranges.length),
    sd: rest.shift() as number,
  }));
}
