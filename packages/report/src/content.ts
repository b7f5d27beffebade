/** Where each row is drawn. */
export interface Layout {
  /** `spectral`: two low eigenvectors of the Laplacian, for rows that have no coordinates. */
  readonly kind: "coordinates" | "lonlat" | "spectral";
  /** NaN leaves a row off the maps. */
  readonly x: Float64Array;
  /** Left out for points on a line, which are drawn as curves. */
  readonly y?: Float64Array;
  readonly axisNames?: readonly string[];
  /** Pairs of rows, drawn faintly under the points of a small graph. */
  readonly edges?: { readonly source: ArrayLike<number>; readonly target: ArrayLike<number> };
  /** Each row's rings of [x, y] positions, drawn in place of its point. */
  readonly outlines?: readonly (readonly (readonly (readonly number[])[])[])[];
}

/** A new observation at each row, with its 95% interval. */
export interface NumberPredictions {
  readonly kind: "number" | "count";
  readonly prediction: Float64Array;
  readonly predictionSd: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The linear predictor. With counts, it gives a map of the rate. */
  readonly mean?: Float64Array;
}

export interface ClassPredictions {
  readonly kind: "class";
  readonly labels: readonly string[];
  /** The index of the likeliest label. */
  readonly prediction: Float64Array;
  /** rows × labels, row-major. */
  readonly probabilities: Float64Array;
}

export type Predictions = NumberPredictions | ClassPredictions;

/** Predictions made without the values that they are compared with. */
export interface HeldOut {
  /** Such as "leave-one-out" or "5-fold cross-validation". */
  readonly method: string;
  /** One for each prediction: a number, or the index of a label. NaN is skipped. */
  readonly observed: Float64Array;
  readonly predictions: Predictions;
  /** The table's row for each prediction. Default: one prediction for each row, in order. */
  readonly rows?: ArrayLike<number>;
  /** The predictive distribution function at each observed value. Default: that of a normal distribution. */
  readonly ranks?: Float64Array;
  readonly scores?: readonly Estimate[];
}

/** A score, a hyperparameter or a coefficient. Known names such as `rmse` and `tau` are explained. */
export interface Estimate {
  readonly name: string;
  readonly value: number;
  readonly standardError?: number;
  /** A 95% interval. */
  readonly lower?: number;
  readonly upper?: number;
  /** Given by the user, not learned. */
  readonly fixed?: boolean;
}

/** The names are those of the command line; the report puts the built-in ones into words. */
export interface ModelDescription {
  readonly likelihood: string;
  readonly transform?: string;
  /** `knn`, `epsilon`, `delaunay`, `recorded`, `edges` or `mesh`; any other text is shown as it is. */
  readonly graph?: string;
  readonly k?: number;
  readonly radius?: number;
  readonly kernel?: string;
  readonly laplacian?: string;
  readonly nodeCount?: number;
  readonly edgeCount?: number;
  readonly componentCount?: number;
  /** `none`, `tau`, `kappa` or `amplitude`. */
  readonly nonstationary?: string;
  /** The number of fields that are added up. Default: 1. */
  readonly fieldCount?: number;
  readonly anisotropic?: boolean;
  readonly inference?: string;
  readonly sampler?: string;
  readonly hyperparameters?: readonly Estimate[];
  readonly logEvidence?: number;
  readonly converged?: boolean;
  /** More rows for the table of details, such as the solver. */
  readonly details?: Readonly<Record<string, string | number>>;
}

/** The models that were compared. */
export interface ModelChoice {
  /** What `score` measures, such as "log evidence". */
  readonly criterion: string;
  /** The best first. */
  readonly candidates: readonly {
    readonly description: string;
    readonly score: number;
    readonly chosen?: boolean;
  }[];
}

export interface Trace {
  readonly name: string;
  /** The draws of each chain. */
  readonly chains: readonly ArrayLike<number>[];
  readonly rHat?: number;
  readonly effectiveSampleSize?: number;
}

export interface ReportContent {
  /** The name of the data, such as its file's. */
  readonly source: string;
  /** The name of the predicted column. */
  readonly target: string;
  /** One for each row: a number, or the index of a label. NaN is unknown. */
  readonly observed: Float64Array;
  readonly layout?: Layout;
  readonly model: ModelDescription;
  readonly choice?: ModelChoice;
  readonly warnings?: readonly string[];
}

export interface FitReport extends ReportContent {
  readonly predictions: Predictions;
  /** Without it, the fit is compared with the values that it was given, and the report says so. */
  readonly heldOut?: HeldOut;
  /** At each row, any quantity proportional to the local length scale, such as √(κ/τ). */
  readonly lengthScale?: Float64Array;
  /** At each row, the learned amplitude of the field. */
  readonly amplitude?: Float64Array;
  readonly coefficients?: readonly Estimate[];
  readonly traces?: readonly Trace[];
  /** The rows most worth measuring next, marked on the map of uncertainty. */
  readonly suggestions?: readonly { readonly row: number; readonly id: string }[];
}

export interface CrossValidationReport extends ReportContent {
  readonly heldOut: HeldOut;
  /** The scores of each fold or repeat, by name. */
  readonly splits?: readonly Readonly<Record<string, number>>[];
}
