import type { Locations } from "@graph-matern/mesh";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import type { Layout } from "../domain/layout.js";
import type { SavedFit } from "../saved/saved-fit.js";

export type FitWithPoints = SavedFit & { readonly layout: Layout };

/** How new rows read a field: a projection of its values at the nodes, plus a residual that is independent of them. */
export interface OnNodes {
  /** New rows × nodes. */
  readonly projection: CscMatrix;
  /** Of the residuals. */
  readonly variances: Float64Array;
  /** On a mesh. */
  readonly inCells?: InCells;
}

/** For each row, of the posterior at its cell's corners. */
export interface CornerVariances {
  /** Σ wᵢ var(uᵢ). */
  readonly mean: Float64Array;
  /** Σ wᵢwⱼ var(uᵢ − uⱼ) over the edges: how much less than that the interpolation Σ wᵢuᵢ varies. */
  readonly lost: Float64Array;
}

/** The projection again, as each row's cell and the weights of its corners. */
export interface InCells extends Locations {
  /** What the field's curvature adds to the projection of these values at the nodes. */
  bend(atNodes: Float64Array): Float64Array;
  /** The variances of the residuals, as `variances` has them but with the posterior at the corners in view. */
  residualsGiven(corners: CornerVariances): Float64Array;
  /** The distance over which a row's residual is correlated. */
  residualLength(row: number): number;
}
