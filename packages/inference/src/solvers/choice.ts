import { InputError, NumericalError, type RunOptions } from "@graph-matern/core";
import { availableMemory } from "@graph-matern/sparse-linalg";
import type { Design } from "../design.js";
import { type Cost, momentCost, precisionCost, solvedCost } from "./costs.js";
import { MomentSource } from "./observation/moment-source.js";
import { ObservationSolver } from "./observation/observation-solver.js";
import { SolvedSource } from "./observation/source.js";
import { PrecisionSolver } from "./precision/precision-solver.js";
import { type PreparedField, type Solver, type SolverName, worstRounding } from "./solver.js";

export type SolverOption = "auto" | SolverName;

type Method = "precision" | "solved" | "moments";

/** A method is left for another only if that is this many times cheaper. */
const INERTIA = 3;

/** Picks the solver by predicted cost and conditioning, and picks again as the hyperparameters move. */
export class SolverChoice {
  readonly #design: Design;
  readonly #option: SolverOption;
  readonly #conditionings: number;
  readonly #run: RunOptions;
  #method: Method | undefined;
  #solver: Solver | undefined;
  #precisionFailed = false;

  /** One evaluation conditions the solver about `conditionings` times: for each response and Newton step. */
  constructor(design: Design, option: SolverOption, conditionings: number, run: RunOptions) {
    if (!["auto", "precision", "observation"].includes(option)) {
      throw new InputError("invalid-argument", `There is no solver "${option}".`, {
        remedy: "Use auto, precision or observation.",
      });
    }
    this.#design = design;
    this.#option = option;
    this.#conditionings = conditionings;
    this.#run = run;
  }

  get solver(): Solver {
    return this.#solver as Solver;
  }

  /** Records that the current solver ran out of digits or of memory. */
  reportFailure(): void {
    if (this.#method === "precision") this.#precisionFailed = true;
  }

  #costs(fields: readonly PreparedField[]): Map<Method, Cost> {
    const costs = new Map<Method, Cost>();
    if (this.#option !== "observation") {
      const { seconds, bytes } = precisionCost(fields, this.#conditionings);
      // The other solver is worth a few seconds to avoid a risk, and a minute after a failure.
      const surcharge = this.#precisionFailed
        ? 60 + 20 * seconds
        : worstRounding(fields) > 1e-6
          ? 0.1 + seconds
          : 0;
      costs.set("precision", { seconds: seconds + surcharge, bytes });
    }
    if (this.#option !== "precision") {
      costs.set("solved", solvedCost(fields, this.#design, this.#conditionings));
      costs.set("moments", momentCost(fields, this.#design, this.#conditionings));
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
  update(fields: readonly PreparedField[]): boolean {
    const costs = this.#costs(fields);
    const memory = availableMemory();
    const price = (method: Method): number => {
      const { seconds, bytes } = costs.get(method) as Cost;
      if (method === this.#method) return seconds / INERTIA;
      return bytes < memory ? seconds : Number.POSITIVE_INFINITY;
    };
    const best = [...costs.keys()].reduce((a, b) => (price(b) < price(a) ? b : a));
    if (!Number.isFinite(price(best))) this.#refuse(costs);
    if (best === this.#method) return false;

    const [design, run] = [this.#design, this.#run];
    const direct = fields.every(({ resolvent }) => resolvent.direct);
    this.#method = best;
    this.#solver =
      best === "precision"
        ? new PrecisionSolver(design, run)
        : new ObservationSolver(
            design,
            best === "moments" ? new MomentSource(design, run) : new SolvedSource(design, direct, run),
          );
    return true;
  }
}
