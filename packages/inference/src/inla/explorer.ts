import type { Parameter } from "@graph-matern/components";
import { checkpoint } from "@graph-matern/core";
import { logHyperprior } from "../hyperprior.js";
import type { Evaluation, LatentModel } from "../model.js";
import { type ModelMaker, type Problem, unlessNumerical } from "../problem.js";
import type { SolverName } from "../solvers/solver.js";
import type { LogPosterior } from "./log-posterior.js";

export function boundedLogHyperprior(parameters: readonly Parameter[], point: Float64Array): number {
  const inside = parameters.every(({ lower, upper }, j) => point[j] >= lower && point[j] <= upper);
  return inside ? logHyperprior(parameters, point) : Number.NEGATIVE_INFINITY;
}

/** Up to this many observations, the dense solver is cheap enough to stand in at ill-conditioned points. */
const MOST_FOR_STAND_IN = 1500;

/**
 * Evaluates a model at many points around its mode. It keeps to the solver that suits the mode, so that one
 * wild point does not decide the cost of all the others.
 */
export class Explorer {
  readonly model: LatentModel;
  evaluations = 0;
  failures = 0;
  readonly #problem: Problem;
  readonly #modelWith: (solver: SolverName) => LatentModel;
  readonly #hasStandIn: boolean;
  #standIn: LatentModel | undefined;
  #adapted = false;

  constructor(problem: Problem, solver: SolverName, makeModel: ModelMaker) {
    this.#problem = problem;
    this.#modelWith = (solver) => makeModel({ ...problem, options: { ...problem.options, solver } });
    this.model = this.#modelWith(solver);
    this.#hasStandIn =
      solver === "precision" &&
      problem.options.solver !== "precision" &&
      problem.likelihood.observedRows.length <= MOST_FOR_STAND_IN;
  }

  #evaluate(point: Float64Array): Evaluation {
    if (!this.#adapted || this.model.adaptComponents(point)) this.model.adapt(point);
    this.#adapted = true;
    return this.model.evaluate(point);
  }

  evaluate(point: Float64Array): Evaluation | undefined {
    let evaluation = unlessNumerical(() => this.#evaluate(point));
    if (!evaluation && this.#hasStandIn) {
      this.#standIn ??= this.#modelWith("observation");
      evaluation = unlessNumerical(() => this.#standIn?.adaptAndEvaluate(point));
    }
    this.evaluations++;
    if (!evaluation) this.failures++;
    return evaluation;
  }

  logPosterior(mode: Float64Array): LogPosterior {
    const { parameters } = this.model;
    const visit = (point: Float64Array): { evaluation: Evaluation; logDensity: number } | undefined => {
      checkpoint(this.#problem.options, "Exploring the hyperparameters", this.evaluations);
      const hyperprior = boundedLogHyperprior(parameters, point);
      const evaluation = Number.isFinite(hyperprior) ? this.evaluate(point) : undefined;
      return evaluation && { evaluation, logDensity: evaluation.logEvidence + hyperprior };
    };
    return {
      mode,
      priorSds: Float64Array.from(parameters, ({ spread }) => spread),
      allows: (point) => Number.isFinite(boundedLogHyperprior(parameters, point)),
      at: (point) => visit(point)?.logDensity ?? Number.NEGATIVE_INFINITY,
      withGradient(point) {
        const here = visit(point);
        const pull = (j: number): number => (point[j] - parameters[j].center) / parameters[j].spread ** 2;
        const gradient = here?.evaluation.derivatives().gradient.map((slope, j) => slope - pull(j));
        return here && gradient && { logDensity: here.logDensity, gradient };
      },
    };
  }
}

/** A few failures among far-fetched points are expected; a larger share cuts off part of the posterior. */
const HARMLESS_FAILURES = 0.02;

export function failureWarnings(failures: number, evaluations: number): string[] {
  if (!(failures > HARMLESS_FAILURES * evaluations)) return [];
  const share = Math.round((100 * failures) / evaluations);
  return [
    `The model could not be evaluated at ${share}% of the hyperparameters tried, so part of their posterior may be missing. Use a smaller smoothness or narrower hyperpriors.`,
  ];
}
