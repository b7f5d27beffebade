import type { BoundLikelihood } from "@graph-matern/likelihoods";
import {
  addScaledInto,
  colorNoise,
  type FieldState,
  type Resolvent,
  transposeTimes,
} from "@graph-matern/matern-prior/internal";
import { type Design, gatherRows } from "../design.js";
import type { Evaluation, LatentModel } from "../model.js";
import type { Whitened } from "./sampler.js";

export interface ColoredField {
  readonly state: FieldState;
  readonly resolvent: Resolvent;
}

export const orImpossible = (logDensity: number | undefined): number =>
  logDensity !== undefined && logDensity < Number.POSITIVE_INFINITY ? logDensity : Number.NEGATIVE_INFINITY;

const countNodes = (fields: readonly ColoredField[]): number =>
  fields.reduce((sum, { state }) => sum + state.field.size, 0);

/** Each field's prior draw at its nodes, from the first entries of `white`. */
function colorFields(fields: readonly ColoredField[], white: Float64Array): Float64Array[] {
  let end = 0;
  return fields.map(({ state, resolvent }) => {
    end += state.field.size;
    return colorNoise(state, resolvent, white.subarray(end - state.field.size, end));
  });
}

function latentOf(
  { rows, readers, fixed }: Design,
  fields: readonly Float64Array[],
  coefficients: Float64Array,
): Float64Array {
  const latent = new Float64Array(rows + fixed.count);
  const predictor = latent.subarray(0, rows);
  for (let f = 0; f < fields.length; f++) addScaledInto(predictor, transposeTimes(readers[f], fields[f]), 1);
  for (let k = 0; k < coefficients.length; k++) {
    for (let row = 0; row < rows; row++) latent[row] += fixed.values[row * fixed.count + k] * coefficients[k];
  }
  latent.set(coefficients, rows);
  return latent;
}

/**
 * The fields are the prior's colouring of white noise. The coefficients' flat prior has no white form, so they
 * get a normal one around `coefficients`, which the weight divides out again.
 */
export function whitenByPrior(
  model: LatentModel,
  fields: readonly ColoredField[],
  parameters: Float64Array,
  coefficients: Float64Array,
): Whitened {
  const { design } = model;
  const [likelihood] = model.likelihoods;
  const nodes = countNodes(fields);
  const scale = 2 * likelihood.predictorScale;
  return {
    size: nodes + coefficients.length,
    center: latentOf(design, [], coefficients),
    latent: (white) =>
      latentOf(
        design,
        colorFields(fields, white),
        coefficients.map((center, k) => center + scale * white[nodes + k]),
      ),
    logWeight: (latent) =>
      orImpossible(
        coefficients.reduce(
          (sum, center, k) => sum + 0.5 * ((latent[design.rows + k] - center) / scale) ** 2,
          likelihood.logDensity(gatherRows(latent, 1, design.observedRows), parameters),
        ),
      ),
  };
}

export interface LaplaceWhitened extends Whitened {
  /** `latent`, and with it each field's values at its nodes. */
  draw(white: Float64Array): { latent: Float64Array; fields: Float64Array[] };
}

/**
 * Draws from Laplace's approximation by Matheron's rule: a prior draw is moved by the posterior mean of its misfit
 * to perturbed data. Unlike a draw through the factor, this is the same smooth function of the hyperparameters
 * under either solver. The weight is the evidence times the likelihood over its quadratic approximation.
 */
export function whitenByLaplace(
  model: LatentModel,
  evaluation: Evaluation,
  likelihood: BoundLikelihood,
): LaplaceWhitened {
  const { design } = model;
  const { state: mode, predictor, slope, weights } = evaluation.modes[0];
  const parameters = model.likelihoodParameters(evaluation.point);
  const nodes = countNodes(evaluation.fields);
  const coefficientsOf = (state: Float64Array): Float64Array =>
    state.subarray(state.length - design.fixed.count);
  const base = evaluation.logEvidence - model.likelihoods[0].logDensity(predictor, parameters);
  let center: Float64Array | undefined;

  const draw: LaplaceWhitened["draw"] = (white) => {
    const solver = evaluation.conditioned();
    const fields = colorFields(evaluation.fields, white);
    const seen = gatherRows(latentOf(design, fields, new Float64Array(0)), 1, design.observedRows);
    for (let j = 0; j < seen.length; j++)
      seen[j] = Math.sqrt(weights[j]) * white[nodes + j] - weights[j] * seen[j];
    const state = solver.step(solver.zeroState(), seen);
    addScaledInto(state, mode, 1);
    for (const [f, shift] of solver.atNodes(state).entries()) addScaledInto(fields[f], shift, 1);
    return { fields, latent: latentOf(design, fields, coefficientsOf(state)) };
  };
  return {
    size: nodes + weights.length,
    get center() {
      center ??= latentOf(design, evaluation.conditioned().atNodes(mode), coefficientsOf(mode));
      return center;
    },
    draw,
    latent: (white) => draw(white).latent,
    logWeight(latent) {
      if (likelihood.quadratic) return evaluation.logEvidence;
      const seen = gatherRows(latent, 1, design.observedRows);
      let quadratic = 0;
      for (let j = 0; j < seen.length; j++) {
        const gap = seen[j] - predictor[j];
        quadratic += gap * (slope[j] - 0.5 * weights[j] * gap);
      }
      return orImpossible(base + likelihood.logDensity(seen, parameters) - quadratic);
    },
  };
}

/**
 * A quadratic stand-in for a likelihood of real values, expanded around `anchor`. Heavy tails give the posterior
 * several modes, and which one Newton's method finds depends on the chain's past; a fixed expansion does not.
 */
export function expandedAt(
  likelihood: BoundLikelihood,
  anchor: Float64Array,
  values: Float64Array,
): BoundLikelihood {
  const [slope, curvature, curvatureSlope] = [0, 1, 2].map(() => new Float64Array(anchor.length));
  let expandedFor: Float64Array | undefined;
  const expand = (parameters: Float64Array): void => {
    if (parameters === expandedFor) return;
    expandedFor = parameters;
    likelihood.derivativesInto({ slope, curvature, curvatureSlope }, anchor, parameters);
    for (let j = 0; j < anchor.length; j++) {
      // Enough curvature that the parabola peaks no further away than twice the residual.
      const least = (0.5 * slope[j]) / (values[likelihood.observedRows[j]] - anchor[j]);
      curvature[j] = Math.max(
        curvature[j],
        Number.isFinite(least) ? least : 0,
        1e-6 / likelihood.predictorScale ** 2,
      );
    }
  };
  return {
    ...likelihood,
    quadratic: true,
    logDensity(predictor, parameters) {
      expand(parameters);
      return anchor.reduce(
        (sum, at, j) => sum + (predictor[j] - at) * (slope[j] - 0.5 * curvature[j] * (predictor[j] - at)),
        0,
      );
    },
    derivativesInto(out, predictor, parameters) {
      expand(parameters);
      for (let j = 0; j < anchor.length; j++)
        out.slope[j] = slope[j] - curvature[j] * (predictor[j] - anchor[j]);
      out.curvature.set(curvature);
      out.curvatureSlope.fill(0);
    },
  };
}
