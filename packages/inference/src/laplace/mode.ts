import { InputError, NumericalError } from "@graph-matern/core";
import type { BoundLikelihood } from "@graph-matern/likelihoods";
import {
  addScaledInto,
  denseMultiplyInto,
  scaleRowsInto,
  selectRows,
  symmetricEigen,
} from "@graph-matern/sparse-linalg";
import type { Design } from "../design.js";
import type { Solver } from "../solvers/solver.js";

/** The likelihood's derivatives at one predictor. */
export interface Derivatives {
  readonly slope: Float64Array;
  /** −ℓ″, which is negative where the likelihood is not log-concave. */
  readonly curvature: Float64Array;
  readonly curvatureSlope: Float64Array;
  /** The curvature that the Gaussian approximation uses: its positive part. */
  readonly weights: Float64Array;
}

interface Iterate {
  readonly state: Float64Array;
  readonly predictor: Float64Array;
  /** log p(y | x) − ½ xᵀQx. */
  readonly objective: number;
}

export interface Mode extends Iterate, Derivatives {
  /** log det Q̃ − log det Q. */
  readonly logDeterminant: number;
}

/** One response under fixed hyperparameters. */
export interface Response {
  readonly solver: Solver;
  readonly design: Design;
  readonly likelihood: BoundLikelihood;
  readonly parameters: Float64Array;
}

const MAX_FACTORIZATIONS = 200;
/** In units of the predictor's scale. */
const TOLERANCE = 1e-8;

const largest = (values: Float64Array): number => values.reduce((most, x) => Math.max(most, Math.abs(x)), 0);

function derivativesAt({ likelihood, parameters }: Response, predictor: Float64Array): Derivatives {
  const [slope, curvature, curvatureSlope] = [0, 1, 2].map(() => new Float64Array(predictor.length));
  likelihood.derivativesInto({ slope, curvature, curvatureSlope }, predictor, parameters);
  const floor = 1e-30 / likelihood.predictorScale ** 2;
  return { slope, curvature, curvatureSlope, weights: curvature.map((value) => Math.max(value, floor)) };
}

function iterateAt({ solver, likelihood, parameters }: Response, state: Float64Array): Iterate {
  const predictor = solver.predictor(state);
  return {
    state,
    predictor,
    objective: likelihood.logDensity(predictor, parameters) - solver.penalty(state) / 2,
  };
}

/** Newton's step is exact; a second one, with the residual taken accurately, refines it. */
function gaussianMode(response: Response): Mode {
  const { solver, design } = response;
  const { slope, weights } = derivativesAt(response, new Float64Array(design.observedRows.length));
  const logDeterminant = solver.condition(weights);
  const state = solver.step(solver.zeroState(), slope);
  for (let round = 0; round < 4; round++) {
    const correction = solver.step(state, derivativesAt(response, solver.predictor(state)).slope);
    addScaledInto(state, correction, 1);
    if (largest(solver.predictor(correction)) < 1e-5 * response.likelihood.predictorScale) break;
  }
  const iterate = iterateAt(response, state);
  return { ...iterate, ...derivativesAt(response, iterate.predictor), logDeterminant };
}

/** Halves the step until the objective does not fall by more than rounding. */
function damped(response: Response, from: Iterate, step: Float64Array): Iterate | undefined {
  for (let length = 1; length > 1e-18; length /= 2) {
    const state = from.state.slice();
    addScaledInto(state, step, length);
    const next = iterateAt(response, state);
    if (next.objective >= from.objective - 1e-11 * (1 + Math.abs(from.objective))) return next;
  }
  return undefined;
}

/** Under a flat prior, a coefficient that the data push one way only runs off while their curvature vanishes. */
function requireFiniteCoefficients({ design, likelihood }: Response, weights: Float64Array): void {
  const { count, names, values } = design.fixed;
  if (count === 0) return;
  const columns = selectRows(values, design.observedRows, count);
  const weighted = columns.slice();
  scaleRowsInto(weighted, weights);
  const information = new Float64Array(count * count);
  denseMultiplyInto(information, columns, weighted, {
    rows: count,
    columns: count,
    inner: weights.length,
    transposeA: true,
  });
  const { values: curvatures, vectors } = symmetricEigen(information, count);
  if (curvatures[0] > Math.max(1e-12 / likelihood.predictorScale ** 2, 1e-15 * curvatures[count - 1])) return;
  const loose = names.findLast((_, k) => vectors[k * count] ** 2 > 0.1 / count);
  throw new InputError(
    "separated-data",
    `The coefficient of "${loose}" has no finite estimate: it separates the observations perfectly, as when all labels are one class or all counts are zero.`,
    {
      remedy:
        count > 1
          ? "Leave that covariate out, or merge its categories."
          : "Add other outcomes, or use a zero mean.",
    },
  );
}

/** Damped Newton from the predictor `guess`. The solver is left conditioned at the mode. */
export function findMode(response: Response, guess: Float64Array | undefined): Mode {
  const { solver, likelihood } = response;
  if (likelihood.quadratic) return gaussianMode(response);

  let current = iterateAt(response, solver.zeroState());
  if (guess) {
    const { slope, weights } = derivativesAt(response, guess);
    solver.condition(weights);
    const pull = slope.map((value, j) => value + weights[j] * guess[j]);
    const warm = iterateAt(response, solver.step(current.state, pull));
    if (!(warm.objective < current.objective) && Number.isFinite(warm.objective)) current = warm;
  }

  let previousMove = Number.POSITIVE_INFINITY;
  for (let round = 1; round <= MAX_FACTORIZATIONS; round++) {
    const derivatives = derivativesAt(response, current.predictor);
    const logDeterminant = solver.condition(derivatives.weights);
    if (round >= 8) requireFiniteCoefficients(response, derivatives.weights);
    const moveOf = (step: Float64Array): number =>
      largest(solver.predictor(step)) / likelihood.predictorScale;
    let step = solver.step(current.state, derivatives.slope);
    let move = moveOf(step);
    const atRoundingFloor = move < 1e3 * TOLERANCE && move >= previousMove;
    if (move < TOLERANCE || atRoundingFloor) {
      requireFiniteCoefficients(response, derivatives.weights);
      return { ...current, ...derivatives, logDeterminant };
    }
    previousMove = move;

    // Further steps with the same factor are cheap, and are taken while they shrink quickly.
    for (let chord = 0; chord < 8; chord++) {
      const next = damped(response, current, step);
      if (!next) break;
      current = next;
      step = solver.step(current.state, derivativesAt(response, current.predictor).slope);
      const nextMove = moveOf(step);
      if (!(nextMove < 0.5 * move) || nextMove < TOLERANCE / 10) break;
      move = nextMove;
    }
  }
  throw new NumericalError(
    "no-mode",
    `Newton's method did not reach the posterior mode in ${MAX_FACTORIZATIONS} steps.`,
    { remedy: "Use a larger noise or a smaller amplitude, or sample with MCMC." },
  );
}
