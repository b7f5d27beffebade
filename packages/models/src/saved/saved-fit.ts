import type { Covariate } from "@graph-matern/inference";
import type { ResponseData } from "@graph-matern/likelihoods";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import type { Boundary, Sites, TimeColumn } from "../data/dataset.js";
import type { Layout } from "../domain/layout.js";
import type { SavedField, SavedGraph } from "../fields/saved-fields.js";
import type { Term } from "../response/design.js";
import type { Response } from "../response/response.js";
import type { Spread } from "../response/spread.js";
import type { SavedTerm } from "../terms/term.js";

// These types are the file format of docs/saved-fits.md. A change to them needs a new format version.

/** The columns that a table's fit has read, so that a new table can be read alike. */
export interface SavedColumns {
  readonly id?: string;
  /** Absent when the points came from a geometry or a file of features. */
  readonly sites?: readonly string[];
  readonly exposure?: string;
  readonly trials?: string;
  readonly noise?: string;
  readonly censored?: string;
}

/** A fitted model as plain data: what was built and learned, and the observations that it is conditioned on. */
export interface SavedFit {
  readonly target: string;
  readonly sites: Sites["kind"];
  /** The nodes of a mesh that hold no row. */
  readonly auxiliary: Int32Array;
  readonly layout?: Layout;
  readonly graphs: readonly SavedGraph[];
  readonly fields: readonly SavedField[];
  /** The parts of the prior that are not plain Matérn fields. */
  readonly components?: readonly SavedTerm[];
  readonly boundary?: Boundary;
  readonly crs?: string;
  readonly time?: Omit<TimeColumn, "values">;
  readonly response: Response;
  readonly hyperparameters: Hyperparameters;
  readonly sharpness?: number;
  readonly spread?: Spread;
  readonly inference: "map" | "inla" | "mcmc";
  /** `map` was asked for by name, so totals are not corrected for the skew of the posterior. */
  readonly isPlainLaplace?: boolean;
  readonly mean: "zero" | "constant";
  readonly terms: readonly Term[];
  /** The observed rows only. */
  readonly observations: ResponseData & {
    /** The node that each sits on, or else the one that weighs most in it. */
    readonly nodes: Int32Array;
    /** Observed rows × nodes, unless each sits on a node. */
    readonly projection?: CscMatrix;
    readonly times?: Float64Array;
    readonly covariates: readonly Covariate[];
  };
  /** The caller may add these two. `ids` names the nodes of a graph that has no coordinates. */
  readonly columns?: SavedColumns;
  readonly ids?: readonly string[];
}
