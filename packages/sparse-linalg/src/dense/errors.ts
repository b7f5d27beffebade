import { NumericalError } from "@graph-matern/core";

/** Elimination met a pivot that is zero, negative or not finite. */
export class NotPositiveDefiniteError extends NumericalError {
  /** The pivot's row in the matrix as it was given. */
  readonly node: number;
  readonly pivot: number;

  constructor({ node, pivot }: { readonly node: number; readonly pivot: number }) {
    super(
      "not-positive-definite",
      `The matrix is not positive definite: the pivot of row ${node} is ${pivot}.`,
      {
        remedy: Number.isFinite(pivot)
          ? "The matrix is indefinite, or too ill-conditioned for double precision: enlarge its diagonal."
          : "Look for entries that are infinite or not a number.",
      },
    );
    this.node = node;
    this.pivot = pivot;
  }
}
