import {
  type Hyperparameter,
  InputError,
  type RunOptions,
  requireInteger,
  requireKnownOptions,
  requireLength,
} from "@graph-matern/core";
import type { Points } from "@graph-matern/graphs";
import { checkKernel } from "./checks.js";
import type { MaternKernel, MaternOrder } from "./kernel.js";

export interface MaternStructure {
  /** ν. Default 1.5. */
  readonly order?: MaternOrder;
  /** In the columns' units, km on the globe. */
  readonly ranges: readonly Hyperparameter[];
  /** The sd. Default: learned. */
  readonly amplitude?: Hyperparameter;
}

export interface EuclideanOptions extends MaternStructure, RunOptions {
  /** Default `field`, whose hyperparameters have plain names. Any other is appended to them. */
  readonly name?: string;
  /** A second structure with as many ranges, added to the first. Its hyperparameters have `.long` in their names. */
  readonly long?: MaternStructure;
  /** For each column, the index of its range. Default: the only range, or else one for each column. */
  readonly groups?: readonly number[];
  /** Several ranges are reported as `range.LABEL`. Default: 1, 2, … */
  readonly labels?: readonly string[];
  /** Conditions each unknown on this many earlier ones, which gives a sparse precision. Default: the exact, dense field. */
  readonly neighbors?: number;
  /** The ranges under which the sites are ordered and their neighbours found. Default: the medians of `ranges`. */
  readonly metric?: readonly number[];
  /** The sites that have observations; they become unknowns first. Default: all. */
  readonly observed?: ArrayLike<number>;
  /** Further sites are kriged from the unknowns near them. If that includes observed ones, the ranges must be fixed. */
  readonly mostUnknowns?: number;
  /** The number of unknowns that a point is kriged from. Default 30. */
  readonly stencilSize?: number;
}

const STRUCTURE = ["order", "ranges", "amplitude"];
const APPROXIMATION = ["neighbors", "metric", "observed", "mostUnknowns", "stencilSize"];
const OPTIONS = [...STRUCTURE, ...APPROXIMATION, "name", "long", "groups", "labels", "onProgress", "signal"];

const medianOf = (value: Hyperparameter): number => (typeof value === "number" ? value : value.median);

export const structuresOf = (options: EuclideanOptions): MaternStructure[] =>
  options.long ? [options, options.long] : [options];

export function checkOptions(options: EuclideanOptions, sites: Points): void {
  requireKnownOptions("euclideanField", options, OPTIONS);
  const { ranges, long, labels, metric, observed = [] } = options;
  if (long) requireKnownOptions("The long structure", long, STRUCTURE);
  if (long) requireLength("The list of long ranges", long.ranges, ranges.length);
  if (labels) requireLength("The list of labels", labels, ranges.length);
  if (metric) requireLength("The metric", metric, ranges.length);
  for (const name of ["neighbors", "mostUnknowns", "stencilSize"] as const) {
    const value = options[name];
    if (value !== undefined) requireInteger(`\`${name}\``, value, 1);
  }
  const stray = Array.from(observed).find(
    (site) => !(Number.isInteger(site) && site >= 0 && site < sites.count),
  );
  if (stray !== undefined)
    throw new InputError("invalid-argument", `There is no site ${stray} to be observed.`);
}

/** The covariance at the medians of the hyperpriors. */
export function startingKernels(options: EuclideanOptions, sites: Points): MaternKernel[] {
  const isTied = options.ranges.length === 1;
  const groups = options.groups ?? Array.from({ length: sites.dimension }, (_, c) => (isTied ? 0 : c));
  return structuresOf(options).map(({ order = 1.5, ranges, amplitude = 1 }) => {
    const kernel = { order, sd: medianOf(amplitude), ranges: ranges.map(medianOf), groups };
    checkKernel(kernel, sites);
    return kernel;
  });
}
