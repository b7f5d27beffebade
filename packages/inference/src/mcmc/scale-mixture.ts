import type { Random } from "@graph-matern/core";
import { selectRows } from "@graph-matern/sparse-linalg";
import { Explorer } from "../inla/explorer.js";
import type { Evaluation } from "../model.js";
import type { Problem } from "../problem.js";
import { SiteModel } from "../propagation/models.js";
import type { SolverName } from "../solvers/solver.js";
import type { Position, Whitened } from "./sampler.js";
import { whitenByPosterior } from "./whiten.js";

// Student's t noise with scale σ and ν degrees of freedom is normal with the precision λ/σ², where each row's λ is
// Gamma with shape ν/2 and mean 1. Given a residual r, λ has shape (ν + 1)/2 and rate (ν + r²/σ²)/2.

/** With rate 1, by Marsaglia and Tsang's (2000) rejection from a cubed normal. */
export function gammaDraw(shape: number, random: Random): number {
  if (shape < 1) return gammaDraw(shape + 1, random) * random.uniform() ** (1 / shape);
  const center = shape - 1 / 3;
  for (;;) {
    const z = random.normal();
    const cube = (1 + z / Math.sqrt(9 * center)) ** 3;
    if (cube > 0 && Math.log(random.uniform()) < 0.5 * z * z + center * (1 - cube + Math.log(cube)))
      return center * cube;
  }
}

const observedValues = ({ likelihood, observations }: Problem): Float64Array =>
  selectRows(observations.values, likelihood.observedRows);

/** Each row's 1/σ², from the curvature (ν + 1)/(νσ²) at its own value. */
function unitPrecisions(problem: Problem, degrees: number, parameters: Float64Array): Float64Array {
  const values = observedValues(problem);
  const [slope, curvature, curvatureSlope] = [0, 1, 2].map(() => new Float64Array(values.length));
  problem.likelihood.derivativesInto({ slope, curvature, curvatureSlope }, values, parameters);
  return curvature.map((own) => (own * degrees) / (degrees + 1));
}

/** Residuals, in scales, at which a log density must be Student's to within rounding. */
const PROBES = [-1, 5];
const PROBE_TOLERANCE = 1e-6;

/** The degrees of freedom, if they are fixed and every row has Student's density. A censored row has not. */
function studentDegrees(problem: Problem, parameters: Float64Array): number | undefined {
  const { likelihood, observations } = problem;
  const degrees = likelihood.parameters.find(({ name }) => name === "degreesOfFreedom")?.value;
  if (typeof degrees !== "number") return undefined;
  const precisions = unitPrecisions(problem, degrees, parameters);
  const isStudent = likelihood.observedRows.every((row, j) => {
    const logDensity = likelihood.rowLogDensity(row, parameters);
    const value = observations.values[row];
    return PROBES.every((z) => {
      const drop = logDensity(value) - logDensity(value + z / Math.sqrt(precisions[j]));
      return Math.abs(drop - 0.5 * (degrees + 1) * Math.log1p((z * z) / degrees)) < PROBE_TOLERANCE;
    });
  });
  return isStudent ? degrees : undefined;
}

/** The Gaussian model in which the observed rows have the precisions that `precisionsAt` gives. */
class WeightedModel extends SiteModel {
  readonly #values: Float64Array;
  readonly #precisionsAt: (point: Float64Array) => Float64Array;

  constructor(problem: Problem, precisionsAt: (point: Float64Array) => Float64Array) {
    const values = observedValues(problem);
    super(problem, { anchor: values, slope: values.map(() => 0), weights: values.map(() => 1) });
    this.#values = values;
    this.#precisionsAt = precisionsAt;
  }

  override evaluate(point: Float64Array): Evaluation {
    const weights = this.#precisionsAt(point);
    const slope = new Float64Array(weights.length);
    const evaluation = this.evaluateAt({ anchor: this.#values, slope, weights }, point);
    // Sites lack a normal density's constant.
    const logEvidence = weights.reduce((sum, weight) => sum + 0.5 * Math.log(weight), evaluation.logEvidence);
    return { ...evaluation, logEvidence };
  }
}

/** A model with Student's t noise, as a Gaussian one given each row's λ. */
export class ScaleMixture {
  readonly explorer: Explorer;
  readonly #problem: Problem;
  readonly #degrees: number;
  /** The λ under which the explorer evaluates. */
  #multipliers: Float64Array = new Float64Array(0);

  /** Undefined for any other noise. `parameters` are plausible values of the likelihood's. */
  static of(problem: Problem, solver: SolverName, parameters: Float64Array): ScaleMixture | undefined {
    const degrees = studentDegrees(problem, parameters);
    return degrees === undefined ? undefined : new ScaleMixture(problem, solver, degrees);
  }

  private constructor(problem: Problem, solver: SolverName, degrees: number) {
    this.#problem = problem;
    this.#degrees = degrees;
    const precisionsAt = (point: Float64Array): Float64Array =>
      this.#unitPrecisions(point).map((unit, j) => unit * this.#multipliers[j]);
    this.explorer = new Explorer(problem, solver, (other) => new WeightedModel(other, precisionsAt));
  }

  #unitPrecisions(point: Float64Array): Float64Array {
    return unitPrecisions(this.#problem, this.#degrees, this.explorer.model.likelihoodParameters(point));
  }

  givenScales({ point, latent }: Position, random: Random): (point: Float64Array) => Whitened | undefined {
    const { likelihood, observations } = this.#problem;
    const { model } = this.explorer;
    const multipliers = this.#unitPrecisions(point).map((unit, j) => {
      const row = likelihood.observedRows[j];
      const rate = (this.#degrees + unit * (observations.values[row] - latent[row]) ** 2) / 2;
      return gammaDraw((this.#degrees + 1) / 2, random) / rate;
    });
    return (at) => {
      this.#multipliers = multipliers;
      const evaluation = this.explorer.evaluate(at.slice());
      return evaluation && whitenByPosterior(model, evaluation, model.likelihoods[0]);
    };
  }
}
