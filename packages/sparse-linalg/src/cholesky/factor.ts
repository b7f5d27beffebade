import { InputError, NumericalError, requireLength } from "@graph-matern/core";
import { NotPositiveDefiniteError } from "../dense/errors.js";
import { kernels } from "../kernels/backend.js";
import { allocate, requireMemory } from "../kernels/memory.js";
import { requireIndexable } from "../matrix/csc.js";
import type { FrontMaps } from "../symbolic/front-maps.js";
import { type Analysis, analysisOf, type SymbolicFactor } from "./analyze.js";
import { recordFactorization } from "./multifrontal.js";
import type { Plan } from "./traversal.js";

/** P A Pᵀ = L Lᵀ, with the workspace that its operations need. */
export interface CholeskyFactor {
  readonly size: number;
  readonly symbolic: SymbolicFactor;
}

export interface FactorState {
  readonly analysis: Analysis;
  readonly plan: Plan;
  readonly values: Float64Array;
  work: Float64Array;
  /** False from a failed factorization until the next that succeeds. */
  valid: boolean;
}

const states = new WeakMap<CholeskyFactor, FactorState>();

function stateOf(factor: CholeskyFactor): FactorState {
  const state = states.get(factor);
  if (state) return state;
  throw new InputError("invalid-argument", "A factor must be the very object that cholesky returned.");
}

export function validStateOf(factor: CholeskyFactor): FactorState {
  const state = stateOf(factor);
  if (state.valid) return state;
  throw new NumericalError(
    "invalid-factor",
    "The last factorization failed, so the factor holds no result.",
    {
      remedy: "Call refactorInto with a positive definite matrix first.",
    },
  );
}

/** Factors the matrix with these values at the analysed pattern. Refuses at once what memory cannot hold. */
export function cholesky(symbolic: SymbolicFactor, values: Float64Array): CholeskyFactor {
  const analysis = analysisOf(symbolic);
  const { fronts, schedule } = analysis;
  const what = `The Cholesky factor of ${symbolic.size} unknowns`;
  requireLength("values", values, analysis.entries);
  requireIndexable(what, analysis.longest);
  requireMemory(what, symbolic.bytes);
  const factor = { size: symbolic.size, symbolic };
  states.set(factor, {
    analysis,
    plan: { fronts, schedule, maps: analysis.maps as FrontMaps },
    values: allocate(what, fronts.valueStart[fronts.count]),
    work: allocate(what, analysis.workLength),
    valid: false,
  });
  refactorInto(factor, values);
  return factor;
}

/** Factors new values at the same pattern. After a failure the factor can be refactored again. */
export function refactorInto(factor: CholeskyFactor, values: Float64Array): void {
  const state = stateOf(factor);
  const { entries, programs } = state.analysis;
  requireLength("values", values, entries);
  programs.factor ??= recordFactorization(state.plan);
  state.valid = false;
  const failed = kernels().run(programs.factor, state.values, state.work, values);
  if (failed >= 0) throw failureAt(state, failed);
  state.valid = true;
}

function failureAt(
  { plan: { fronts, maps }, values }: FactorState,
  column: number,
): NotPositiveDefiniteError {
  const front = fronts.pivotStart.findLastIndex((start) => start <= column);
  const k = column - fronts.pivotStart[front];
  return new NotPositiveDefiniteError({
    node: maps.indices[maps.rows + fronts.rowStart[front] + k],
    pivot: values[fronts.valueStart[front] + k * (fronts.size[front] + 1)],
  });
}

/** log det A. */
export function logDeterminant(factor: CholeskyFactor): number {
  const { plan, values } = validStateOf(factor);
  const { count, pivots, size, valueStart } = plan.fronts;
  // A diagonal entry is a square root, within 1e±162, so the running product cannot leave the range of doubles.
  let sum = 0;
  let product = 1;
  for (let front = 0; front < count; front++) {
    for (let k = 0, at = valueStart[front] | 0; k < pivots[front]; k++, at += size[front] + 1) {
      product *= values[at];
      if (product > 1e-100 && product < 1e100) continue;
      sum += Math.log(product);
      product = 1;
    }
  }
  return 2 * (sum + Math.log(product));
}
