import type { Hyperprior, RunOptions } from "@graph-matern/core";
import type { Coordinates, CscMatrix, CscPattern } from "@graph-matern/sparse-linalg";
import type { Hyperparameters, Parameter, ParameterSpec } from "./parameter.js";

// A "point" holds a coordinate for each of a component's own parameters, and all derivatives are with respect to
// those coordinates. Blocks are row-major, with a row for each unknown. "Loadings" are unknowns × combinations:
// each column is one linear combination of the unknowns, such as the one that a row of the table sees.

/** One independent, centered Gaussian part u ~ N(0, Σ) of the linear predictor. It only describes. */
export interface LatentComponent {
  /** Unique in the model. */
  readonly name: string;
  /** The number of unknowns. */
  readonly size: number;
  /** Sites × unknowns. When left out, the sites are the unknowns. */
  readonly projection?: CscMatrix;
  /** Up to three for each unknown, in units that make neighbours about equally far on each axis. They help the ordering. */
  readonly coordinates?: Coordinates;
  /** Called once for each fit. What is costly and does not depend on the parameters belongs in here. */
  bind(context: ComponentContext): BoundComponent;
}

export interface ComponentContext extends RunOptions {
  /** The default hyperprior for the component's sd: its share of the spread of the data. */
  readonly scale: Hyperprior;
}

/** A hyperparameter that is learned as a positive function on the unknowns, such as a varying range. */
export interface ParameterField {
  readonly name: string;
  readonly size: number;
  /** The place in the point of the level of its logarithm; −1 when that is fixed. */
  readonly level: number;
  at(point: Float64Array): Float64Array;
}

export interface BoundComponent {
  /** Those that are learned; there may be none. */
  readonly parameters: readonly (Parameter | ParameterSpec)[];
  /** Should put off costly work until it is asked for. A state stays valid when others are made. */
  at(point: Float64Array): ComponentState;
  /** What a fit reports, fixed values included. Default: the values of `parameters`. */
  hyperparameters?(point: Float64Array): Hyperparameters;
  /**
   * Suits an approximation to the point, and returns whether it changed. Between such changes, states must be
   * smooth in the point and keep their pattern. `rough` allows a coarse one, far from the end of a search.
   */
  adapt?(point: Float64Array, rough: boolean): boolean;
  readonly parameterFields?: readonly ParameterField[];
}

/** A sparse Q = Σ⁻¹; or several on one pattern, when u is a sum of independent Markov terms and Σ = Σₜ Qₜ⁻¹. */
export interface Precision {
  /** The lower triangle, with the whole diagonal. */
  readonly pattern: CscPattern;
  /** Default 1. */
  readonly terms?: number;
  /** Writes every entry of the pattern, term after term. */
  valuesInto(values: Float64Array): void;
  /** Σₜ log det Qₜ. */
  logDeterminant(): number;
  /** Adds the derivatives of Σₚ adjoint[p] · values[p] + weight · logDeterminant. May overwrite `adjoint`. */
  addGradientInto(gradient: Float64Array, adjoint: Float64Array, weight: number): void;
  /** Qₜ · block, for a precision whose factors keep digits that its assembled values lose. */
  times?(block: Float64Array, term: number): Float64Array;
}

/** C = Lᵀ Σ L for some loadings L. */
export interface DenseCovariance {
  /** Row-major, both triangles. */
  readonly matrix: Float64Array;
  /** The relative error of its entries. Default: that of rounding. */
  readonly accuracy?: number;
  /** Adds the derivatives of Σᵢⱼ adjointᵢⱼ Cᵢⱼ, for a symmetric adjoint. */
  addGradientInto(gradient: Float64Array, adjoint: Float64Array): void;
  /** The derivatives of C · vector, combinations × parameters. Default: from `covarianceSlopes`. */
  slopes?(vector: Float64Array): Float64Array;
}

/** How the sites follow from the unknowns at one point. The sites of observed rows must keep the projection's weights, with no residual. */
export interface Interpolation {
  /** In place of the values of the component's projection, on the same pattern. */
  readonly weights?: Float64Array;
  /** For each site, the variance of an independent residual. */
  readonly residualVariances: Float64Array;
}

/** Seconds are nominal, from counts and `OPERATIONS_PER_SECOND`, so that choices are the same on every machine. */
export interface Cost {
  readonly seconds: number;
  readonly bytes: number;
}

export interface PrecisionCosts {
  readonly terms: number;
  /** Of the Cholesky factor of one term. */
  readonly flops: number;
  readonly nonzeros: number;
  /** The sparse entries that are held for all terms together. */
  readonly entries: number;
  /** For the values, the log-determinant and their gradient. */
  readonly seconds: number;
}

/** Predictions from which the solver is chosen. */
export interface ComponentCosts {
  /** Of `covarianceTimes`, for each column. */
  readonly productSeconds: number;
  /** Of `variances`, for each combination. */
  readonly varianceSeconds: number;
  /** The condition number of the precision, roughly. */
  readonly condition: number;
  /** Undefined when there is no precision, or it is out of reach. */
  precision(): PrecisionCosts | undefined;
  /** Of `covarianceOf` so many combinations, with its gradient. */
  dense(combinations: number): Cost;
}

/**
 * A component at one point. It needs `covarianceTimes`, and `precision` or `covarianceOf`. `bindComponent` derives
 * the rest, so give more only where you know a faster way.
 */
export interface ComponentState {
  /** Σ · block, as a new block. */
  covarianceTimes(block: Float64Array): Float64Array;
  /** Without it, only the observation solver can serve. */
  precision?(): Precision;
  /** A fit passes the same object at every point: the loadings of the observed rows. */
  covarianceOf?(loadings: CscMatrix): DenseCovariance;
  /** leftᵀ Σ right, row-major. */
  covarianceBetween?(left: CscMatrix, right: CscMatrix): Float64Array;
  /** The diagonal of Lᵀ Σ L. */
  variances?(loadings: CscMatrix): Float64Array;
  /** The derivatives of Σ · vector, unknowns × parameters. They only steer the search. Default: by differences. */
  covarianceSlopes?(vector: Float64Array): Float64Array;
  /** R · noise as a new block, for a square R with R Rᵀ = Σ that is continuous in the point. */
  color?(noise: Float64Array): Float64Array;
  /** log N(u; 0, Σ), for Gibbs sampling. */
  logDensity?(u: Float64Array): number;
  costs?(): Partial<ComponentCosts>;
  /** The same state by a series, whose `covarianceOf` does most of its work once for all points. */
  bySeries?(): ComponentState;
  /** For a component whose unobserved rows are not among its unknowns. Asked for only when they are predicted. */
  interpolation?(): Interpolation;
  /** Passed on to the posterior as they are. A Matérn field gives τ, κ and the amplitude at each node. */
  readonly localValues?: Readonly<Record<string, Float64Array | number>>;
}

type Derived = "covarianceBetween" | "variances" | "covarianceSlopes" | "color" | "logDensity";

/** A state with all that can be derived. */
export interface CompleteState
  extends Omit<ComponentState, Derived>,
    Required<Pick<ComponentState, Derived>> {
  precision?(): Required<Precision>;
  covarianceOf(loadings: CscMatrix): Required<DenseCovariance>;
  costs(): ComponentCosts;
  bySeries?(): CompleteState;
}

export interface CompleteComponent extends Required<BoundComponent> {
  readonly parameters: readonly Parameter[];
  at(point: Float64Array): CompleteState;
}
