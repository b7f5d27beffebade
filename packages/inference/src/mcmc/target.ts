import { InputError, NumericalError, type Random } from "@graph-matern/core";
import { selectRows } from "@graph-matern/sparse-linalg";
import { boundedLogHyperprior, Explorer } from "../inla/explorer.js";
import type { LatentModel } from "../model.js";
import { laplaceModel, type Problem, unlessNumerical } from "../problem.js";
import type { Pilot } from "./pilot.js";
import { referenceModel } from "./reference.js";
import {
  type FieldDraw,
  type PointProposal,
  type Position,
  type Reference,
  type SamplerTarget,
  standardNormal,
  type Whitened,
} from "./sampler.js";
import { ScaleMixture } from "./scale-mixture.js";
import { orImpossible, type PosteriorWhitened, whitenByPosterior, whitenByPrior } from "./whiten.js";

/** So few labels leave the posterior a truncated prior, whose tails a Gaussian approximation underrates. */
const FEW_LABELS = 20;

/** How many standard deviations apart chains start. */
const SCATTER = 1.5;
/** A start that cannot be evaluated is drawn again at half the distance, down to this one. */
const LEAST_SCATTER = 0.01;

const OTHER_SAMPLER = "Use the elliptical-slice or the pcn sampler.";

/** The posterior of a graph Matérn model, for one chain. */
export class ModelTarget implements SamplerTarget {
  readonly model: LatentModel;
  readonly names: readonly string[];
  readonly logarithmic: readonly boolean[];
  readonly reference: Reference;
  readonly covariance: Float64Array;
  readonly proposal: PointProposal | undefined;
  readonly #explorer: Explorer | undefined;
  readonly #mixture: ScaleMixture | undefined;
  readonly #pilot: Pilot;
  /** Gibbs asks for the same point again whenever the hyperparameters have not moved. */
  #last: { point: Float64Array; whitened: PosteriorWhitened | undefined } | undefined;

  constructor(problem: Problem, pilot: Pilot) {
    const { likelihood } = problem;
    const { approximation } = pilot;
    this.#pilot = pilot;
    this.model = laplaceModel(problem);
    this.names = this.model.parameters.map(({ name }) => name);
    this.logarithmic = this.model.parameters.map(({ isCoefficient }) => !isCoefficient);
    this.covariance = pilot.covariance;
    this.proposal = pilot.proposal;
    const fewLabels = likelihood.response === "binary" && likelihood.observedRows.length <= FEW_LABELS;
    this.reference = approximation && !fewLabels ? "posterior" : "prior";
    if (!approximation) return;
    this.#explorer = new Explorer(problem, approximation.solver, referenceModel(likelihood, pilot));
    this.#mixture = ScaleMixture.of(
      problem,
      approximation.solver,
      this.model.likelihoodParameters(pilot.point),
    );
  }

  /** How often the model was evaluated, and how often that failed. */
  tally(): { evaluations: number; failures: number } {
    const explorers = [this.#explorer, this.#mixture?.explorer].filter((explorer) => explorer !== undefined);
    return {
      evaluations: explorers.reduce((sum, { evaluations }) => sum + evaluations, 0),
      failures: explorers.reduce((sum, { failures }) => sum + failures, 0),
    };
  }

  logHyperprior(point: Float64Array): number {
    return boundedLogHyperprior(this.model.parameters, point);
  }

  start(random: Random): Float64Array {
    for (let reach = SCATTER; reach > LEAST_SCATTER; reach /= 2) {
      const point = this.#pilot.pointAt(standardNormal(this.names.length, random).map((z) => reach * z));
      if (Number.isFinite(this.logHyperprior(point)) && this.whiten(point, this.reference)) return point;
    }
    return this.#pilot.point.slice();
  }

  #posterior(point: Float64Array): PosteriorWhitened | undefined {
    const explorer = this.#explorer;
    const [likelihood] = this.model.likelihoods;
    if (!explorer) {
      throw new InputError(
        "invalid-argument",
        `The ${likelihood.name} likelihood has no Gaussian approximation here.`,
        {
          remedy: "Use the prior as the sampler's reference.",
        },
      );
    }
    if (!this.#last?.point.every((x, j) => x === point[j])) {
      const own = point.slice();
      const evaluation = explorer.evaluate(own);
      this.#last = {
        point: own,
        whitened: evaluation && whitenByPosterior(explorer.model, evaluation, likelihood),
      };
    }
    return this.#last.whitened;
  }

  whiten(point: Float64Array, reference: Reference): Whitened | undefined {
    if (reference === "posterior") return this.#posterior(point);
    const { model } = this;
    return unlessNumerical(() => {
      const states = model.prior.at(point);
      // A first draw now turns a factorization that fails into a rejection.
      for (const [c, { size }] of model.design.components.entries()) states[c].color(new Float64Array(size));
      return whitenByPrior(model, states, model.likelihoodParameters(point), this.#pilot.coefficients);
    });
  }

  givenScales(
    position: Position,
    random: Random,
  ): ((point: Float64Array) => Whitened | undefined) | undefined {
    return this.#mixture?.givenScales(position, random);
  }

  #requireGaussian(): void {
    const { name, quadratic } = this.model.likelihoods[0];
    if (quadratic) return;
    const message = `Gibbs sampling needs a Gaussian likelihood, not ${name}.`;
    throw new InputError("unsuitable-sampler", message, { remedy: OTHER_SAMPLER });
  }

  logEvidence(point: Float64Array): number {
    this.#requireGaussian();
    return orImpossible(this.#posterior(point)?.logEvidence);
  }

  drawFields(point: Float64Array, random: Random): FieldDraw {
    const { model } = this;
    const [likelihood] = model.likelihoods;
    this.#requireGaussian();
    const whitened = this.#posterior(point);
    if (!whitened) {
      throw new NumericalError(
        "ill-conditioned",
        "The chain reached hyperparameters at which no field can be drawn.",
        {
          remedy: `Use narrower hyperpriors. Or: ${OTHER_SAMPLER}`,
        },
      );
    }
    const { latent, fields } = whitened.draw(standardNormal(whitened.size, random));
    const seen = selectRows(latent, model.design.observedRows);
    const logDensity = (at: Float64Array): number =>
      model.prior
        .at(at)
        .reduce(
          (sum, state, f) => sum + state.logDensity(fields[f]),
          likelihood.logDensity(seen, model.likelihoodParameters(at)),
        );
    return { latent, logDensity: (at) => orImpossible(unlessNumerical(() => logDensity(at))) };
  }
}
