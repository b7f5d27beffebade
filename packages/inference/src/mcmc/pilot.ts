import { addScaledInto, selectRows } from "@graph-matern/sparse-linalg";
import { isGridWorthwhile } from "../inla/design.js";
import { Explorer } from "../inla/explorer.js";
import { fitNormal } from "../inla/log-posterior.js";
import type { LatentModel } from "../model.js";
import { laplaceModel, type Problem, unlessNumerical } from "../problem.js";
import { findHyperparameterMode, type HyperparameterMode } from "../propagation/hyperparameter-mode.js";
import { laplaceSites, type Sites } from "../propagation/sites.js";
import type { SolverName } from "../solvers/solver.js";
import { latticeProposal } from "./lattice.js";
import type { PointProposal } from "./sampler.js";
import type { Schedule } from "./schedule.js";

/** What is known before sampling. It sets where chains start and how they first step, never what they target. */
export interface Pilot {
  readonly point: Float64Array;
  readonly covariance: Float64Array;
  /** The point at these many standard deviations along the covariance's axes. */
  pointAt(z: Float64Array): Float64Array;
  readonly proposal?: PointProposal;
  /** Scaled, as in the design. */
  readonly coefficients: Float64Array;
  /** Absent without a Gaussian approximation of the posterior. */
  readonly approximation?: { readonly solver: SolverName; readonly sites: Sites };
}

/** Coefficients that fit the data without the field, by a pattern search. */
function searchCoefficients(model: LatentModel, point: Float64Array): Float64Array {
  const [likelihood] = model.likelihoods;
  const { fixed, observedRows } = model.design;
  const columns = selectRows(fixed.values, observedRows, fixed.count);
  const parameters = model.likelihoodParameters(point);
  const coefficients = new Float64Array(fixed.count);
  const steps = coefficients.map(() => likelihood.predictorScale);
  let predictor = new Float64Array(observedRows.length);
  let logDensity = likelihood.logDensity(predictor, parameters);
  for (let round = 0; round < 60 * fixed.count; round++) {
    const k = round % fixed.count;
    const moved = predictor.map((_, j) => steps[k] * columns[j * fixed.count + k]);
    addScaledInto(moved, predictor, 1);
    const next = likelihood.logDensity(moved, parameters);
    // A gain that small is no reason to go on: the likelihood may be levelling off.
    if (next > logDensity + 0.1) {
      [predictor, logDensity] = [moved, next];
      coefficients[k] += steps[k];
      steps[k] *= 2;
    } else steps[k] *= -0.7;
  }
  return coefficients;
}

function fromHyperpriors(model: LatentModel): Pilot {
  const point = Float64Array.from(model.parameters, ({ center }) => center);
  const sds = Float64Array.from(model.parameters, ({ spread }) => 0.5 * Math.min(1, spread));
  const covariance = new Float64Array(point.length ** 2);
  for (let j = 0; j < point.length; j++) covariance[j * (point.length + 1)] = sds[j] ** 2;
  return {
    point,
    covariance,
    pointAt: (z) => point.map((x, j) => x + sds[j] * z[j]),
    coefficients: searchCoefficients(model, point),
  };
}

/** A shorter chain would cost less than the grid. */
const LEAST_FOR_LATTICE = 400;

export function findPilot(problem: Problem, { iterations }: Schedule): Pilot {
  const { quadratic, pointwise } = problem.likelihood;
  const { onProgress, signal } = problem.options;
  const search = (): HyperparameterMode => findHyperparameterMode(problem, { onProgress, signal });
  // Without a mode, a sampler can still work from the prior; but a Gaussian model that fails has no other way.
  const mode = quadratic ? search() : pointwise ? unlessNumerical(search) : undefined;
  if (!mode) return fromHyperpriors(laplaceModel(problem));
  const { point, modes, conditioned } = mode.maximum.evaluation;
  const { state } = modes[0];
  const solver = conditioned().name;
  const logPosterior = new Explorer(problem, solver, mode.makeModel).logPosterior(point);
  const normal = fitNormal(logPosterior);
  const nodes = Math.max(problem.prior.size, mode.model.design.rows);
  const mapped =
    quadratic && point.length > 1 && iterations >= LEAST_FOR_LATTICE && isGridWorthwhile(point.length, nodes);
  return {
    point,
    covariance: normal.covariance,
    pointAt: normal.pointAt,
    proposal: mapped ? latticeProposal(logPosterior, normal) : undefined,
    coefficients: state.slice(state.length - mode.model.design.fixed.count),
    approximation: { solver, sites: laplaceSites(modes[0]) },
  };
}
