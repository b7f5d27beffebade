import type { Hyperparameter } from "@graph-matern/core";

/** `nonnegative` values have a density above 0, and may have a probability of being exactly 0. */
export type ResponseKind = "real" | "nonnegative" | "count" | "binary";

/** The columns that may stand beside the values. */
export type SideColumn = "exposure" | "trials" | "noise";

/** One entry per row in every array. */
export interface ResponseData {
  /** NaN where unknown. Binary labels are 0 and 1. */
  readonly values: Float64Array;
  /** May be NaN on a row without a value, which is then predicted for one unit of exposure. */
  readonly exposure?: Float64Array;
  /** May be NaN on a row without a value, which is then predicted for one trial. */
  readonly trials?: Float64Array;
  /** Known standard deviations. May be NaN on a row without a value, which then takes their median. */
  readonly noise?: Float64Array;
  /**
   * 1 where the true value lies under the one given, −1 where it lies above, and 0 or NaN where it is exact.
   * Any likelihood of numbers that has a `distribution` takes it.
   */
  readonly censored?: Float64Array;
  /**
   * The slope of a log prior on each row's predictor. It keeps finite a coefficient that the values push one way
   * only, as a group of zeros does. Scores leave it out.
   */
  readonly tilt?: Float64Array;
}

/** One row. The object is reused from call to call: do not keep it. */
export interface Datum {
  readonly value: number;
  /** 1 unless given. */
  readonly exposure: number;
  /** 1 unless given. */
  readonly trials: number;
  /** The known standard deviation, or NaN. */
  readonly noise: number;
}

/** A positive parameter of a likelihood, fixed or learned. */
export interface LikelihoodParameter {
  readonly name: string;
  readonly value: Hyperparameter;
  /** It lies strictly between these, and is learned as log((x − low) / (high − x)), whose sd `spread` then is. */
  readonly bounds?: readonly [low: number, high: number];
}

/** What a likelihood may know of the data when it sets its defaults. */
export interface DataSummary {
  /** The sd of the values, after a `link` that is a function; for constant data their magnitude, or 1. Always positive. */
  readonly spread: number;
  readonly hasKnownNoise: boolean;
}

/** ℓ′, −ℓ″ and −ℓ‴, where ℓ is the log density as a function of the predictor. */
export interface Derivatives<T = number> {
  slope: T;
  curvature: T;
  curvatureSlope: T;
}

/** The derivatives of ℓ, ℓ′ and −ℓ″ with respect to the logarithm of one parameter. */
export interface ParameterDerivatives<T = number> {
  logDensity: T;
  slope: T;
  curvature: T;
}

export interface Moments {
  readonly mean: number;
  readonly variance: number;
}

/** The distribution of a new observation, with the predictor integrated out. */
export interface PredictiveLaw {
  /** log P(observation > value) if `above`, and otherwise log P(observation ≤ value). */
  logTail(value: number, above: boolean): number;
  /** At an exact zero of a nonnegative response, the log of its probability. */
  logDensity(value: number): number;
  quantile(probability: number): number;
  crps(value: number): number;
  /** The sd of E[observation | predictor]. */
  expectationSd(): number;
}

interface LikelihoodBase {
  readonly name: string;
  /** Their values reach every method as `parameters`, in this order. */
  readonly parameters?:
    | readonly LikelihoodParameter[]
    | ((summary: DataSummary) => readonly LikelihoodParameter[]);
  /** The typical sd of the predictor, which centres the amplitude's hyperprior. */
  readonly predictorScale?: number;
  /** The side columns that are read. When this is stated, passing any other is an error. */
  readonly uses?: readonly SideColumn[];
}

/** Rows that are independent given the predictor. What is optional is otherwise computed numerically. */
export interface PointwiseLikelihood extends LikelihoodBase {
  readonly response: ResponseKind;
  /** With all constants. */
  logDensity(datum: Datum, predictor: number, parameters: Float64Array): number;
  /**
   * True if the value is the predictor plus normal noise, whose variance `moments` then gives. With `predictive`,
   * it is enough that some increasing function of the value is.
   */
  readonly quadratic?: boolean;
  /**
   * What takes a value to the predictor's scale, which is where the search for the mode starts. `log` promises that
   * the predictor and the exposure act only through the mean, exposure · exp(predictor).
   */
  readonly link?: "log" | ((value: number) => number);
  /** Says what is wrong with an observed row, if anything. */
  validate?(datum: Datum): string | undefined;
  derivativesInto?(out: Derivatives, datum: Datum, predictor: number, parameters: Float64Array): void;
  parameterDerivativesInto?(
    out: ParameterDerivatives,
    datum: Datum,
    predictor: number,
    parameters: Float64Array,
    which: number,
  ): void;
  /** P(observation ≤ datum.value) given the predictor. */
  distribution?(datum: Datum, predictor: number, parameters: Float64Array): number;
  /** log P(observation > datum.value) if `above`, or else the log of `distribution`, accurate far into the tail. */
  logTail?(datum: Datum, predictor: number, parameters: Float64Array, above: boolean): number;
  /** Replaces quadrature in quantiles and scores, when the predictor is N(mean, sd²). */
  predictive?(datum: Datum, mean: number, sd: number, parameters: Float64Array): PredictiveLaw;
  /** Of a new observation when the predictor is N(mean, sd²); sd may be 0. `datum.value` is not used. */
  moments?(datum: Datum, mean: number, sd: number, parameters: Float64Array): Moments;
}

/** A density of all the data at once, such as a nonlinear forward model. Only samplers can use it. */
export interface JointLikelihood extends LikelihoodBase {
  /** `predictor` has an entry for every row, with a value or not. −∞ rules a predictor out. */
  jointLogDensity(predictor: Float64Array, data: ResponseData, parameters: Float64Array): number;
}

export type Likelihood = PointwiseLikelihood | JointLikelihood;

/** What to give beside the moments and the 95% interval. */
export interface PredictiveOptions {
  /** Levels between 0 and 1. */
  readonly quantiles?: readonly number[];
  /** Thresholds, in the values' units. */
  readonly exceed?: readonly number[];
  readonly expectationSd?: boolean;
}

/** A new observation on every row. */
export interface Predictive {
  /** For a binary response, the probability of 1. */
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  /** The 2.5% quantile. */
  readonly lower: Float64Array;
  /** The 97.5% quantile. */
  readonly upper: Float64Array;
  /** These three are there if they were asked for. */
  readonly quantiles?: readonly { readonly level: number; readonly values: Float64Array }[];
  /** The chance of a value above each threshold. */
  readonly exceedances?: readonly { readonly threshold: number; readonly values: Float64Array }[];
  /** The sd of E[observation | predictor], which leaves the noise out. */
  readonly expectationSd?: Float64Array;
}

/**
 * How well forecasts met the values. One entry per observed row. A censored row is scored on its range: `logDensity`
 * is of the range's probability, `below` and `atMost` are at its ends, and `crps` leaves out the thresholds inside it.
 */
export interface RowScores {
  /** Of the value, with the predictor integrated out. The marginal log score is minus its mean. */
  readonly logDensity: Float64Array;
  /** The continuous ranked probability score. */
  readonly crps: Float64Array;
  /** P(new observation < value). */
  readonly below: Float64Array;
  /** P(new observation ≤ value). */
  readonly atMost: Float64Array;
}

/** A likelihood with its data. Arrays have one entry per observed row unless stated. */
export interface BoundLikelihood {
  readonly name: string;
  readonly response: ResponseKind;
  /** The rows with a value, ascending; every row for a joint likelihood. */
  readonly observedRows: Int32Array;
  /** False for a joint likelihood, of which only `logDensity` works. */
  readonly pointwise: boolean;
  /** Laplace's approximation is exact, and the curvature does not depend on the predictor. */
  readonly quadratic: boolean;
  /** The noise is normal on some scale. Unless rows are censored, the likelihood is then `quadratic` too. */
  readonly normalNoise?: boolean;
  /** A predictor from which to search for the mode, if the values suggest one. */
  readonly guess?: Float64Array;
  /** False when `moments` has to integrate the density, which is slow. */
  readonly hasMoments: boolean;
  readonly parameters: readonly LikelihoodParameter[];
  /** The typical sd of the linear predictor. Positive. */
  readonly predictorScale: number;
  /** The sum over the rows, with all constants. */
  logDensity(predictor: Float64Array, parameters: Float64Array): number;
  /** The term of that sum for one row with a value, as a function of its predictor. */
  rowLogDensity(row: number, parameters: Float64Array): (predictor: number) => number;
  /** The curvature may be negative. */
  derivativesInto(out: Derivatives<Float64Array>, predictor: Float64Array, parameters: Float64Array): void;
  /** With respect to the parameter's logarithm, or to its log odds if it has `bounds`. */
  parameterDerivativesInto(
    out: ParameterDerivatives<Float64Array>,
    predictor: Float64Array,
    parameters: Float64Array,
    which: number,
  ): void;
  /** One entry per row, observed or not, given that its predictor is N(mean, sd²). */
  predictive(
    mean: Float64Array,
    sd: Float64Array,
    parameters: Float64Array,
    options?: PredictiveOptions,
  ): Predictive;
  /** The mean and variance in `predictive` for one row, observed or not, without the cost of quantiles. */
  moments(row: number, mean: number, sd: number, parameters: Float64Array): Moments;
  /** Scores each observed row's value, given that its predictor is N(mean, sd²). */
  score(mean: Float64Array, sd: Float64Array, parameters: Float64Array): RowScores;
}
