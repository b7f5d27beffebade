import { type BoundSum, bindSum, type CompleteState, type Parameter } from "@graph-matern/components";
import { GraphMaternError, InputError, logNormal, NumericalError, type RunOptions } from "@graph-matern/core";
import type { BoundLikelihood } from "@graph-matern/likelihoods";
import type { Hyperparameters, Prior } from "@graph-matern/matern-prior";
import { NotPositiveDefiniteError } from "@graph-matern/sparse-linalg";
import { createDesign, type Design, type Mean, type Observations } from "./design.js";
import { likelihoodParameter, stepLength } from "./hyperprior.js";
import {
  addDerivativesInto,
  type EvidenceDerivatives,
  type LikelihoodCoordinate,
} from "./laplace/derivatives.js";
import { findMode, type Mode, type Response } from "./laplace/mode.js";
import { SolverChoice, type SolverOption } from "./solvers/choice.js";
import type { Solver } from "./solvers/solver.js";

export interface ModelOptions extends RunOptions {
  /** Default `constant`. The mean and the covariates' coefficients have a flat prior. */
  readonly mean?: Mean;
  /** Default `auto`: by predicted cost and conditioning. */
  readonly solver?: SolverOption;
}

export const MODEL_OPTIONS = ["mean", "solver", "onProgress", "signal"];

/** The Laplace approximation at one point. It stays valid while the model is used elsewhere. */
export interface Evaluation {
  readonly point: Float64Array;
  readonly logEvidence: number;
  /** One for each component. */
  readonly states: readonly CompleteState[];
  /** One for each response. */
  readonly modes: readonly Mode[];
  readonly roundingError: number;
  /** The solver, conditioned at that response's mode until the model is next used. */
  conditioned(response?: number): Solver;
  derivatives(): EvidenceDerivatives;
}

/** Beyond this relative error an evaluation is refused. */
const ROUNDING_LIMIT = 2e-3;
/** The sd of the logarithm of a component's sd, under its default hyperprior. */
const SCALE_SPREAD = 3;
/** An error that is known to be under this is not refined away, and one under the next is not measured again. */
const NEGLIGIBLE_ROUNDING = 1e-9;
const UNCHECKED_ROUNDING = 1e-6;
/** The logarithm of the error grows by less than this for each stride that the point moves: cond(Q) = cond(B)ˢ. */
const ROUNDING_GROWTH = 6;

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
  readonly prior: BoundSum;
  /** The first so many components are Matérn fields. */
  readonly fieldCount: number;
  readonly design: Design;
  readonly likelihoods: readonly BoundLikelihood[];
  readonly parameters: readonly Parameter[];
  /** Whether any component has taken up an approximation. */
  isApproximate = false;
  readonly #coordinates: LikelihoodCoordinate[] = [];
  readonly #choice: SolverChoice;
  readonly #guesses: (Float64Array | undefined)[];
  /** The last rounding error that was measured. */
  #measured: { readonly solver: Solver; readonly point: Float64Array; readonly error: number } | undefined;
  /** What the solver holds now. */
  #loaded: { solver?: Solver; states?: readonly CompleteState[]; mode?: Mode } = {};

  constructor(
    prior: Prior,
    likelihoods: readonly BoundLikelihood[],
    observations: Observations,
    options: ModelOptions,
  ) {
    const [first] = likelihoods;
    this.likelihoods = likelihoods;
    this.design = createDesign(prior, observations, first.observedRows, options.mean ?? "constant");
    this.fieldCount = prior.fields.length;
    // Labels set no scale, and under the flat prior their evidence grows like the amplitude to the power of the
    // number of coefficients. This spread lets that move the amplitude by a factor of about e² at most.
    const coefficients = likelihoods.length * Math.max(1, this.design.fixed.count);
    const spread = first.response === "binary" ? Math.sqrt(2 / coefficients) : SCALE_SPREAD;
    const run = { onProgress: options.onProgress, signal: options.signal };
    this.prior = bindSum(this.design.components, { ...run, scale: logNormal(first.predictorScale, spread) });
    const context = { design: this.design, parts: this.prior.parts, run };
    const conditionings = likelihoods.length * (first.quadratic ? 1 : 5);
    this.#choice = new SolverChoice(context, options.solver ?? "auto", conditionings);
    const parameters = [...this.prior.parameters];
    first.parameters.forEach((own, which) => {
      if (typeof own.value === "number") return;
      this.#coordinates.push({ which, index: parameters.push(likelihoodParameter(own, own.value)) - 1 });
    });
    this.parameters = parameters;
    this.#guesses = likelihoods.map(({ guess }) => guess);
  }

  /** The values of all the likelihood's parameters, fixed or learned. */
  likelihoodParameters(point: Float64Array): Float64Array {
    const values = Float64Array.from(this.likelihoods[0].parameters, ({ value }) =>
      typeof value === "number" ? value : 0,
    );
    for (const { which, index } of this.#coordinates)
      values[which] = this.parameters[index].transform.toValue(point[index]);
    return values;
  }

  hyperparameters(point: Float64Array): Hyperparameters {
    const values = this.likelihoodParameters(point);
    const own = this.likelihoods[0].parameters.map(({ name }, which) => [name, values[which]]);
    return { ...this.prior.hyperparameters(point), ...Object.fromEntries(own) };
  }

  /** Suits the components' approximations to the point, and returns whether any changed. */
  adaptComponents(point: Float64Array, rough = false): boolean {
    const changed = this.prior.parts.map((part) => part.adapt(part.own(point), rough)).includes(true);
    this.isApproximate ||= changed;
    if (changed) this.#measured = undefined;
    return changed;
  }

  /**
   * Suits the approximations and the solver to the point, and returns whether either changed: the evidence
   * then differs a little from earlier evaluations. It must be called before the first of those.
   */
  adapt(point: Float64Array, rough = false): boolean {
    const changed = this.adaptComponents(point, rough);
    return this.#choice.update(this.prior.at(point)) || changed;
  }

  /** Adapts, evaluates, and changes solver once if the first choice fails. */
  adaptAndEvaluate(point: Float64Array, rough = false): Evaluation {
    this.adapt(point, rough);
    try {
      return this.evaluate(point);
    } catch (error) {
      if (error instanceof NumericalError && this.adapt(point, rough)) return this.evaluate(point);
      throw error;
    }
  }

  evaluate(point: Float64Array): Evaluation {
    const states = this.#choice.suited(this.prior.at(point));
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

  #load(solver: Solver, states: readonly CompleteState[], mode?: Mode): Solver {
    const loaded = this.#loaded;
    this.#loaded = {};
    const samePrior = loaded.solver === solver && loaded.states === states;
    if (!samePrior) solver.setPrior(states);
    if (mode && !(samePrior && loaded.mode === mode)) solver.condition(mode.weights);
    this.#loaded = { solver, states, mode };
    return solver;
  }

  /** A bound on the rounding error at the point, from the last that was measured. */
  #roundingBound(solver: Solver, point: Float64Array): number {
    const measured = this.#measured;
    if (measured?.solver !== solver) return Number.POSITIVE_INFINITY;
    const distance = stepLength(
      this.parameters,
      point.map((value, i) => value - measured.point[i]),
    );
    return Math.max(measured.error, Number.EPSILON) * Math.exp(ROUNDING_GROWTH * distance);
  }

  #evaluateWith(solver: Solver, point: Float64Array, states: readonly CompleteState[]): Evaluation {
    const { design } = this;
    const parameters = this.likelihoodParameters(point);
    const bound = this.#roundingBound(solver, point);
    const isWellConditioned = bound < NEGLIGIBLE_ROUNDING;
    const responses = this.likelihoods.map(
      (likelihood): Response => ({ solver, design, likelihood, parameters, isWellConditioned }),
    );
    this.#load(solver, states);
    const modes = responses.map((response, k) => findMode(response, this.#guesses[k]));
    this.#loaded.mode = modes[modes.length - 1];

    // The flat prior is on the coefficients in the data's units, not on the scaled ones.
    const flat = design.fixed.scales.reduce(
      (sum, scale) => sum + Math.log(Math.sqrt(2 * Math.PI) / scale),
      0,
    );
    const logEvidence = modes.reduce((sum, mode) => sum + mode.objective - mode.logDeterminant / 2 + flat, 0);
    const roundingError = bound < UNCHECKED_ROUNDING ? bound : solver.roundingError();
    if (roundingError !== bound) this.#measured = { solver, point: point.slice(), error: roundingError };
    if (!(roundingError < ROUNDING_LIMIT && Number.isFinite(logEvidence))) {
      throw illConditioned(solver, `its relative error is about ${roundingError.toPrecision(1)}`);
    }
    modes.forEach((mode, k) => {
      this.#guesses[k] = mode.predictor;
    });

    const conditioned = (response = 0): Solver => this.#load(solver, states, modes[response]);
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
    return { point, logEvidence, states, modes, roundingError, conditioned, derivatives };
  }
}
