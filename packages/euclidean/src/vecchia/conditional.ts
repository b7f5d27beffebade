import { dot } from "@graph-matern/sparse-linalg";
import type { KernelSum } from "../kernel-sum.js";
import { backwardInto, factorInto, forwardInto } from "./small-cholesky.js";

/**
 * The distribution of the last of a few values given the others, under a sum of kernels and a noise. With K their
 * covariance, it is N(bᵀx, d): the contrast u = (−b, 1) has the variance d = uᵀKu. The buffers are reused.
 */
export class Conditional {
  /** The number of slopes: the kernel's, and last that of the noise's log sd. */
  readonly width: number;
  variance = 0;
  contrast = new Float64Array(0);
  /** ∂d for each slope. */
  readonly varianceSlopes: Float64Array;
  readonly #kernel: KernelSum;
  readonly #noiseVariance: number;
  #factor = new Float64Array(0);
  #slopes = new Float64Array(0);
  #whitenedSlopes: Float64Array[] = [];

  constructor(kernel: KernelSum, noise = 0) {
    this.#kernel = kernel;
    this.#noiseVariance = noise * noise;
    this.width = kernel.width + 1;
    this.varianceSlopes = new Float64Array(this.width);
  }

  #resize(size: number): void {
    this.contrast = new Float64Array(size);
    this.#factor = new Float64Array(size * size);
    this.#slopes = new Float64Array(this.width * size);
    this.#whitenedSlopes = Array.from({ length: this.width }, (_, k) =>
      this.#slopes.subarray(k * size, (k + 1) * size - 1),
    );
  }

  condition(nodes: Int32Array): void {
    const size = nodes.length;
    if (size !== this.contrast.length) this.#resize(size);
    const factor = this.#factor.fill(0);
    this.#kernel.addBlockInto(factor, nodes);
    for (let i = 0; i < size; i++) factor[i * size + i] += this.#noiseVariance;
    factorInto(factor, size);
    const sd = factor[size * size - 1];
    this.variance = sd * sd;
    this.contrast.fill(0)[size - 1] = sd;
    backwardInto(this.contrast, factor, size);
  }

  /** Fills `varianceSlopes`, and returns Lᵀ ∂b for each slope, where L Lᵀ is the covariance of the others. */
  differentiate(): readonly Float64Array[] {
    const { contrast, varianceSlopes } = this;
    const size = contrast.length;
    const slopes = this.#slopes.fill(0);
    this.#kernel.addSlopesInto(slopes, contrast);
    for (let i = 0; i < size; i++)
      slopes[this.#kernel.width * size + i] = 2 * this.#noiseVariance * contrast[i];
    // ∂d = uᵀ ∂K u, and L Lᵀ ∂b is ∂K u without its last entry.
    this.#whitenedSlopes.forEach((slope, k) => {
      varianceSlopes[k] = dot(slope, contrast) + slopes[(k + 1) * size - 1];
      this.whitenInto(slope);
    });
    return this.#whitenedSlopes;
  }

  /** vector ← L⁻¹ vector. */
  whitenInto(vector: Float64Array): void {
    forwardInto(vector, this.#factor, this.contrast.length);
  }

  /** vector ← L⁻ᵀ vector. */
  unwhitenInto(vector: Float64Array): void {
    backwardInto(vector, this.#factor, this.contrast.length);
  }
}
