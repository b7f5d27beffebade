import { InputError, requireInteger, requireLength } from "@graph-matern/core";

/** One point per row. `lonlat` is in degrees, and its distances are in kilometres. */
export interface PointSites {
  readonly kind: "coordinates" | "lonlat" | "features";
  readonly dimension: number;
  /** rows × dimension, row-major. */
  readonly values: Float64Array;
}

/** Pairs of rows, counted from 0. An edge listed in both directions is one edge. */
export interface EdgeSites {
  readonly kind: "edges";
  readonly source: Int32Array;
  readonly target: Int32Array;
  /** 1 where left out. */
  readonly weights?: Float64Array;
  /** The rows' names, for messages. */
  readonly ids?: readonly string[];
}

/** Distances between some or all pairs of rows, counted from 0. */
export interface DistanceSites {
  readonly kind: "distances";
  readonly source: Int32Array;
  readonly target: Int32Array;
  readonly distances: Float64Array;
  /** The rows' names, for messages. */
  readonly ids?: readonly string[];
}

export type Sites = PointSites | EdgeSites | DistanceSites;

/** One number per row, or with `labels`, one index into them. NaN is unknown. */
export interface Column {
  readonly name: string;
  readonly values: Float64Array;
  /** In sort order. */
  readonly labels?: readonly string[];
}

/** Plain data, so that it can travel to a worker. Every array has one entry per row. */
export interface Dataset {
  readonly rowCount: number;
  readonly sites: Sites;
  /** Not needed to sample from the prior or to describe the graph. */
  readonly target?: Column;
  /** Those with labels are categorical. */
  readonly covariates?: readonly Column[];
  readonly exposure?: Float64Array;
  readonly trials?: Float64Array;
  /** The known standard deviation of each row's noise. */
  readonly noise?: Float64Array;
  readonly tau?: Float64Array;
  readonly kappa?: Float64Array;
}

/**
 * Meshes and neighbour searches are remembered by their `sites` object. Each public function works on one of its
 * own, since the caller may edit the coordinates in place between calls.
 */
export const withOwnSites = (dataset: Dataset): Dataset => ({ ...dataset, sites: { ...dataset.sites } });

export const hasPoints = (sites: Sites): sites is PointSites => "values" in sites;

/** An error about one entry of a column. `row` counts from 0, so that a caller can find it in a file. */
export class RowError extends InputError {
  readonly column: string;
  readonly row: number;
  readonly problem: string;

  constructor(at: { column: string; row: number }, problem: string, remedy: string) {
    super("invalid-value", `Row ${at.row + 1} of "${at.column}": ${problem}.`, { remedy });
    this.column = at.column;
    this.row = at.row;
    this.problem = problem;
  }
}

function checkColumn({ name, values, labels }: Column, rowCount: number): void {
  requireLength(`"${name}"`, values, rowCount);
  const row = values.findIndex(
    (value) => !Number.isNaN(value) && (labels ? labels[value] === undefined : !Number.isFinite(value)),
  );
  if (row < 0) return;
  const problem = `${values[row]} is not ${labels ? "the index of a label" : "a finite number"}`;
  throw new RowError({ column: name, row }, problem, "Correct it, or mark it as unknown.");
}

export function checkDataset(dataset: Dataset): void {
  const { rowCount, sites, target, covariates = [] } = dataset;
  requireInteger("The number of rows", rowCount, 1);
  if (hasPoints(sites)) requireLength("The coordinates", sites.values, rowCount * sites.dimension);
  if (target) checkColumn(target, rowCount);
  for (const covariate of covariates) checkColumn(covariate, rowCount);
  for (const name of ["exposure", "trials", "noise", "tau", "kappa"] as const) {
    const values = dataset[name];
    if (values) requireLength(`"${name}"`, values, rowCount);
  }
  for (const name of ["tau", "kappa"] as const) {
    const row = dataset[name]?.findIndex((value) => !(value > 0 && Number.isFinite(value))) ?? -1;
    if (row < 0) continue;
    throw new RowError(
      { column: name, row },
      "it is not a positive number",
      "Give every row a value above 0.",
    );
  }
}

/** The rows whose value is known, ascending. */
export function knownRows(values: Float64Array): Int32Array {
  const rows = new Int32Array(values.length);
  let count = 0;
  for (let row = 0; row < values.length; row++) if (!Number.isNaN(values[row])) rows[count++] = row;
  return rows.slice(0, count);
}

export function requireTarget(dataset: Dataset): Column {
  const { target } = dataset;
  if (target?.values.some((value) => !Number.isNaN(value))) return target;
  throw new InputError(
    "no-observations",
    `There are no observations${target ? ` in "${target.name}"` : ""}.`,
    {
      remedy: "Give the target a value in at least one row.",
    },
  );
}
