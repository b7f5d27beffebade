import type { BoundLikelihood } from "@graph-matern/likelihoods";
import { dot, transpose, transposeTimes } from "@graph-matern/sparse-linalg";
import type { Evaluation } from "../model.js";
import { laplaceModel, type ModelMaker, type Problem, unlessNumerical } from "../problem.js";
import { SiteModel } from "../propagation/models.js";
import { type Marginals, slopesAt, tiltRows, updateSites } from "../propagation/sites.js";
import type { Pilot } from "./pilot.js";

/** The same marginals and sites, for a predictor that is `factor` times as large. */
function scaled({ sites, mean, variance }: Marginals, factor: number): Marginals {
  const times = (values: Float64Array, power: number): Float64Array => values.map((x) => x * factor ** power);
  return {
    sites: {
      anchor: times(sites.anchor, 1),
      slope: times(sites.slope, -1),
      weights: times(sites.weights, -2),
    },
    mean: times(mean, 1),
    variance: times(variance, 2),
  };
}

/**
 * Fits each row's site to the likelihood at the point, under the cavity that the row has at the hyperparameters' mode.
 * The Gaussian is then a function of the point alone, as a sampler needs. Its evidence is the sites', not the data's.
 *
 * Labels set no scale, so their cavities grow with the prior. Where they are well separated, a move of the amplitude
 * that holds the white noise then scales the whole field, and leaves every label on its side.
 */
class CavityModel extends SiteModel {
  readonly #atMode: Marginals;
  /** Weights on each component's unknowns: the contrast between the classes, where they meet. */
  readonly #contrast: readonly Float64Array[] | undefined;
  readonly #modeContrastSd: number;

  constructor(problem: Problem, mode: Float64Array, atMode: Marginals) {
    super(problem, atMode.sites);
    this.#atMode = atMode;
    if (problem.likelihood.response === "binary") {
      const slopes = new Float64Array(this.design.rows);
      for (const [j, slope] of slopesAt(atMode.sites, atMode.mean).entries())
        slopes[this.design.observedRows[j]] = slope;
      this.#contrast = this.design.loadings.map((loadings) => transposeTimes(transpose(loadings), slopes));
      this.adaptComponents(mode);
    }
    this.#modeContrastSd = this.#contrastSd(mode);
  }

  /** Under the prior at the point; 0 without a contrast. */
  #contrastSd(point: Float64Array): number {
    if (!this.#contrast) return 0;
    const states = this.prior.at(point);
    return Math.sqrt(
      this.#contrast.reduce((sum, weights, c) => sum + dot(weights, states[c].covarianceTimes(weights)), 0),
    );
  }

  override evaluate(point: Float64Array): Evaluation {
    const marginals =
      this.#modeContrastSd > 0
        ? scaled(this.#atMode, this.#contrastSd(point) / this.#modeContrastSd)
        : this.#atMode;
    const tilted = unlessNumerical(() =>
      tiltRows(this.likelihood, this.likelihoodParameters(point), marginals),
    );
    // Any sites leave the chain exact, so a failure to fit them is no reason to refuse the point.
    return this.evaluateAt(tilted ? updateSites(marginals, tilted, 1).sites : marginals.sites, point);
  }
}

/**
 * The Gaussian approximation that a chain follows. Laplace's suits counts and skewed amounts. It is far too narrow for
 * labels and censored values, and under heavy tails the mode that Newton's method finds would depend on the chain's past.
 */
export function referenceModel(likelihood: BoundLikelihood, { point, approximation }: Pilot): ModelMaker {
  const { response, normalNoise } = likelihood;
  const marginals = approximation?.marginals;
  if (!marginals || response === "count" || (response === "nonnegative" && !normalNoise)) return laplaceModel;
  return (problem) => new CavityModel(problem, point, marginals);
}
