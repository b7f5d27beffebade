import { NumericalError, type RunOptions } from "@graph-matern/core";
import {
  type BoundField,
  type FieldState,
  isLearned,
  isWhole,
  isWorthFactoring,
  planRational,
  type RationalPlan,
  Resolvent,
  rationalPower,
  rationalSlopes,
} from "@graph-matern/matern-prior/internal";
import type { PreparedField } from "./solver.js";

/** The tolerance of the rational approximation while the search is far from its end. */
const ROUGH_TOLERANCE = 0.08;
/** A trial step may leave the interval by this factor; further out, its evidence would mean nothing. */
const LEEWAY = 100;

/**
 * The rational approximation of one field. Its interval and number of terms change only in `update`, so that
 * in between the evidence is a smooth function with an exact gradient.
 */
export class FieldPlan {
  readonly #resolvent: Resolvent;
  #plan: RationalPlan = { lower: 0, upper: 0, terms: 1 };
  #tolerance = Number.NaN;

  constructor(field: BoundField, run: RunOptions) {
    this.#resolvent = new Resolvent(isWorthFactoring(field.spec.laplacian, run), run);
  }

  /** Makes the approximation good on the state's spectrum; returns whether it had to change. */
  update({ field, smoothness, lower, upper }: FieldState, rough: boolean): boolean {
    if (isWhole(smoothness)) return false;
    const tolerance = Math.max(field.spec.tolerance, rough ? ROUGH_TOLERANCE : 0);
    const plan = this.#plan;
    const covers = lower >= plan.lower && upper <= plan.upper && lower < 20 * plan.lower;
    if (covers && tolerance === this.#tolerance) return false;

    const margin = (moves: boolean): number => (moves ? 1.6 : 1);
    const interval = {
      lower: lower / margin(isLearned(field.tau)),
      upper: upper * margin(isLearned(field.kappa)) + (isLearned(field.tau) ? 2 * lower : 0),
    };
    // The error vanishes like sin πs at whole numbers. Spending that on fewer terms would put a kink there.
    const fraction = Math.min(Math.max(smoothness % 1, 0.05), 0.95);
    this.#plan = isLearned(field.smoothness)
      ? planRational([0.3, 0.4, 0.5, 0.6, 0.7], interval, tolerance)
      : planRational([fraction], interval, tolerance * Math.sin(Math.PI * fraction));
    this.#tolerance = tolerance;
    return true;
  }

  prepare(state: FieldState): PreparedField {
    const { lower, upper } = this.#plan;
    if (!isWhole(state.smoothness) && !(state.lower > lower / LEEWAY && state.upper < upper * LEEWAY)) {
      throw new NumericalError(
        "out-of-range",
        "The spectrum has left the range of its rational approximation.",
      );
    }
    return {
      state,
      resolvent: this.#resolvent,
      rational: rationalPower(state.smoothness, this.#plan),
      slopes: isLearned(state.field.smoothness) ? rationalSlopes(state.smoothness, this.#plan) : undefined,
    };
  }
}
