import type { FitSummary, McmcPosterior } from "@graph-matern/inference";
import type { Laplacian } from "@graph-matern/laplacians";
import type { Prior } from "@graph-matern/matern-prior";
import type * as v from "valibot";
import type { PriorContext } from "../fields/context.js";
import type { TermStructure } from "../structure/structure.js";

/** A fitted term as plain data. Its kind decides what else it holds. */
export interface SavedTerm {
  readonly kind: string;
  readonly name: string;
  readonly [entry: string]: unknown;
}

export interface SaveContext {
  readonly posterior: FitSummary | McmcPosterior;
  readonly observedRows: Int32Array;
  /** The graphs to save, which `saveField` adds to. */
  readonly laplacians: Laplacian[];
}

export interface BuiltTerm {
  readonly structure: TermStructure;
  /** Over the rows of the dataset. */
  readonly prior: Prior;
  readonly warnings?: readonly string[];
  save(context: SaveContext): SavedTerm;
}

export interface TermKind {
  /** In a few words, for the list of candidates. */
  describe(term: TermStructure): string;
  build(term: TermStructure, context: PriorContext): BuiltTerm;
  /** Of what `save` gives. */
  readonly schema: v.GenericSchema;
}
