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
/** The share shrinks when the residual grows, and recovers slowly when it falls. */
const DAMPING = { shrink: 0.6, recover: 1.1, least: 0.1 };
const MOST_SWEEPS = 150;
/** Over all points: 24 MB. */
const MOST_REMEMBERED_SITES = 2 ** 20;
/** For differences of tilted masses, which quadrature gives to about five digits. */
const PARAMETER_STEP = 0.02;

export function marginalsOf(evaluation: Evaluation, sites: Sites): Marginals {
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
export class SiteModel extends LatentModel {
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
  readonly #start: Sites;
  readonly #tolerance: number;
  /** Earlier fixed points, the latest first. An evaluation starts from the nearest. */
  readonly #settled: { readonly point: Float64Array; readonly sites: Sites }[] = [];

  constructor(problem: Problem, start: Sites, tolerance = TOLERANCE) {
    super(problem, start);
    this.#start = start;
    this.#tolerance = tolerance;
  }

  #nearestSites(point: Float64Array): Sites {
    let nearest = this.#start;
    let least = Number.POSITIVE_INFINITY;
    for (const known of this.#settled) {
      const distance = point.reduce((sum, x, j) => sum + (x - known.point[j]) ** 2, 0);
      if (distance >= least) continue;
      nearest = known.sites;
      least = distance;
    }
    return nearest;
  }

  #remember(point: Float64Array, sites: Sites): void {
    const count = this.#settled.unshift({ point: point.slice(), sites });
    if (count > 1 && count * sites.weights.length > MOST_REMEMBERED_SITES) this.#settled.pop();
  }

  override evaluate(point: Float64Array): Evaluation {
    const parameters = this.likelihoodParameters(point);
    const start = this.#nearestSites(point);
    const first = this.evaluateAt(start, point);
    let marginals = marginalsOf(first, start);
    const solver = first.conditioned();
    const state = first.modes[0].state.slice();
    let share = SHARE;
    let previous = Number.POSITIVE_INFINITY;
    for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
      const tilted = tiltRows(this.likelihood, parameters, marginals);
      const { sites, residual } = updateSites(marginals, tilted, share);
      if (residual < this.#tolerance) {
        this.#remember(point, marginals.sites);
        const evaluation = sweep === 0 ? first : this.evaluateAt(marginals.sites, point);
        const replaced = evaluation.logEvidence - sitesLogDensity(marginals.sites, marginals.mean);
        return {
          ...evaluation,
          logEvidence: tilted.reduce((sum, { logMass }) => sum + logMass, replaced),
          derivatives: () => this.#derivatives(evaluation, marginals),
        };
      }
      // Sites that are updated together overshoot where their rows are strongly correlated.
      share =
        residual < previous
          ? Math.min(SHARE, DAMPING.recover * share)
          : Math.max(DAMPING.least, DAMPING.shrink * share);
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
