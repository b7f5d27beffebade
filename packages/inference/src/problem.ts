import { NumericalError } from "@graph-matern/core";
import type { BoundLikelihood } from "@graph-matern/likelihoods";
import type { Prior } from "@graph-matern/matern-prior";
import type { Observations } from "./design.js";
import { LatentModel, type ModelOptions } from "./model.js";

/** What INLA and MCMC are given. Each builds several models from it. */
export interface Problem {
  readonly prior: Prior;
  readonly likelihood: BoundLikelihood;
  readonly observations: Observations;
  readonly options: ModelOptions;
}

/** Makes a model under one way of approximating the likelihood. */
export type ModelMaker = (problem: Problem) => LatentModel;

export const laplaceModel: ModelMaker = ({ prior, likelihood, observations, options }) =>
  new LatentModel(prior, [likelihood], observations, options);

/** Undefined if the numerics fail; any other error is passed on. */
export function unlessNumerical<T>(compute: () => T): T | undefined {
  try {
    return compute();
  } catch (error) {
    if (error instanceof NumericalError && error.code !== "out-of-memory") return undefined;
    throw error;
  }
}
