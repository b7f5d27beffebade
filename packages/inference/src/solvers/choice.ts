import type { CompleteState, Cost } from "@graph-matern/components";
import { InputError, NumericalError } from "@graph-matern/core";
import { availableMemory } from "@graph-matern/sparse-linalg";
import { once } from "../once.js";
import { observationCost, precisionCost, worstRounding } from "./costs.js";
import { ObservationSolver } from "./observation/observation-solver.js";
import { PrecisionSolver } from "./precision/precision-solver.js";
import type { Solver, SolverContext, SolverName } from "./solver.js";

export type SolverOption = "auto" | SolverName;

type Method = "precision" | "observation" | "series";

/** A method is left for another only if that is this many times cheaper. */
const INERTIA = 3;

const bySeries = (states: readonly CompleteState[]): CompleteState[] =>
  states.map((state) => state.bySeries?.() ?? state);

/** Picks the solver by predicted cost and conditioning, and picks again as the hyperparameters move. */
export class SolverChoice {
  readonly #context: SolverContext;
  readonly #option: SolverOption;
  readonly #conditionings: number;
  #method: Method | undefined;
  #solver: Solver | undefined;
  #precisionFailed = false;

  /** One evaluation conditions the solver about `conditionings` times: for each response and Newton step. */
  constructor(context: SolverContext, option: SolverOption, conditionings: number) {
    if (!["auto", "precision", "observation"].includes(option)) {
      throw new InputError("invalid-argument", `There is no solver "${option}".`, {
        remedy: "Use auto, precision or observation.",
      });
    }
    this.#context = context;
    this.#option = option;
    this.#conditionings = conditionings;
  }

  get solver(): Solver {
    return this.#solver as Solver;
  }

  /** The states in the form that the solver was chosen for. */
  suited(states: readonly CompleteState[]): readonly CompleteState[] {
    return this.#method === "series" ? bySeries(states) : states;
  }

  /** Records that the current solver ran out of digits or of memory. */
  reportFailure(): void {
    if (this.#method === "precision") this.#precisionFailed = true;
  }

  #costs(states: readonly CompleteState[]): Map<Method, Cost> {
    const { design } = this.#context;
    const own = states.map((state) => state.costs());
    const costs = new Map<Method, Cost>();
    if (this.#option !== "observation") {
      const { seconds, bytes } = precisionCost(own, design, this.#conditionings);
      // The other solver is worth a few seconds to avoid a risk, and a minute after a failure.
      const surcharge = this.#precisionFailed
        ? 60 + 20 * seconds
        : worstRounding(own) > 1e-6
          ? 0.1 + seconds
          : 0;
      costs.set("precision", { seconds: seconds + surcharge, bytes });
    }
    if (this.#option !== "precision") {
      costs.set("observation", observationCost(own, design, this.#conditionings));
      if (states.some((state) => state.bySeries)) {
        const series = bySeries(states).map((state) => state.costs());
        costs.set("series", observationCost(series, design, this.#conditionings));
      }
    }
    return costs;
  }

  #refuse(costs: Map<Method, Cost>): never {
    const least = Math.min(...[...costs.values()].map(({ bytes }) => bytes));
    const gigabytes = (bytes: number): string => `${(bytes / 1e9).toPrecision(2)} GB`;
    const need = Number.isFinite(least)
      ? `needs about ${gigabytes(least)}, and ${gigabytes(availableMemory())} are free`
      : "is too large: its factors fill in";
    const who = this.#option === "auto" ? "With either solver" : `With the ${this.#option} solver`;
    throw new NumericalError("out-of-memory", `${who}, this model ${need}.`, {
      remedy: `Use ${this.#option === "auto" ? "" : "the auto solver, "}a smaller or whole smoothness, fewer neighbours, or fewer observations.`,
    });
  }

  /** Returns whether the solver has changed. */
  update(states: readonly CompleteState[]): boolean {
    const dense = this.#context.design.components.find((_, c) => !states[c].precision);
    if (dense && this.#option === "precision") {
      throw new InputError("invalid-argument", `The component "${dense.name}" has no sparse precision.`, {
        remedy: "Use the auto or the observation solver.",
      });
    }
    const costs = this.#costs(states);
    // Asking the system reads several files, and is left until a method is in question.
    const memory = once(availableMemory);
    const price = (method: Method): number => {
      const { seconds, bytes } = costs.get(method) as Cost;
      if (method === this.#method) return seconds / INERTIA;
      const isInQuestion = !this.#method || seconds < price(this.#method);
      return isInQuestion && bytes < memory() ? seconds : Number.POSITIVE_INFINITY;
    };
    const best = [...costs.keys()].reduce((a, b) => (price(b) < price(a) ? b : a));
    if (!Number.isFinite(price(best))) this.#refuse(costs);
    if (best === this.#method) return false;

    this.#method = best;
    this.#solver =
      best === "precision" ? new PrecisionSolver(this.#context) : new ObservationSolver(this.#context);
    return true;
  }
}
