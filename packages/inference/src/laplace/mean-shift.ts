import { NumericalError } from "@graph-matern/core";
import { addScaledInto, dot } from "@graph-matern/sparse-linalg";
import type { Mode, Response } from "./mode.js";

// Zeros and small counts skew the posterior, so its mean lies off its mode. Among Gaussians with the covariance of
// Laplace's approximation, the nearest to the posterior has the mean mode + δ, where
// Qδ = Aᵀ(E ℓ′(mode + δ) − ℓ′(mode)) and E averages over each row's own variance.

/** The trapezoid rule at whole numbers of sds averages a smooth function to about e^(−2π²). */
const OFFSETS = Array.from({ length: 13 }, (_, k) => k - 6);
/** Beyond this sd the rule would miss the tail of an exponential. */
const LARGEST_SD = 3;
/** In sds of the rows. */
const TOLERANCE = 0.005;
/** No row moves further in one step, since the curvature may grow exponentially along it. */
const LONGEST_STEP = 1;
const MOST_STEPS = 300;

type Likelihood = Pick<Response, "likelihood" | "parameters">;

function averageDerivatives(
  { likelihood, parameters }: Likelihood,
  center: Float64Array,
  sd: Float64Array,
): Pick<Mode, "slope" | "curvature"> {
  const zeros = (): Float64Array => new Float64Array(center.length);
  const average = { slope: zeros(), curvature: zeros() };
  const at = { slope: zeros(), curvature: zeros(), curvatureSlope: zeros() };
  for (const offset of OFFSETS) {
    const weight = Math.exp(-(offset ** 2) / 2) / Math.sqrt(2 * Math.PI);
    likelihood.derivativesInto(
      at,
      center.map((value, j) => value + offset * sd[j]),
      parameters,
    );
    addScaledInto(average.slope, at.slope, weight);
    addScaledInto(average.curvature, at.curvature, weight);
  }
  return average;
}

/** δ as a state of the solver, which must be conditioned at the mode. By steepest ascent in the metric of Q̃. */
export function meanShiftState(response: Likelihood & Pick<Response, "solver">, mode: Mode): Float64Array {
  const { solver, likelihood } = response;
  const state = solver.zeroState();
  if (likelihood.quadratic) return state;
  const sd = solver.observedVariances().map((variance) => Math.min(Math.sqrt(variance), LARGEST_SD));
  // Q̃δ = Aᵀ force, and the rows see δ as `shift`.
  const force = new Float64Array(sd.length);
  const shift = new Float64Array(sd.length);
  for (let step = 0; step < MOST_STEPS; step++) {
    const center = mode.predictor.map((value, j) => value + shift[j]);
    const { slope, curvature } = averageDerivatives(response, center, sd);
    const residual = slope.map((value, j) => value - mode.slope[j] + mode.weights[j] * shift[j] - force[j]);
    const direction = solver.step(solver.zeroState(), residual);
    const move = solver.predictor(direction);
    if (move.every((value, j) => Math.abs(value) <= TOLERANCE * sd[j])) return state;
    const rise = dot(move, residual);
    const bend = move.reduce((sum, value, j) => sum + value * value * (curvature[j] - mode.weights[j]), rise);
    const farthest = move.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    const length = Math.min(bend > 0 ? rise / bend : 1, LONGEST_STEP / farthest);
    addScaledInto(state, direction, length);
    addScaledInto(shift, move, length);
    addScaledInto(force, residual, length);
  }
  throw new NumericalError(
    "not-converged",
    "The posterior is too skewed for its mean to be found from its mode.",
    {
      remedy: "Set `inference` to mcmc, or to map for the plain approximation.",
    },
  );
}
