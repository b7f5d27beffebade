import type { BoundLikelihood } from "@graph-matern/likelihoods";
import { addScaledInto, dot } from "@graph-matern/matern-prior/internal";
import type { Evaluation } from "../model.js";

/** Trapezoid nodes for a standard normal expectation; close enough together for a likelihood narrower than the sd. */
const NODES = Array.from({ length: 17 }, (_, k) => (k - 8) / 2);
const WEIGHTS = NODES.map((z) => (0.5 * Math.exp(-0.5 * z * z)) / Math.sqrt(2 * Math.PI));

/**
 * The state of the solver that stands for the posterior mean. A skewed likelihood puts the mean away from the
 * mode. With Laplace's covariance kept, the mean that maximizes the variational bound E ℓ(predictor) − ½ xᵀQx
 * recovers most of the difference (van Niekerk and Rue 2024). It costs solves, but no factorization.
 */
export function posteriorMeanState(
  evaluation: Evaluation,
  likelihood: BoundLikelihood,
  parameters: Float64Array,
): Float64Array {
  const [mode] = evaluation.modes;
  if (likelihood.quadratic) return mode.state;
  const solver = evaluation.conditioned();
  const sd = solver.observedVariances().map(Math.sqrt);
  const [slope, curvature, curvatureSlope] = [0, 1, 2].map(() => new Float64Array(sd.length));
  const spread = (state: Float64Array): Float64Array[] => {
    const predictor = solver.predictor(state);
    return NODES.map((z) => predictor.map((x, j) => x + z * sd[j]));
  };
  const bound = (state: Float64Array): number =>
    spread(state).reduce(
      (sum, at, k) => sum + WEIGHTS[k] * likelihood.logDensity(at, parameters),
      -solver.penalty(state) / 2,
    );

  let [state, height, length] = [mode.state, bound(mode.state), 1];
  for (let round = 0; round < 40; round++) {
    const expected = new Float64Array(sd.length);
    spread(state).forEach((at, k) => {
      likelihood.derivativesInto({ slope, curvature, curvatureSlope }, at, parameters);
      addScaledInto(expected, slope, WEIGHTS[k]);
    });
    const step = solver.step(state, expected);
    const move = solver.predictor(step).map((x, j) => x / sd[j] || 0);
    if (!(dot(move, move) > 1e-4 * move.length)) break;
    // Half the step is tried too: where the curvature is underrated, a full one goes back and forth.
    const tried = [length, length / 2].map((share) => {
      const next = state.map((x, i) => x + share * step[i]);
      return { state: next, height: bound(next), share };
    });
    const best = tried[0].height >= tried[1].height ? tried[0] : tried[1];
    if (best.height > height)
      [state, height, length] = [best.state, best.height, Math.min(1, 1.5 * best.share)];
    else length /= 4;
  }
  return state;
}
