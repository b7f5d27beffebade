import type { CompleteState } from "@graph-matern/components";
import type { BoundLikelihood } from "@graph-matern/likelihoods";
import { addScaledInto, selectRows, transposeTimes } from "@graph-matern/sparse-linalg";
import type { Unknowns } from "../combinations.js";
import type { Design } from "../design.js";
import type { Evaluation, LatentModel } from "../model.js";
import type { Whitened } from "./sampler.js";

export const orImpossible = (logDensity: number | undefined): number =>
  logDensity !== undefined && logDensity < Number.POSITIVE_INFINITY ? logDensity : Number.NEGATIVE_INFINITY;

const countUnknowns = ({ components }: Design): number => components.reduce((sum, { size }) => sum + size, 0);

/** Views of each component's entries in a vector that starts with all of them. */
function byComponent({ components }: Design, vector: Float64Array): Float64Array[] {
  let end = 0;
  return components.map(({ size }) => {
    end += size;
    return vector.subarray(end - size, end);
  });
}

/** Each component's prior draw, from the first entries of `white`. */
function colorFields(design: Design, states: readonly CompleteState[], white: Float64Array): Float64Array[] {
  return byComponent(design, white).map((noise, c) => states[c].color(noise));
}

export function unknownsOf(design: Design, latent: Float64Array): Unknowns {
  const end = design.rows + design.fixed.count;
  return {
    components: byComponent(design, latent.subarray(end)),
    coefficients: latent.subarray(design.rows, end),
  };
}

function latentOf(design: Design, fields: readonly Float64Array[], coefficients: Float64Array): Float64Array {
  const { rows, loadings, fixed } = design;
  const latent = new Float64Array(rows + fixed.count + countUnknowns(design));
  const { components } = unknownsOf(design, latent);
  for (let f = 0; f < fields.length; f++) components[f].set(fields[f]);
  const predictor = latent.subarray(0, rows);
  for (let f = 0; f < fields.length; f++) addScaledInto(predictor, transposeTimes(loadings[f], fields[f]), 1);
  for (let k = 0; k < coefficients.length; k++) {
    for (let row = 0; row < rows; row++) latent[row] += fixed.values[row * fixed.count + k] * coefficients[k];
  }
  latent.set(coefficients, rows);
  return latent;
}

/** The sd of the coefficients' stand-in prior, in units of the predictor's scale. */
const COEFFICIENT_SD = 2;

/**
 * The fields are the prior's colouring of white noise. The coefficients' flat prior has no white form, so they
 * get a normal one around `coefficients`, which the weight divides out again.
 */
export function whitenByPrior(
  model: LatentModel,
  states: readonly CompleteState[],
  parameters: Float64Array,
  coefficients: Float64Array,
): Whitened {
  const { design } = model;
  const [likelihood] = model.likelihoods;
  const nodes = countUnknowns(design);
  const scale = COEFFICIENT_SD * likelihood.predictorScale;
  return {
    size: nodes + coefficients.length,
    center: latentOf(design, [], coefficients),
    latent: (white) =>
      latentOf(
        design,
        colorFields(design, states, white),
        coefficients.map((center, k) => center + scale * white[nodes + k]),
      ),
    logWeight: (latent) =>
      orImpossible(
        coefficients.reduce(
          (sum, center, k) => sum + 0.5 * ((latent[design.rows + k] - center) / scale) ** 2,
          likelihood.logDensity(selectRows(latent, design.observedRows), parameters),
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
  const nodes = countUnknowns(design);
  const coefficientsOf = (state: Float64Array): Float64Array =>
    state.subarray(state.length - design.fixed.count);
  const base = likelihood.quadratic
    ? evaluation.logEvidence
    : -0.5 * (evaluation.conditioned().penalty(mode) + logDeterminant);
  let center: Float64Array | undefined;

  const draw: PosteriorWhitened["draw"] = (white) => {
    const solver = evaluation.conditioned();
    const fields = colorFields(design, evaluation.states, white);
    const seen = selectRows(latentOf(design, fields, new Float64Array(0)), design.observedRows);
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
      const seen = selectRows(latent, design.observedRows);
      let quadratic = 0;
      for (let j = 0; j < seen.length; j++) {
        const gap = seen[j] - predictor[j];
        quadratic += gap * (slope[j] - 0.5 * weights[j] * gap);
      }
      return orImpossible(base + likelihood.logDensity(seen, parameters) - quadratic);
    },
  };
}
