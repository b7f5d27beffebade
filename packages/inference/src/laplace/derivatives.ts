import { addScaledInto, dot } from "@graph-matern/sparse-linalg";
import type { GradientCollector, SlopeColumn } from "../solvers/solver.js";
import type { Mode, Response } from "./mode.js";

/** Of the log evidence, with respect to the learned coordinates. */
export interface EvidenceDerivatives {
  /** Exact. */
  readonly gradient: Float64Array;
  /** The average information: a cheap, positive semidefinite stand-in for minus the Hessian. */
  readonly information: Float64Array;
}

/** A learned parameter of the likelihood: its place among the likelihood's, and among the coordinates. */
export interface LikelihoodCoordinate {
  readonly which: number;
  readonly index: number;
}

/**
 * The state (Q + AᵀHA)⁻¹Aᵀg, where g = −½ variance · ∂W/∂η and H is the true curvature. The factor has
 * W = H⁺ in place of H; a fixed-point iteration, which converges at a maximum, restores the rest.
 */
function driftOf({ solver }: Response, mode: Mode, variances: Float64Array): Float64Array {
  const { curvature, weights, curvatureSlope } = mode;
  const pull = variances.map((variance, j) => (curvature[j] > 0 ? -0.5 * variance * curvatureSlope[j] : 0));
  const drift = solver.step(solver.zeroState(), pull);
  if (curvature.every((value) => value >= 0)) return drift;
  let change = solver.predictor(drift);
  const enough = 1e-16 * dot(change, change);
  for (let round = 0; round < 500 && dot(change, change) > enough; round++) {
    const missing = change.map((value, j) => (weights[j] - curvature[j]) * value);
    const term = solver.step(solver.zeroState(), missing);
    addScaledInto(drift, term, 1);
    change = solver.predictor(term);
  }
  return drift;
}

/** A censored row whose curvature is under this share of the largest says nothing about the noise. */
const NEGLIGIBLE_WEIGHT = 1e-10;

/** How a parameter of the likelihood moves the working observations: −∂slope / W. */
function pseudoSlopes(slope: Float64Array, weights: Float64Array): Float64Array {
  let largest = 0;
  for (let j = 0; j < weights.length; j++) largest = Math.max(largest, weights[j]);
  const out = new Float64Array(slope.length);
  for (let j = 0; j < out.length; j++)
    if (weights[j] > NEGLIGIBLE_WEIGHT * largest) out[j] = -slope[j] / weights[j];
  return out;
}

/** Adds the share of one response, at whose mode the solver must be conditioned. */
export function addDerivativesInto(
  out: EvidenceDerivatives,
  collector: GradientCollector,
  response: Response,
  mode: Mode,
  coordinates: readonly LikelihoodCoordinate[],
): void {
  const { solver, likelihood, parameters } = response;
  const count = out.gradient.length;
  const size = mode.predictor.length;
  const isNormal = likelihood.quadratic || likelihood.normalNoise;
  const variances = solver.observedVariances();
  const drift = likelihood.quadratic ? undefined : driftOf(response, mode, variances);
  collector.add(mode.state, drift);

  // With K the data's covariance and α = K⁻¹y, the average information is ½ (∂K α)ᵀ K⁻¹ (∂K α).
  const columns: SlopeColumn[] = [];
  const moved = drift && solver.predictor(drift);
  const [logDensity, slope, curvature] = [0, 1, 2].map(() => new Float64Array(size));
  for (const { which, index } of coordinates) {
    likelihood.parameterDerivativesInto({ logDensity, slope, curvature }, mode.predictor, parameters, which);
    let sum = moved ? dot(moved, slope) : 0;
    for (let j = 0; j < size; j++)
      sum += logDensity[j] - (mode.curvature[j] > 0 ? 0.5 * variances[j] * curvature[j] : 0);
    out.gradient[index] += sum;
    if (isNormal) columns.push({ index, values: pseudoSlopes(slope, mode.weights) });
    else out.information[index * (count + 1)] += 0.25 * dot(logDensity, logDensity);
  }
  addScaledInto(out.information, solver.information(mode.slope, count, columns), 0.5);
  // It leaves out −2 · gradient on the log scale, which is all the curvature of a noise that is near zero.
  for (const { index } of columns) {
    out.information[index * (count + 1)] += Math.min(Math.max(-2 * out.gradient[index], 0), 2);
  }
}
