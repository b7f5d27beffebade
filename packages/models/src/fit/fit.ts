import type {
  Coefficient,
  CredibleIntervals,
  McmcPosterior,
  SolverName,
  Suggestions,
} from "@graph-matern/inference";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import type { Candidate } from "../choose/model-search.js";
import type { GraphSize, SpectralLayout } from "../domain/overview.js";
import type { NewRows } from "../predict/new-rows.js";
import type { predictFrom } from "../predict/predict-from.js";
import type { NewPredictions } from "../predict/predictor.js";
import type { NumberPredictions, Predictions } from "../predictions/predictions.js";
import type { Response } from "../response/response.js";
import type { SavedFit } from "../saved/saved-fit.js";
import type { Structure } from "../structure/structure.js";
import type { TermEstimate } from "../terms/term.js";
import type { Totals } from "../totals/totals.js";
import type { Validation } from "../validation/scores.js";
import type { LearnedField } from "./learned-fields.js";
import type { Variogram } from "./variogram.js";

export interface Fit {
  readonly structure: Structure;
  /** The models that were compared, best first; none if there was nothing to choose. */
  readonly candidates: readonly Candidate[];
  readonly response: Response;
  readonly graph: GraphSize;
  readonly predictions: Predictions;
  /** In the data's units, also under a transform. NaN under a joint likelihood. */
  readonly logEvidence: number;
  readonly hyperparameters: Hyperparameters;
  /** For labels at the mode: the power of the classes' chances that calibrates them. */
  readonly sharpness?: number;
  /** For each field, the typical √(κ/τ) in the units of the coordinates, if there are any. */
  readonly lengthScales?: readonly number[];
  readonly variogram: Variogram;
  readonly learnedFields: readonly LearnedField[];
  /** With more than two classes, `label` names the class that is set against the rest. */
  readonly coefficients: readonly (Coefficient & { readonly label?: string })[];
  /** What the posterior says of each term: fields in time, trends, random effects, varying coefficients and smooths. */
  readonly terms: readonly TermEstimate[];
  readonly totals?: Totals;
  readonly converged: boolean;
  readonly iterations: number;
  readonly solver?: SolverName;
  readonly leaveOneOut?: Validation;
  /** Under INLA and MCMC. */
  readonly credible?: Omit<CredibleIntervals, "fieldIntervals">;
  readonly mcmc?: Pick<McmcPosterior, "sampler" | "diagnostics" | "acceptance" | "traces">;
  /** rows × draws, row-major: the linear predictor, or with more than two classes the index of a label. */
  readonly draws?: Float64Array;
  readonly suggestions?: Suggestions;
  readonly warnings: readonly string[];
  /** What `predictFrom` and `encodeFit` take. Absent under a joint likelihood. */
  readonly saved?: SavedFit;
  /** Predicts new rows, as `predictFrom` does from `saved`. */
  predict(rows: NewRows, options?: PredictOptions): NewPredictions;
  /** It costs an eigensolve, and is absent for the tiniest and the largest graphs. */
  spectralLayout(): SpectralLayout | undefined;
}

/** What `Fit.predict` and `predictFrom` take beside the rows. */
type PredictOptions = NonNullable<Parameters<typeof predictFrom>[2]>;

type OfNumbers = Predictions & Omit<NumberPredictions, "kind">;

/** The fit of a target that is numbers or counts, whose predictions are read without a test of their kind. */
export interface NumberFit extends Fit {
  readonly predictions: OfNumbers;
  predict(rows: NewRows, options?: PredictOptions): NewPredictions & { readonly predictions: OfNumbers };
}
