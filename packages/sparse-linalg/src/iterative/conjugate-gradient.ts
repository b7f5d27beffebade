import {
  checkpoint,
  InputError,
  NumericalError,
  type RunOptions,
  requireInteger,
  requireLength,
  requirePositive,
} from "@graph-matern/core";
import type { SymmetricOperator } from "./operator.js";

export interface ConjugateGradientOptions extends RunOptions {
  /** Right-hand sides in the block. Default 1. */
  readonly count?: number;
  /** Each column stops at ‖b − A x‖ ≤ tolerance · ‖b‖. Default 1e-8. */
  readonly tolerance?: number;
  /** Default 10 · size + 100. */
  readonly maxIterations?: number;
  /** The diagonal of A, or any positive stand-in, for Jacobi preconditioning. */
  readonly diagonal?: Float64Array;
}

export interface ConjugateGradientResult {
  readonly converged: boolean;
  readonly iterations: number;
  /** The largest ‖b − A x‖ / ‖b‖ of the columns, from a fresh product. */
  readonly residual: number;
}

/** The recurrences of all columns, run side by side so that they share each product with A. */
class Recurrence {
  readonly residual: Float64Array;
  readonly residualSquares: Float64Array;
  private readonly direction: Float64Array;
  private readonly product: Float64Array;
  /** rᵀ M⁻¹ r, or 0 for a column that is finished. */
  private readonly energy: Float64Array;
  private readonly sums: Float64Array;
  private readonly step: Float64Array;

  constructor(
    private readonly solution: Float64Array,
    private readonly operator: SymmetricOperator,
    private readonly inverseDiagonal: Float64Array,
    private readonly count: number,
  ) {
    this.residual = new Float64Array(solution.length);
    this.direction = new Float64Array(solution.length);
    this.product = new Float64Array(solution.length);
    this.residualSquares = new Float64Array(count);
    this.energy = new Float64Array(count);
    this.sums = new Float64Array(count);
    this.step = new Float64Array(count);
  }

  /** Forgets the search directions and takes the residual from its definition. */
  restart(rightSide: Float64Array, isFirst: boolean): void {
    const { residual, product } = this;
    if (!isFirst) this.operator.applyInto(product, this.solution, this.count);
    for (let p = 0; p < residual.length; p++) residual[p] = rightSide[p] - product[p];
    this.energy.fill(0);
    this.step.fill(0);
    this.move();
  }

  /** x += α p and r −= α A p; leaves rᵀ M⁻¹ r in `sums`. */
  private move(): void {
    const { solution, residual, direction, product, step, sums, residualSquares, count } = this;
    sums.fill(0);
    residualSquares.fill(0);
    for (let i = 0, p = 0; i < this.operator.size; i++) {
      const scale = this.inverseDiagonal[i];
      for (let c = 0; c < count; c++, p++) {
        solution[p] += step[c] * direction[p];
        const r = residual[p] - step[c] * product[p];
        residual[p] = r;
        residualSquares[c] += r * r;
        sums[c] += r * r * scale;
      }
    }
  }

  /** One step for every column whose squared residual is above its target. */
  advance(targets: Float64Array): void {
    const { residual, direction, product, step, sums, energy, count } = this;
    const size = this.operator.size;
    for (let c = 0; c < count; c++) {
      const isActive = this.residualSquares[c] > targets[c];
      step[c] = isActive && energy[c] > 0 ? sums[c] / energy[c] : 0;
      energy[c] = isActive ? sums[c] : 0;
    }
    for (let i = 0, p = 0; i < size; i++) {
      const scale = this.inverseDiagonal[i];
      for (let c = 0; c < count; c++, p++) direction[p] = scale * residual[p] + step[c] * direction[p];
    }
    this.operator.applyInto(product, direction, count);
    sums.fill(0);
    for (let i = 0, p = 0; i < size; i++) {
      for (let c = 0; c < count; c++, p++) sums[c] += direction[p] * product[p];
    }
    for (let c = 0; c < count; c++) {
      if (energy[c] > 0 && !(sums[c] > 0)) {
        throw new NumericalError(
          "not-positive-definite",
          `Conjugate gradients met a direction of curvature ${sums[c]}: the operator is not positive definite.`,
        );
      }
      step[c] = energy[c] > 0 ? energy[c] / sums[c] : 0;
    }
    this.move();
  }
}

/** The largest magnitude in each column, or 1. Dividing by it keeps squares from over- and underflowing. */
function columnScales(block: Float64Array, count: number): Float64Array {
  const scales = new Float64Array(count);
  for (let p = 0; p < block.length; p++) scales[p % count] = Math.max(scales[p % count], Math.abs(block[p]));
  if (!scales.every(Number.isFinite)) {
    throw new InputError("not-finite", "A right-hand side holds NaN or an infinite number.");
  }
  return scales.map((scale) => scale || 1);
}

/**
 * Overwrites the right-hand sides in `block` (`size × count`, row-major) with the solutions of A x = b, for
 * a positive definite A. The columns do not affect each other. Check `converged` before using them.
 */
export function conjugateGradientInto(
  block: Float64Array,
  operator: SymmetricOperator,
  options: ConjugateGradientOptions = {},
): ConjugateGradientResult {
  const { size } = operator;
  const count = requireInteger("count", options.count ?? 1, 1);
  const tolerance = requirePositive("tolerance", options.tolerance ?? 1e-8);
  const maxIterations = requireInteger("maxIterations", options.maxIterations ?? 10 * size + 100);
  const diagonal = options.diagonal ?? new Float64Array(size).fill(1);
  requireLength("The block", block, size * count);
  requireLength("diagonal", diagonal, size);
  const inverseDiagonal = diagonal.map((entry) => 1 / requirePositive("An entry of diagonal", entry));

  const scales = columnScales(block, count);
  const rightSide = block.map((entry, p) => entry / scales[p % count]);
  const state = new Recurrence(block.fill(0), operator, inverseDiagonal, count);
  state.restart(rightSide, true);
  const initial = state.residualSquares.map((square) => square || 1);
  const targets = initial.map((square) => square * tolerance ** 2);
  const isUnfinished = (): boolean => state.residualSquares.some((square, c) => square > targets[c]);
  const worst = (): number =>
    Math.sqrt(state.residualSquares.reduce((most, square, c) => Math.max(most, square / initial[c]), 0));

  // The recurrence's residual drifts from the true one, so restart for as long as that still helps.
  let iterations = 0;
  for (let before = Infinity; isUnfinished() && iterations < maxIterations && worst() < before / 2; ) {
    before = worst();
    while (isUnfinished() && iterations < maxIterations) {
      state.advance(targets);
      checkpoint(options, "conjugate gradients", ++iterations);
    }
    state.restart(rightSide, false);
  }
  for (let p = 0; p < block.length; p++) block[p] *= scales[p % count];
  return { converged: worst() <= tolerance, iterations, residual: worst() };
}
