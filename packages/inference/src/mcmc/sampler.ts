import type { Random } from "@graph-matern/core";

/** Where a chain stands. A sampler's state extends it with whatever else it needs. */
export interface Position {
  /** The learned hyperparameters, on the scale on which their hyperpriors are normal. */
  point: Float64Array;
  /** The linear predictor of every row, followed by the coefficients and by each component's unknowns. */
  latent: Float64Array;
}

/** The Gaussian against which the posterior is written: the prior, or an approximation of the posterior. */
export type Reference = "prior" | "posterior";

/**
 * The posterior at one point, in terms of a standard normal vector `white`. Up to a constant, the joint density of
 * point and white is exp(logHyperprior(point) − ½‖white‖² + logWeight(latent(white))).
 */
export interface Whitened {
  /** The length of `white`; the same at every point. */
  readonly size: number;
  /** `latent` of a vector of zeros. */
  readonly center: Float64Array;
  /** An affine map; returns a new array. */
  latent(white: Float64Array): Float64Array;
  /** Under the prior as reference, the log-likelihood. Never NaN. */
  logWeight(latent: Float64Array): number;
}

/** An exact draw of the fields and the coefficients, given the hyperparameters and the data. */
export interface FieldDraw {
  readonly latent: Float64Array;
  /** log p(fields, data | point) as a function of the point. Never NaN. */
  logDensity(point: Float64Array): number;
}

/** A distribution of points to propose from. */
export interface PointProposal {
  draw(random: Random): Float64Array;
  /** Up to a constant; −∞ where it never draws. */
  logDensity(point: Float64Array): number;
}

/** A posterior, as samplers see it. */
export interface SamplerTarget {
  /** The names of a point's coordinates. */
  readonly names: readonly string[];
  /** For each coordinate: true for a hyperparameter's logarithm or other transform, false for a length-scale field's coefficient. */
  readonly logarithmic: readonly boolean[];
  /** The reference that should suit this posterior best. */
  readonly reference: Reference;
  /** A guess at the posterior covariance of the point, row-major. */
  readonly covariance: Float64Array;
  /** Close to the marginal posterior of the point, where that is cheap to map. */
  readonly proposal?: PointProposal;
  /** A first point: plausible, but scattered so that chains which fail to mix disagree. */
  start(random: Random): Float64Array;
  /** −∞ outside the hyperparameters' bounds. */
  logHyperprior(point: Float64Array): number;
  /** Undefined where the numerics fail; reject such a point. `start` never returns one. */
  whiten(point: Float64Array, reference: Reference): Whitened | undefined;
  /**
   * Where the noise is normal with a random scale in each row, as Student's t is: draws the scales given the position,
   * and returns `whiten` for the posterior given them, whose `logWeight` is constant. Undefined for other noise.
   */
  givenScales?(
    position: Position,
    random: Random,
  ): ((point: Float64Array) => Whitened | undefined) | undefined;
  /** log p(data | point); −∞ where the numerics fail. For a Gaussian likelihood only. */
  logEvidence(point: Float64Array): number;
  /** For a Gaussian likelihood only. */
  drawFields(point: Float64Array, random: Random): FieldDraw;
}

export interface StepContext {
  readonly target: SamplerTarget;
  readonly random: Random;
  /** The steps of warm-up that are left, this one included. A sampler may tune itself only while it is positive. */
  readonly warmup: number;
}

/** A Markov chain whose stationary distribution is the target. All of its randomness comes from `random`. */
export interface Sampler<State extends Position = Position> {
  readonly name: string;
  init(context: StepContext): State;
  /** Moves `state` in place. Returns the share of each kind of proposal that was accepted, if it makes any. */
  step(state: State, context: StepContext): Readonly<Record<string, number>> | undefined;
}

export function standardNormal(size: number, random: Random): Float64Array {
  const out = new Float64Array(size);
  random.normalInto(out);
  return out;
}
