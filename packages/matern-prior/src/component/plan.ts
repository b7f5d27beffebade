import { NumericalError, type RunOptions } from "@graph-matern/core";
import { type BoundField, isLearned } from "../field/bind.js";
import type { FieldState } from "../field/state.js";
import type { RationalSlopes } from "../power/gradient.js";
import type { RationalField } from "../power/inverse-power.js";
import {
  isWhole,
  planRational,
  type RationalPlan,
  rationalPower,
  rationalSlopes,
} from "../power/rational.js";
import { isWorthFactoring, Resolvent } from "../power/resolvent.js";

export interface PreparedField extends RationalField {
  readonly slopes: RationalSlopes;
}

/** The tolerance of the rational approximation while the search is far from its end. */
const ROUGH_TOLERANCE = 0.08;
/** A trial step may leave the interval by this factor; further out, its evidence would mean nothing. */
const LEEWAY = 100;

/** The interval reaches this factor beyond an end of the spectrum that moves. */
const MARGIN = 1.6;
/** While the search takes long steps, a coarse plan is kept until the spectrum leaves it by this factor: a new one costs an evaluation. */
const ROUGH_LEEWAY = 8;
/** An interval that starts this factor below the spectrum wastes terms. */
const SLACK = 20;

function planFor({ field, smoothness, lower, upper }: FieldState, tolerance: number): RationalPlan {
  if (isWhole(smoothness)) return { lower: 0, upper: Number.POSITIVE_INFINITY, terms: 1 };
  const margin = (moves: boolean): number => (moves ? MARGIN : 1);
  const interval = {
    lower: lower / margin(isLearned(field.tau)),
    upper: upper * margin(isLearned(field.kappa)) + (isLearned(field.tau) ? 2 * lower : 0),
  };
  // The error vanishes like sin πs at whole numbers. Spending that on fewer terms would put a kink there.
  const fraction = Math.min(Math.max(smoothness % 1, 0.05), 0.95);
  return isLearned(field.smoothness)
    ? planRational([0.3, 0.4, 0.5, 0.6, 0.7], interval, tolerance)
    : planRational([fraction], interval, tolerance * Math.sin(Math.PI * fraction));
}

function underPlan(state: FieldState, plan: RationalPlan, resolvent: Resolvent): PreparedField {
  if (!(state.lower > plan.lower / LEEWAY && state.upper < plan.upper * LEEWAY)) {
    throw new NumericalError(
      "out-of-range",
      "The spectrum has left the range of its rational approximation.",
    );
  }
  return {
    state,
    resolvent,
    rational: rationalPower(state.smoothness, plan),
    slopes: isLearned(state.field.smoothness) ? rationalSlopes(state.smoothness, plan) : undefined,
  };
}

/**
 * The rational approximation of one field. Its interval and number of terms change only in `update`, so that
 * in between the evidence is a smooth function with an exact gradient.
 */
export class FieldPlan {
  readonly #field: BoundField;
  readonly #run: RunOptions;
  #resolvent: Resolvent | undefined;
  #plan: RationalPlan | undefined;
  #tolerance = Number.NaN;
  isAdapted = false;

  constructor(field: BoundField, run: RunOptions) {
    this.#field = field;
    this.#run = run;
  }

  /** Made when first needed, since the choice of its method takes an ordering. */
  get resolvent(): Resolvent {
    this.#resolvent ??= new Resolvent(isWorthFactoring(this.#field.spec.laplacian, this.#run), this.#run);
    return this.#resolvent;
  }

  /** Makes the approximation good on the state's spectrum; returns whether it had to change. */
  update(state: FieldState, rough: boolean): boolean {
    const { field, smoothness, lower, upper } = state;
    this.isAdapted = true;
    if (isWhole(smoothness)) return false;
    const tolerance = Math.max(field.spec.tolerance, rough ? ROUGH_TOLERANCE : 0);
    const plan = this.#plan;
    const leeway = rough ? ROUGH_LEEWAY : 1;
    const covers =
      plan && leeway * lower >= plan.lower && upper <= leeway * plan.upper && lower < SLACK * plan.lower;
    if (covers && tolerance === this.#tolerance) return false;
    this.#plan = planFor(state, tolerance);
    this.#tolerance = tolerance;
    return true;
  }

  /** The state under the present plan, or under one of its own if there is none. It is worked out on first use. */
  prepare(state: FieldState): () => PreparedField {
    const plan = this.#plan;
    let prepared: PreparedField | undefined;
    return () => {
      prepared ??= underPlan(state, plan ?? planFor(state, state.field.spec.tolerance), this.resolvent);
      return prepared;
    };
  }
}
