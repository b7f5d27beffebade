import { NumericalError } from "@graph-matern/core";
import type { BoundLikelihood } from "@graph-matern/likelihoods";
import { addScaledInto, dot, NotPositiveDefiniteError } from "@graph-matern/sparse-linalg";
import type { EvidenceDerivatives } from "../laplace/derivatives.js";
import { type Evaluation, LatentModel } from "../model.js";
import type { Problem } from "../problem.js";
import type { Solver } from "../solvers/solver.js";
import {
  type Marginals,
  type Sites,
  siteLikelihood,
  sitesLogDensity,
  slopesAt,
  tiltRows,
  updateSites,
} from "./sites.js";

// Expectation propagation (Minka 2001), with all sites updated at once. Laplace's parabolas touch the log
// densities at the mode; these match them on average over the posterior, which matters when they are skewed
// (labels, small counts) or heavy-tailed.

/** In posterior sds. The evidence is stationary in the sites, so its error is of the order of the square. */
const TOLERANCE = 2e-3;
/** Of a whole update, which would overshoot. */
const SHARE = 0.9;
const MOST_SWEEPS = 150;
const PARAMETER_STEP = 0.02;

function marginalsOf(evaluation: Evaluation, sites: Sites): Marginals {
  return {
    sites,
    mean: evaluation.modes[0].predictor,
    variance: evaluation.conditioned().observedVariances(),
  };
}

/** The marginals under other sites and the same prior. */
function recondition(solver: Solver, state: Float64Array, sites: Sites): Marginals {
  try {
    solver.condition(sites.weights);
  } catch (cause) {
    if (!(cause instanceof NotPositiveDefiniteError)) throw cause;
    throw new NumericalError("ill-conditioned", "A factorization failed for want of digits.", { cause });
  }
  addScaledInto(state, solver.step(state, slopesAt(sites, solver.predictor(state))), 1);
  return { sites, mean: solver.predictor(state), variance: solver.observedVariances() };
}

/** A model whose likelihood is replaced by sites. */
class SiteModel extends LatentModel {
  protected readonly likelihood: BoundLikelihood;
  readonly #current: { sites: Sites };

  constructor({ prior, likelihood, observations, options }: Problem, sites: Sites) {
    const current = { sites };
    super(prior, [siteLikelihood(likelihood, current)], observations, options);
    this.likelihood = likelihood;
    this.#current = current;
  }

  protected evaluateAt(sites: Sites, point: Float64Array): Evaluation {
    this.#current.sites = sites;
    return super.evaluate(point);
  }
}

/** Its evaluations are those at the fixed point of expectation propagation, evidence and gradient included. */
export class PropagatedModel extends SiteModel {
  /** Of the last evaluation, from which the next one starts. */
  #sites: Sites;

  constructor(problem: Problem, start: Sites) {
    super(problem, start);
    this.#sites = start;
  }

  override evaluate(point: Float64Array): Evaluation {
    const parameters = this.likelihoodParameters(point);
    const first = this.evaluateAt(this.#sites, point);
    let marginals = marginalsOf(first, this.#sites);
    const solver = first.conditioned();
    const state = first.modes[0].state.slice();
    let share = SHARE;
    let previous = Number.POSITIVE_INFINITY;
    for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
      const tilted = tiltRows(this.likelihood, parameters, marginals);
      const { sites, residual } = updateSites(marginals, tilted, share);
      if (residual < TOLERANCE) {
        this.#sites = marginals.sites;
        const evaluation = sweep === 0 ? first : this.evaluateAt(this.#sites, point);
        const replaced = evaluation.logEvidence - sitesLogDensity(this.#sites, marginals.mean);
        return {
          ...evaluation,
          logEvidence: tilted.reduce((sum, { logMass }) => sum + logMass, replaced),
          derivatives: () => this.#derivatives(evaluation, marginals),
        };
      }
      // Sites that are updated together overshoot where their rows are strongly correlated.
      share = residual < previous ? Math.min(SHARE, 1.1 * share) : Math.max(0.1, 0.6 * share);
      previous = residual;
      marginals = recondition(solver, state, sites);
    }
    throw new NumericalError(
      "no-approximation",
      `Expectation propagation did not settle in ${MOST_SWEEPS} sweeps.`,
      {
        remedy: "Sample the posterior with MCMC.",
      },
    );
  }

  /** At the fixed point the sites count as constants, and the likelihood's parameters act on the tilted masses. */
  #derivatives(evaluation: Evaluation, marginals: Marginals): EvidenceDerivatives {
    const { point } = evaluation;
    const { gradient, information } = evaluation.derivatives();
    for (let i = this.prior.parameters.length; i < point.length; i++) {
      const [below, above] = [-PARAMETER_STEP, PARAMETER_STEP].map((by) =>
        tiltRows(this.likelihood, this.likelihoodParameters(point.with(i, point[i] + by)), marginals),
      );
      const scores = Float64Array.from(
        above,
        ({ logMass }, j) => (logMass - below[j].logMass) / (2 * PARAMETER_STEP),
      );
      gradient[i] = scores.reduce((sum, score) => sum + score, 0);
      information[i * (point.length + 1)] = dot(scores, scores);
    }
    return { gradient, information };
  }
}

/**
 * One sweep from the same sites every time. The Gaussian is then a function of the point alone, as a sampler
 * needs, and not of the points before it. Its evidence is the sites', not the data's.
 */
export class SweptModel extends SiteModel {
  readonly #start: Sites;

  constructor(problem: Problem, start: Sites) {
    super(problem, start);
    this.#start = start;
  }

  override evaluate(point: Float64Array): Evaluation {
    const marginals = marginalsOf(this.evaluateAt(this.#start, point), this.#start);
    const tilted = tiltRows(this.likelihood, this.likelihoodParameters(point), marginals);
    return this.evaluateAt(updateSites(marginals, tilted, SHARE).sites, point);
  }
}
