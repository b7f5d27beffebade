import { InputError } from "@graph-matern/core";

/** One point per row. `lonlat` is in degrees, and its distances are in kilometres. */
export interface PointSites {
  readonly kind: "coordinates" | "lonlat" | "features";
  readonly dimension: number;
  /** rows × dimension, row-major. */
  readonly values: Float64Array;
}

/** Pairs of nodes, counted from 0. Each row is a node, unless `nodeOfRow` says otherwise. */
interface Pairs {
  readonly source: Int32Array;
  readonly target: Int32Array;
  /** For rows that share nodes, as the years of an area do. */
  readonly nodeOfRow?: Int32Array;
  /** The nodes' names, for messages. */
  readonly ids?: readonly string[];
}

/** An edge listed in both directions is one edge. */
export interface EdgeSites extends Pairs {
  readonly kind: "edges";
  /** 1 where left out. */
  readonly weights?: Float64Array;
  /** What describes each row, such as the words of a paper: rows × dimension, row-major. */
  readonly features?: Pick<PointSites, "dimension" | "values">;
}

/** Distances between some or all pairs. */
export interface DistanceSites extends Pairs {
  readonly kind: "distances";
  readonly distances: Float64Array;
}

export type Sites = PointSites | EdgeSites | DistanceSites;

/** One number per row, or with `labels`, one index into them. NaN is unknown. */
export interface Column {
  readonly name: string;
  readonly values: Float64Array;
  /** In sort order. */
  readonly labels?: readonly string[];
}

export interface TimeColumn {
  readonly name: string;
  readonly values: Float64Array;
  /** Whether the values are days since 1970-01-01 UTC. */
  readonly isDate?: boolean;
}

/** Polygons, each a list of rings with the outer one first. A ring is x₀, y₀, x₁, y₁, … */
export type Boundary = readonly (readonly Float64Array[])[];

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
  /** 1 where the true value lies under the target's, −1 where it lies above, and 0 where it is exact. */
  readonly censored?: Float64Array;
  readonly time?: TimeColumn;
  /** Columns of labels, each with a random effect. */
  readonly random?: readonly Column[];
  /** Covariates whose coefficients change from place to place. */
  readonly varying?: readonly Column[];
  /** Covariates with a nonlinear effect. */
  readonly smooth?: readonly Column[];
  /** In the sites' coordinates. The field lives inside, and is correlated only along paths that stay inside. */
  readonly boundary?: Boundary;
  /** The coordinate system of the sites, such as `EPSG:28992`. It is saved with a fit, and changes no result. */
  readonly crs?: string;
}

/**
 * Meshes and neighbour searches are remembered by their `sites` object. Each public function works on one of its
 * own, since the caller may edit the coordinates in place between calls.
 */
export const withOwnSites = (dataset: Dataset): Dataset => ({ ...dataset, sites: { ...dataset.sites } });

export const hasPoints = (sites: Sites): sites is PointSites => "values" in sites;

/** The number of nodes that the pairs of a dataset without points join. */
export function nodeCount({ ids, nodeOfRow }: Pairs, rowCount: number): number {
  if (!nodeOfRow) return rowCount;
  return ids?.length ?? nodeOfRow.reduce((last, node) => Math.max(last, node), 0) + 1;
}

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

export const NUMBER_COLUMNS = ["exposure", "trials", "noise", "tau", "kappa", "censored"] as const;

export const COLUMN_LISTS = ["covariates", "random", "varying", "smooth"] as const;
