import type { Hyperparameters } from "@graph-matern/matern-prior";
import type { DraftStructure } from "../structure/structure.js";
import type { GeometryOptions } from "./geometries.js";
import type { ModelSearch } from "./model-search.js";

/** What the steps of a search need to know about the data and the settings. */
export interface Scope {
  /** The model that the settings and the data's kind suggest, with the terms that the dataset asks for. */
  readonly guess: DraftStructure;
  /** Where the fit of the guess starts. */
  readonly start?: Hyperparameters;
  readonly geometries: GeometryOptions;
  readonly observed: number;
  /** Whether the rows are a sample of a large table, to which the best model will be fitted. */
  readonly isSample?: boolean;
  readonly isLabels: boolean;
  /** The factorizations that one evaluation takes, against one for Gaussian noise. */
  readonly effort: number;
  /** The smoothnesses that may be tried, ascending. None if the settings fix it. */
  readonly ladder: readonly number[];
  /** Whether the prior may be more than one stationary, isotropic field. */
  readonly isOpen: boolean;
  /** Whether the amplitude or τ may vary from place to place. */
  readonly mayVary: boolean;
}

/** A step is taken from this many observations, and up to this much work. */
export interface StepLimits {
  readonly observed: number;
  readonly work: number;
}

/** Work is nodes times effort: a count, so that all machines choose alike. */
export function affords(search: ModelSearch, scope: Scope, limits: StepLimits): boolean {
  const work = search.best.model.domain.laplacian.size * scope.effort;
  return work <= limits.work && scope.observed >= limits.observed;
}

/** Fits a first guess, and then whatever may beat it. */
export type Strategy = (search: ModelSearch, scope: Scope) => Promise<void>;
