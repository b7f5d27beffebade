import type { RunOptions } from "@graph-matern/core";
import { type CscMatrix, multiplyTransposeBlockInto } from "@graph-matern/sparse-linalg";
import { bindPrior, namedHyperparameters } from "./field/bind.js";
import { coordinatesOf } from "./field/parameter.js";
import { type FieldState, fieldState } from "./field/state.js";
import type { Hyperparameters, Prior } from "./prior.js";

export interface PriorOptions extends RunOptions {
  /** Values for what the prior leaves to be learned, such as a posterior's; else the hyperpriors' medians. */
  readonly hyperparameters?: Hyperparameters;
}

export function realize(prior: Prior, options: PriorOptions): FieldState[] {
  const bound = bindPrior(prior, 1, options);
  const point = coordinatesOf(bound.parameters, options.hyperparameters);
  return bound.fields.map((field) => fieldState(field, point));
}

/** The values that the prior is sampled with: those it fixes, those given, and medians for the rest. */
export function priorHyperparameters(prior: Prior, options: PriorOptions = {}): Hyperparameters {
  const bound = bindPrior(prior, 1, options);
  return namedHyperparameters(bound, coordinatesOf(bound.parameters, options.hyperparameters));
}

/** Mᵀ·block as a new block; the block itself when there is no matrix. */
export function transposeTimes(matrix: CscMatrix | undefined, block: Float64Array): Float64Array {
  if (!matrix) return block;
  const count = block.length / matrix.rows;
  const out = new Float64Array(matrix.columns * count);
  multiplyTransposeBlockInto(out, matrix, block, count);
  return out;
}
