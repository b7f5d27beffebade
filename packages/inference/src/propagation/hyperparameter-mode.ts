import type { LatentModel } from "../model.js";
import { complete, type Maximum, maximize, type SearchOptions } from "../optimize/maximize.js";
import { laplaceModel, type ModelMaker, type Problem, unlessNumerical } from "../problem.js";
import { PropagatedModel } from "./models.js";
import { laplaceSites } from "./sites.js";

/** The mode of the hyperparameters, under the best approximation that works for the likelihood. */
export interface HyperparameterMode {
  readonly model: LatentModel;
  readonly maximum: Maximum;
  /** Makes further models of the same kind. */
  readonly makeModel: ModelMaker;
  readonly propagated: boolean;
}

/** In nats. The sites are settled to a few digits only, and so is the evidence. */
const LEAST_TOLERANCE = 0.01;

/** Laplace's approximation, and from its mode expectation propagation unless the likelihood is Gaussian. */
export function findHyperparameterMode(problem: Problem, options: SearchOptions): HyperparameterMode {
  const laplace = laplaceModel(problem);
  const first = complete(maximize(laplace, options));
  const fallback = { model: laplace, maximum: first, makeModel: laplaceModel, propagated: false };
  if (problem.likelihood.quadratic) return fallback;

  const model = new PropagatedModel(problem, laplaceSites(first.evaluation.modes[0]));
  const start = laplace.hyperparameters(first.evaluation.point);
  const tolerance = Math.max(options.tolerance ?? 0, LEAST_TOLERANCE);
  const maximum = unlessNumerical(() => complete(maximize(model, { ...options, start, tolerance })));
  if (!maximum) return fallback;
  const sites = laplaceSites(maximum.evaluation.modes[0]);
  return { model, maximum, makeModel: (other) => new PropagatedModel(other, sites), propagated: true };
}
