import type { LatentComponent } from "@graph-matern/components";
import type { RunOptions } from "@graph-matern/core";
import type { ComponentPosterior, Posterior } from "@graph-matern/inference";
import type { Laplacian } from "@graph-matern/laplacians";
import type { Hyperparameters, MaternField } from "@graph-matern/matern-prior";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import type * as v from "valibot";
import type { Dataset, PointSites } from "../data/dataset.js";
import type { PriorContext } from "../fields/context.js";
import type { VariogramPart } from "../fields/variogram.js";
import type { TermStructure } from "../structure/structure.js";

/** A fitted term as plain data. Its kind decides what else it holds. */
export interface SavedTerm {
  readonly kind: string;
  /** Of its component. */
  readonly name: string;
  /** The column of `random`, `varying` or `smooth` that new rows must bring, as the kind says. */
  readonly column?: string;
  readonly [entry: string]: unknown;
}

export interface Estimates {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
}

/** What the posterior says about one term, on the scale of the linear predictor. */
export interface TermEstimate {
  readonly name: string;
  /** `space-time`, `field`, `euclidean`, `trend`, `station`, `random`, `varying` or `smooth`. */
  readonly kind: string;
  readonly description: string;
  readonly column?: string;
  /** With more than two classes, the one that is set against the rest. */
  readonly label?: string;
  /** The term's share of each row's linear predictor; for `varying`, the coefficient at the row's place. */
  readonly rows: Estimates;
  /** Of a random effect. */
  readonly levels?: Estimates & { readonly labels: readonly string[] };
  /** Of a smooth or a trend, at ascending values of the covariate or of the time. */
  readonly curve?: Estimates & { readonly at: Float64Array };
}

/** What a term is told of its fitted hyperparameters. */
export interface Fitted {
  readonly hyperparameters: Hyperparameters;
  /** Those of the term's component. */
  readonly localValues: ComponentPosterior["localValues"];
}

/** The posterior of one response, under any inference method. */
export interface TermPosterior
  extends Pick<Posterior, "components" | "coefficients">,
    Partial<Pick<Posterior, "predictAt">> {
  /** The names of the columns of the mean, without the constant. */
  readonly covariates: readonly string[];
}

export interface SaveContext extends Fitted {
  readonly observedRows: Int32Array;
  /** The graphs to save, which `saveField` adds to. */
  readonly laplacians: Laplacian[];
}

export interface BuiltTerm {
  readonly structure: TermStructure;
  /** Its sites are the rows of the dataset. */
  readonly component: LatentComponent;
  /** The Matérn field in space that the component is made from, if there is one. */
  readonly field?: MaternField;
  readonly warnings?: readonly string[];
  save(context: SaveContext): SavedTerm;
  /** What it reports beside, or in place of, its share of each row. */
  estimate?(own: ComponentPosterior, fitted: TermPosterior): Partial<TermEstimate>;
  /** Its sd and range in the data's units. */
  variogram?(fitted: Fitted): VariogramPart | VariogramPart[] | undefined;
}

/** What the terms read of rows that were not in the fit. */
export interface TermRows extends Pick<Dataset, "rowCount" | "time" | "random" | "varying" | "smooth"> {
  /** Points; or, for a fit without coordinates, the node of each new row. */
  readonly sites: PointSites | { readonly kind: "nodes"; readonly nodes: Int32Array };
}

/** A new row's value is its projection of the unknowns, plus an independent residual. */
export interface Placement {
  /** New rows × unknowns. */
  readonly projection: CscMatrix;
  /** Of the residuals; none if left out. */
  readonly variances?: Float64Array;
  readonly warnings?: readonly string[];
}

export interface RestoreContext {
  /** The saved graphs. */
  readonly laplacians: readonly Laplacian[];
  /** Observed rows × the nodes of the fit's domain. */
  readonly observedProjection: CscMatrix;
  readonly observedTimes?: Float64Array;
  /** The new rows, if they are known already. Their new times and labels get unknowns, and so are correlated. */
  readonly expected?: Partial<TermRows>;
  readonly run: RunOptions;
}

/** How the rows that are being placed read the nodes of the fit's domain, under a field on them. */
export type PlaceOnNodes = (field: MaternField) => Placement;

export interface RestoredTerm {
  /** Its sites are the observed rows, and it has nothing left to learn. */
  readonly component: LatentComponent;
  place(rows: TermRows, onNodes: PlaceOnNodes): Placement;
}

/** For a term that is made from another. */
export type KindOf = (term: { readonly kind: string }) => TermKind;

export interface TermKind<Term extends TermStructure = TermStructure, Saved extends SavedTerm = SavedTerm> {
  /** In a few words, for the list of candidates. */
  describe(term: Term): string;
  build(term: Term, context: PriorContext): BuiltTerm;
  /** Of what `save` gives. */
  readonly schema: v.GenericSchema;
  restore(saved: Saved, context: RestoreContext): RestoredTerm;
}
