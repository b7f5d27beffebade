import { isSameArray } from "@graph-matern/components";
import { NumericalError, type RunOptions } from "@graph-matern/core";
import type { Laplacian } from "@graph-matern/laplacians";
import {
  analyze,
  availableMemory,
  type CholeskyFactor,
  cholesky,
  conjugateGradientInto,
  matrixOperator,
  refactorInto,
  type SymbolicFactor,
  solveInto,
} from "@graph-matern/sparse-linalg";
import type { FieldState } from "../field/state.js";

interface Analysed {
  readonly coordinates: Float64Array | undefined;
  readonly symbolic: SymbolicFactor;
}

/** By the edges, which the Laplacians of successive models often share. */
const analyses = new WeakMap<Int32Array, Analysed>();
const byLaplacian = new WeakMap<Laplacian, SymbolicFactor>();

/** The symbolic factor of B, which depends on the edges and the coordinates alone. */
export function operatorAnalysis(laplacian: Laplacian, run: RunOptions = {}): SymbolicFactor {
  const own = byLaplacian.get(laplacian);
  if (own) return own;
  const { graph, matrix, coordinates } = laplacian;
  let known = analyses.get(graph.weights.rowIndex);
  if (!(known?.symbolic.size === laplacian.size && isSameArray(known.coordinates, coordinates?.values))) {
    known = {
      coordinates: coordinates?.values,
      symbolic: analyze(matrix, { coordinates, signal: run.signal }),
    };
    analyses.set(graph.weights.rowIndex, known);
  }
  byLaplacian.set(laplacian, known.symbolic);
  return known.symbolic;
}

/** Whether several factors of B fit in memory, and cost less than a few thousand products with B. */
export function isWorthFactoring(laplacian: Laplacian, run: RunOptions = {}): boolean {
  const { flops, bytes } = operatorAnalysis(laplacian, run);
  return flops < Math.max(1e11, 2e5 * laplacian.matrix.values.length) && 6 * bytes < availableMemory();
}

function shiftedValues({ operator, field }: FieldState, shift: number): Float64Array {
  if (shift === 0) return operator.values;
  const values = operator.values.slice();
  for (const at of field.diagonal) values[at] += shift;
  return values;
}

interface Slot {
  readonly factor: CholeskyFactor;
  state: FieldState | undefined;
  shift: number;
}

/** Solves with B + shift for the successive states of one field, reusing the factors' storage. */
export class Resolvent {
  readonly direct: boolean;
  readonly run: RunOptions;
  readonly #slots: Slot[] = [];

  /** Uses Cholesky factors when `direct`, conjugate gradients otherwise. */
  constructor(direct: boolean, run: RunOptions = {}) {
    this.direct = direct;
    this.run = run;
  }

  /** Valid until a factor of another state is asked for. */
  factor(state: FieldState, shift = 0): CholeskyFactor {
    const ready = this.#slots.find((slot) => slot.state === state && slot.shift === shift);
    if (ready) return ready.factor;
    const values = shiftedValues(state, shift);
    const stale = this.#slots.find((slot) => slot.state !== state);
    if (!stale) {
      const factor = cholesky(operatorAnalysis(state.field.spec.laplacian, this.run), values);
      this.#slots.push({ factor, state, shift });
      return factor;
    }
    stale.state = undefined;
    refactorInto(stale.factor, values);
    stale.state = state;
    stale.shift = shift;
    return stale.factor;
  }

  solveInto(block: Float64Array, state: FieldState, shift = 0): void {
    const count = block.length / state.field.size;
    if (this.direct) {
      solveInto(block, this.factor(state, shift), count);
      return;
    }
    const values = shiftedValues(state, shift);
    const { converged, residual } = conjugateGradientInto(
      block,
      matrixOperator({ ...state.operator, values }),
      {
        count,
        tolerance: 1e-11,
        maxIterations: 20_000,
        diagonal: Float64Array.from(state.field.diagonal, (at) => values[at]),
        signal: this.run.signal,
      },
    );
    if (!converged) {
      throw new NumericalError(
        "ill-conditioned",
        `Conjugate gradients stalled at a relative residual of ${residual.toPrecision(2)}.`,
        { remedy: "Use a larger tau." },
      );
    }
  }
}
