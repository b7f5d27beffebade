import { addScaledInto, selectRows } from "@graph-matern/sparse-linalg";
import { isGridWorthwhile } from "../inla/design.js";
import { Explorer } from "../inla/explorer.js";
import { fitNormal, type LogPosterior } from "../inla/log-posterior.js";
import type { LatentModel } from "../model.js";
import { laplaceModel, type ModelMaker, type Problem, unlessNumerical } from "../problem.js";
import { findHyperparameterMode, type HyperparameterMode } from "../propagation/hyperparameter-mode.js";
import { marginalsOf, PropagatedModel } from "../propagation/models.js";
import { laplaceSites, type Marginals } from "../propagation/sites.js";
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
  readonly approximation?: {
    readonly solver: SolverName;
    /** At `point`. Absent for a Gaussian likelihood, which needs no sites. */
    readonly marginals?: Marginals;
  };
}

const SEARCH_ROUNDS = 60;
/** In nats. A smaller gain is no reason to go on: the likelihood may be levelling off. */
const LEAST_GAIN = 0.1;
/** What a step is multiplied by after a success, and after a failure, which turns it round. */
const STEP_FACTORS = { success: 2, failure: -0.7 };
/** Without a mode, first steps are this share of the hyperprior's sd, or of 1 if that is less. */
const FIRST_STEP = 0.5;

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
  for (let round = 0; round < SEARCH_ROUNDS * fixed.count; round++) {
    const k = round % fixed.count;
    const moved = predictor.map((_, j) => steps[k] * columns[j * fixed.count + k]);
    addScaledInto(moved, predictor, 1);
    const next = likelihood.logDensity(moved, parameters);
    if (next > logDensity + LEAST_GAIN) {
      predictor = moved;
      logDensity = next;
      coefficients[k] += steps[k];
      steps[k] *= STEP_FACTORS.success;
    } else steps[k] *= STEP_FACTORS.failure;
  }
  return coefficients;
}

function fromHyperpriors(model: LatentModel): Pilot {
  const point = Float64Array.from(model.parameters, ({ center }) => center);
  const sds = Float64Array.from(model.parameters, ({ spread }) => FIRST_STEP * Math.min(1, spread));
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
/** A point of the grid costs about this many times as much under expectation propagation. */
const PROPAGATION_COST = 4;
/** In posterior sds. A proposal needs only a rough evidence, which one or two sweeps give. */
const LATTICE_TOLERANCE = 0.2;

export function findPilot(problem: Problem, { iterations }: Schedule): Pilot {
  const { quadratic, pointwise } = problem.likelihood;
  const { onProgress, signal } = problem.options;
  const search = (): HyperparameterMode => findHyperparameterMode(problem, { onProgress, signal });
  // Without a mode, a sampler can still work from the prior; but a Gaussian model that fails has no other way.
  const mode = quadratic ? search() : pointwise ? unlessNumerical(search) : undefined;
  if (!mode) return fromHyperpriors(laplaceModel(problem));
  const { evaluation } = mode.maximum;
  const { point, modes, conditioned } = evaluation;
  const sites = laplaceSites(modes[0]);
  const marginals = quadratic ? undefined : marginalsOf(evaluation, sites);
  const { state } = modes[0];
  const solver = conditioned().name;
  const logPosteriorBy = (makeModel: ModelMaker): LogPosterior =>
    new Explorer(problem, solver, makeModel).logPosterior(point);
  const normal = fitNormal(logPosteriorBy(mode.makeModel));
  const roughModel: ModelMaker = (other) =>
    mode.propagated ? new PropagatedModel(other, sites, LATTICE_TOLERANCE) : laplaceModel(other);
  const nodes = Math.max(problem.prior.size, mode.model.design.rows);
  const cost = nodes * (quadratic ? 1 : PROPAGATION_COST);
  const mapped = point.length > 1 && iterations >= LEAST_FOR_LATTICE && isGridWorthwhile(point.length, cost);
  return {
    point,
    covariance: normal.covariance,
    pointAt: normal.pointAt,
    proposal: mapped ? latticeProposal(logPosteriorBy(roughModel), normal) : undefined,
    coefficients: state.slice(state.length - mode.model.design.fixed.count),
    approximation: { solver, marginals },
  };
}
