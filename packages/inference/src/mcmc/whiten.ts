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

export interface PosteriorWhitened extends Whitened {
  readonly logEvidence: number;
  /** `latent`, and with it each field's values at its nodes. */
  draw(white: Float64Array): { latent: Float64Array; fields: Float64Array[] };
}

/**
 * Draws from a Gaussian posterior by Matheron's rule: a prior draw is moved by the posterior mean of its misfit
 * to perturbed data. Unlike a draw through the factor, this is the same smooth function of the hyperparameters
 * under either solver. The weight is the evidence times the likelihood over its quadratic approximation.
 */
export function whitenByPosterior(
  model: LatentModel,
  evaluation: Evaluation,
  likelihood: BoundLikelihood,
): PosteriorWhitened {
  const { design } = model;
  const { state: mode, predictor, slope, weights, logDeterminant } = evaluation.modes[0];
  const parameters = model.likelihoodParameters(evaluation.point);
  const nodes = countNodes(evaluation.fields);
  const coefficientsOf = (state: Float64Array): Float64Array =>
    state.subarray(state.length - design.fixed.count);
  const base = likelihood.quadratic
    ? evaluation.logEvidence
    : -0.5 * (evaluation.conditioned().penalty(mode) + logDeterminant);
  let center: Float64Array | undefined;

  const draw: PosteriorWhitened["draw"] = (white) => {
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
    logEvidence: evaluation.logEvidence,
    draw,
    latent: (white) => draw(white).latent,
    logWeight(latent) {
      if (likelihood.quadratic) return base;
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
