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
  /** Whether one solve is known to be accurate. */
  readonly isWellConditioned: boolean;
}

const MAX_FACTORIZATIONS = 200;
/** In units of the predictor's scale. */
const TOLERANCE = 1e-8;
const NEAR = 0.02;

/** Steps that reuse a factor are taken, up to this many, while each is under this share of the one before. */
const MOST_CHORDS = 8;
const CHORD_SHRINKAGE = 0.5;

function largest(values: Float64Array): number {
  let most = 0;
  for (let j = 0; j < values.length; j++) most = Math.max(most, Math.abs(values[j]));
  return most;
}

function derivativesAt({ likelihood, parameters }: Response, predictor: Float64Array): Derivatives {
  const [slope, curvature, curvatureSlope] = [0, 1, 2].map(() => new Float64Array(predictor.length));
  likelihood.derivativesInto({ slope, curvature, curvatureSlope }, predictor, parameters);
  const floor = 1e-30 / likelihood.predictorScale ** 2;
  // The curvature itself serves, unless it has to be raised somewhere.
  let j = 0;
  while (j < curvature.length && curvature[j] >= floor) j++;
  const weights = j === curvature.length ? curvature : curvature.map((value) => Math.max(value, floor));
  return { slope, curvature, curvatureSlope, weights };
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
  for (let round = 0; round < 4 && !response.isWellConditioned; round++) {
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

/** The largest change of the predictor, in units of its scale. */
function moveOf({ solver, likelihood }: Response, step: Float64Array): number {
  return largest(solver.predictor(step)) / likelihood.predictorScale;
}

/** Takes `first`, and then further steps with the same factor while they shrink quickly: they are cheap. */
function takeChords(response: Response, from: Iterate, first: Float64Array, firstMove: number): Iterate {
  let current = from;
  let step = first;
  let move = firstMove;
  for (let chord = 0; chord < MOST_CHORDS; chord++) {
    const next = damped(response, current, step);
    if (!next) break;
    current = next;
    step = response.solver.step(current.state, derivativesAt(response, current.predictor).slope);
    const nextMove = moveOf(response, step);
    if (!(nextMove < CHORD_SHRINKAGE * move) || nextMove < TOLERANCE / 10) break;
    move = nextMove;
  }
  return current;
}

/** Newton's step from a guess at the predictor, and chords with its factor; or zero, if that is better. */
function firstIterate(response: Response, guess: Float64Array | undefined): Iterate {
  const { solver } = response;
  const zero = iterateAt(response, solver.zeroState());
  if (!guess) return zero;
  const { slope, weights } = derivativesAt(response, guess);
  solver.condition(weights);
  const pull = slope.map((value, j) => value + weights[j] * guess[j]);
  const warm = iterateAt(response, solver.step(zero.state, pull));
  if (warm.objective < zero.objective || !Number.isFinite(warm.objective)) return zero;
  const step = solver.step(warm.state, derivativesAt(response, warm.predictor).slope);
  const move = moveOf(response, step);
  // The guess's curvature is only a fair stand-in close to it.
  return move < NEAR ? takeChords(response, warm, step, move) : warm;
}

/** Damped Newton from the predictor `guess`. The solver is left conditioned at the mode. */
export function findMode(response: Response, guess: Float64Array | undefined): Mode {
  const { solver, likelihood } = response;
  if (likelihood.quadratic) return gaussianMode(response);

  let current = firstIterate(response, guess);
  let previousMove = Number.POSITIVE_INFINITY;
  for (let round = 1; round <= MAX_FACTORIZATIONS; round++) {
    const derivatives = derivativesAt(response, current.predictor);
    const logDeterminant = solver.condition(derivatives.weights);
    if (round >= 8) requireFiniteCoefficients(response, derivatives.weights);
    const step = solver.step(current.state, derivatives.slope);
    const move = moveOf(response, step);
    const atRoundingFloor = move < 1e3 * TOLERANCE && move >= previousMove;
    if (move < TOLERANCE || atRoundingFloor) {
      requireFiniteCoefficients(response, derivatives.weights);
      return { ...current, ...derivatives, logDeterminant };
    }
    previousMove = move;
    current = takeChords(response, current, step, move);
  }
  throw new NumericalError(
    "no-mode",
    `Newton's method did not reach the posterior mode in ${MAX_FACTORIZATIONS} steps.`,
    { remedy: "Use a larger noise or a smaller amplitude, or sample with MCMC." },
  );
}
