import { GraphMaternError, InputError, NumericalError, type RunOptions } from "@graph-matern/core";
import type { BoundLikelihood } from "@graph-matern/likelihoods";
import type { Hyperparameters, Prior } from "@graph-matern/matern-prior";
import {
  type BoundPrior,
  bindPrior,
  type FieldState,
  fieldState,
  namedHyperparameters,
  type Parameter,
  positiveParameter,
} from "@graph-matern/matern-prior/internal";
import { NotPositiveDefiniteError } from "@graph-matern/sparse-linalg";
import { createDesign, type Design, gatherRows, type Mean, type Observations } from "./design.js";
import {
  addDerivativesInto,
  type EvidenceDerivatives,
  type LikelihoodCoordinate,
} from "./laplace/derivatives.js";
import { findMode, type Mode, type Response } from "./laplace/mode.js";
import { SolverChoice, type SolverOption } from "./solvers/choice.js";
import { FieldPlan } from "./solvers/field-plan.js";
import type { PreparedField, Solver } from "./solvers/solver.js";

export interface ModelOptions extends RunOptions {
  /** Default `constant`. The mean and the covariates' coefficients have a flat prior. */
  readonly mean?: Mean;
  /** Default `auto`: by predicted cost and conditioning. */
  readonly solver?: SolverOption;
}

/** The Laplace approximation at one point. It stays valid while the model is used elsewhere. */
export interface Evaluation {
  readonly point: Float64Array;
  readonly logEvidence: number;
  readonly fields: readonly PreparedField[];
  /** One for each response. */
  readonly modes: readonly Mode[];
  readonly roundingError: number;
  /** The solver, conditioned at that response's mode until the model is next used. */
  conditioned(response?: number): Solver;
  derivatives(): EvidenceDerivatives;
}

/** Beyond this relative error an evaluation is refused. */
const ROUNDING_LIMIT = 2e-3;

function illConditioned(solver: Solver, detail: string, cause?: unknown): NumericalError {
  const remedy =
    solver.name === "precision"
      ? "Use the observation solver, a larger tau or a smaller smoothness."
      : "Use a larger noise or a smaller smoothness.";
  const message = `The ${solver.name} solver has too few digits for these hyperparameters: ${detail}.`;
  return new NumericalError("ill-conditioned", message, { remedy, cause });
}

/**
 * A prior, a design and one or more responses that share them and their hyperparameters. A "point" holds the
 * learned coordinates: the prior's, then the likelihood's.
 */
export class LatentModel {
  readonly prior: BoundPrior;
  readonly design: Design;
  readonly likelihoods: readonly BoundLikelihood[];
  readonly parameters: readonly Parameter[];
  readonly #coordinates: LikelihoodCoordinate[] = [];
  readonly #plans: readonly FieldPlan[];
  readonly #choice: SolverChoice;
  readonly #guesses: (Float64Array | undefined)[];
  /** What the solver holds now. */
  #loaded: { solver?: Solver; fields?: readonly PreparedField[]; mode?: Mode } = {};

  constructor(
    prior: Prior,
    likelihoods: readonly BoundLikelihood[],
    observations: Observations,
    options: ModelOptions,
  ) {
    const [first] = likelihoods;
    this.likelihoods = likelihoods;
    this.design = createDesign(prior, observations, first.observedRows, options.mean ?? "constant");
    const conditionings = likelihoods.length * (first.quadratic ? 1 : 5);
    this.#choice = new SolverChoice(this.design, options.solver ?? "auto", conditionings, options);
    // Labels set no scale, and under the flat prior their evidence grows like the amplitude to the power of the
    // number of coefficients. This spread lets that move the amplitude by a factor of about e² at most.
    const coefficients = likelihoods.length * Math.max(1, this.design.fixed.count);
    const spread = first.response === "binary" ? Math.sqrt(2 / coefficients) : undefined;
    this.prior = bindPrior(prior, first.predictorScale, options, spread);
    const parameters = [...this.prior.parameters];
    first.parameters.forEach(({ name, value }, which) => {
      if (typeof value === "number") return;
      this.#coordinates.push({ which, index: parameters.push(positiveParameter(name, value)) - 1 });
    });
    this.parameters = parameters;
    this.#plans = this.prior.fields.map((field) => new FieldPlan(field, options));
    const seen =
      first.response === "real" ? gatherRows(observations.values, 1, first.observedRows) : undefined;
    this.#guesses = likelihoods.map(() => seen);
  }

  states(point: Float64Array): FieldState[] {
    return this.prior.fields.map((field) => fieldState(field, point));
  }

  /** The values of all the likelihood's parameters, fixed or learned. */
  likelihoodParameters(point: Float64Array): Float64Array {
    const values = Float64Array.from(this.likelihoods[0].parameters, ({ value }) =>
      typeof value === "number" ? value : 0,
    );
    for (const { which, index } of this.#coordinates) values[which] = Math.exp(point[index]);
    return values;
  }

  hyperparameters(point: Float64Array): Hyperparameters {
    const values = this.likelihoodParameters(point);
    const own = this.likelihoods[0].parameters.map(({ name }, which) => [name, values[which]]);
    return { ...namedHyperparameters(this.prior, point), ...Object.fromEntries(own) };
  }

  /**
   * Suits the rational approximations and the solver to the point, and returns whether either changed: the
   * evidence then differs a little from earlier evaluations. It must be called before the first of those.
   */
  adapt(point: Float64Array, rough = false, states = this.states(point)): boolean {
    const replanned = states.map((state, f) => this.#plans[f].update(state, rough)).includes(true);
    return this.#choice.update(states.map((state, f) => this.#plans[f].prepare(state))) || replanned;
  }

  /** Adapts, evaluates, and changes solver once if the first choice fails. */
  adaptAndEvaluate(point: Float64Array, rough = false): Evaluation {
    const states = this.states(point);
    this.adapt(point, rough, states);
    try {
      return this.evaluate(point, states);
    } catch (error) {
      if (error instanceof NumericalError && this.adapt(point, rough, states))
        return this.evaluate(point, states);
      throw error;
    }
  }

  evaluate(point: Float64Array, states = this.states(point)): Evaluation {
    const { solver } = this.#choice;
    if (!this.likelihoods[0].pointwise) {
      throw new InputError(
        "invalid-argument",
        `The likelihood "${this.likelihoods[0].name}" has no Laplace approximation: it is not a sum over rows.`,
        { remedy: "Use MCMC with the elliptical-slice or the pcn sampler." },
      );
    }
    try {
      return this.#evaluateWith(solver, point, states);
    } catch (error) {
      if (!(error instanceof GraphMaternError) || error instanceof InputError) throw error;
      this.#choice.reportFailure();
      throw error instanceof NotPositiveDefiniteError
        ? illConditioned(solver, "a factorization failed", error)
        : error;
    }
  }

  #load(solver: Solver, fields: readonly PreparedField[], mode?: Mode): Solver {
    const loaded = this.#loaded;
    this.#loaded = {};
    const samePrior = loaded.solver === solver && loaded.fields === fields;
    if (!samePrior) solver.setPrior(fields);
    if (mode && !(samePrior && loaded.mode === mode)) solver.condition(mode.weights);
    this.#loaded = { solver, fields, mode };
    return solver;
  }

  #evaluateWith(solver: Solver, point: Float64Array, states: readonly FieldState[]): Evaluation {
    const { design } = this;
    const fields = states.map((state, f) => this.#plans[f].prepare(state));
    const parameters = this.likelihoodParameters(point);
    const responses = this.likelihoods.map(
      (likelihood): Response => ({ solver, design, likelihood, parameters }),
    );
    this.#load(solver, fields);
    const modes = responses.map((response, k) => findMode(response, this.#guesses[k]));
    this.#loaded.mode = modes[modes.length - 1];

    // The flat prior is on the coefficients in the data's units, not on the scaled ones.
    const flat = design.fixed.scales.reduce(
      (sum, scale) => sum + Math.log(Math.sqrt(2 * Math.PI) / scale),
      0,
    );
    const logEvidence = modes.reduce((sum, mode) => sum + mode.objective - mode.logDeterminant / 2 + flat, 0);
    const roundingError = solver.roundingError();
    if (!(roundingError < ROUNDING_LIMIT && Number.isFinite(logEvidence))) {
      throw illConditioned(solver, `its relative error is about ${roundingError.toPrecision(1)}`);
    }
    modes.forEach((mode, k) => {
      this.#guesses[k] = mode.predictor;
    });

    const conditioned = (response = 0): Solver => this.#load(solver, fields, modes[response]);
    const derivatives = (): EvidenceDerivatives => {
      const out = {
        gradient: new Float64Array(point.length),
        information: new Float64Array(point.length ** 2),
      };
      if (point.length === 0) return out;
      const collector = conditioned(modes.length - 1).collectGradient();
      for (let k = modes.length - 1; k >= 0; k--) {
        conditioned(k);
        addDerivativesInto(out, collector, responses[k], modes[k], this.#coordinates);
      }
      collector.finishInto(out.gradient);
      return out;
    };
    return { point, logEvidence, fields, modes, roundingError, conditioned, derivatives };
  }
}
