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
  /** The rings of the region that the field lives in, each as x, y, x, y, … A ring inside another is a hole. */
  readonly boundary?: readonly Float64Array[];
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
  /** The chance that the observation is above each threshold. */
  readonly exceedances?: readonly { readonly threshold: number; readonly values: Float64Array }[];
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

/** Predictions between the rows, at the centres of a grid's cells, line by line from the north-west. */
export interface Surface {
  /** The outer edges in the layout's coordinates: least x, least y, greatest x, greatest y. */
  readonly extent: readonly [number, number, number, number];
  readonly columns: number;
  /** NaN leaves a cell blank. */
  readonly predictions: Predictions;
}

/** One of the times that are mapped. */
export interface Snapshot {
  readonly label: string;
  /** The rows at that time, or near it. */
  readonly rows: ArrayLike<number>;
  readonly surface?: Surface;
}

export interface Timeline {
  readonly name: string;
  /** One for each row. Dates are days since 1970-01-01. */
  readonly values: Float64Array;
  readonly isDate?: boolean;
  /** In order of time. The last is also the one of the main maps. */
  readonly snapshots: readonly Snapshot[];
  /** The sites whose series are drawn. */
  readonly sites: readonly { readonly name: string; readonly rows: ArrayLike<number> }[];
}

/** A term of the linear predictor, with its posterior mean and sd at each of its labels, values or rows. */
export interface Effect {
  readonly title: string;
  readonly mean: Float64Array;
  readonly sd: Float64Array;
  /** Without this or `curve`, there is one entry for each row, and the term is mapped. */
  readonly labels?: readonly string[];
  readonly curve?: { readonly name: string; readonly values: Float64Array; readonly isDate?: boolean };
}

/** A sum over a group of rows, with its 95% interval. */
export interface Total {
  readonly group: string;
  readonly total: number;
  readonly lower: number;
  readonly upper: number;
}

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
  /** Other than 0 where the observed value is only a limit. */
  readonly censored?: Float64Array;
  readonly scores?: readonly Estimate[];
}

/** A score, a hyperparameter or a coefficient. Known names such as `rmse` and `tau` are explained. */
export interface Estimate {
  readonly name: string;
  readonly value: number;
  /** Such as "km". */
  readonly unit?: string;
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
  /** `knn`, `balanced`, `epsilon`, `delaunay`, `recorded`, `edges` or `mesh`; any other text is shown as it is. */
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
  /** The number of fields that are added up, beside the `terms`. Default: 1. */
  readonly fieldCount?: number;
  readonly anisotropic?: boolean;
  readonly inference?: string;
  readonly sampler?: string;
  /** What the hyperparameters mean in the data's units: `range`, `fieldSd`, `noiseSd` and the like. It leads the page. */
  readonly variogram?: readonly Estimate[];
  /** The learned length of each coordinate or feature, by its name and in its own unit. */
  readonly metric?: readonly Estimate[];
  /** The other terms of the linear predictor, in words, such as "a random effect of vessel". */
  readonly terms?: readonly string[];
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
  /** The field between the rows. With `time`, each snapshot has its own. */
  readonly surface?: Surface;
  readonly time?: Timeline;
  readonly effects?: readonly Effect[];
  readonly totals?: readonly Total[];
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
