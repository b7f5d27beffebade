import {
  type BoundComponent,
  type ComponentContext,
  type ComponentState,
  type Hyperparameters,
  type Interpolation,
  type LatentComponent,
  parameter,
} from "@graph-matern/components";
import {
  type Hyperparameter,
  InputError,
  type RunOptions,
  requireInteger,
  requireKnownOptions,
  requireLength,
} from "@graph-matern/core";
import { cartesianPoints, type Points } from "@graph-matern/graphs";
import { type Coordinates, type CscMatrix, transpose } from "@graph-matern/sparse-linalg";
import { checkKernel } from "./checks.js";
import { denseState, fullLowerTriangle } from "./dense-state.js";
import { KernelAtPoints, type MaternKernel, type MaternOrder } from "./kernel.js";
import { krigeOnStencils, krigingStencils } from "./kriging.js";
import { once } from "./once.js";
import { siteReader } from "./sites.js";
import { chooseUnknowns, type Unknowns } from "./unknowns.js";
import { conditioningSets, firstPoints, forOrdering, inMetric, type Metric } from "./vecchia/conditioning.js";
import { cliquePattern } from "./vecchia/pattern.js";
import { vecchiaState } from "./vecchia/state.js";

export interface EuclideanOptions extends RunOptions {
  /** Default `field`, whose hyperparameters have plain names. Any other is appended to them. */
  readonly name?: string;
  /** ν. Default 1.5. */
  readonly order?: MaternOrder;
  /** In the columns' units, km on the globe. */
  readonly ranges: readonly Hyperparameter[];
  /** The ranges under which the sites are ordered and their neighbours found. Default: the medians of `ranges`. */
  readonly metric?: readonly number[];
  /** For each column, the index of its range. Default: the only range, or else one for each column. */
  readonly groups?: readonly number[];
  /** Several ranges are reported as `range.LABEL`. Default: 1, 2, … */
  readonly labels?: readonly string[];
  /** The field's sd. Default: learned. */
  readonly amplitude?: Hyperparameter;
  /** Conditions each unknown on this many earlier ones, which gives a sparse precision. Default: the exact, dense field. */
  readonly neighbors?: number;
  /** The sites that have observations; they become unknowns first. Default: all. */
  readonly observed?: ArrayLike<number>;
  /** Further sites are kriged from the unknowns near them. If that includes observed ones, the ranges must be fixed. */
  readonly mostUnknowns?: number;
  /** The number of unknowns that a point is kriged from. Default 30. */
  readonly stencilSize?: number;
}

export interface KrigedPoints {
  /** Points × unknowns. */
  readonly projection: CscMatrix;
  /** Of the independent residual at each point. */
  readonly variances: Float64Array;
}

export interface EuclideanField extends LatentComponent {
  readonly projection: CscMatrix;
  /** The covariance under the hyperparameters that a fit reports. */
  kernel(hyperparameters: Hyperparameters): MaternKernel;
  /** How new points follow from the unknowns. */
  krige(points: Points, hyperparameters: Hyperparameters): KrigedPoints;
}

const OPTIONS = [
  "name",
  "order",
  "ranges",
  "metric",
  "groups",
  "labels",
  "amplitude",
  "neighbors",
  "observed",
  "mostUnknowns",
  "stencilSize",
  "onProgress",
  "signal",
];
const DEFAULT_STENCIL = 30;
/** A step towards shorter ranges, which condition the covariance better. */
const RETREAT = -1;

const medianOf = (value: Hyperparameter): number => (typeof value === "number" ? value : value.median);

function stateMaker(
  unknowns: Points,
  metric: Metric,
  { neighbors }: EuclideanOptions,
  run: RunOptions,
): (kernel: MaternKernel, learned: number[]) => ComponentState {
  if (neighbors === undefined) {
    const pattern = once(() => fullLowerTriangle(unknowns.count));
    return (kernel, learned) =>
      denseState(new KernelAtPoints(unknowns, kernel), unknowns.count, learned, pattern);
  }
  const all = new Int32Array(unknowns.count).map((_, i) => i);
  const sets = conditioningSets(
    forOrdering(unknowns, metric),
    all,
    requireInteger("The number of neighbours", neighbors, 1),
    run,
  );
  const structure = { sets, cliques: once(() => cliquePattern(sets)) };
  return (kernel, learned) => vecchiaState(new KernelAtPoints(unknowns, kernel), structure, learned, run);
}

function orderingHint(unknowns: Points, metric: Metric): Coordinates | undefined {
  const { dimension, coordinates: values } = inMetric(unknowns, metric);
  return dimension <= 3 ? { dimension, values } : undefined;
}

function requireObservedUnknowns({ isObserved, size }: Unknowns, { ranges }: EuclideanOptions): void {
  if (ranges.every((range) => typeof range === "number") || !isObserved.includes(1, size)) return;
  throw new InputError(
    "invalid-argument",
    `More sites are observed than the ${size} unknowns, so the ranges cannot be learned.`,
    {
      remedy: "Fix the ranges, or allow more unknowns.",
    },
  );
}

function startingKernel(sites: Points, options: EuclideanOptions): MaternKernel {
  const { order = 1.5, ranges, amplitude = 1, labels } = options;
  const groups =
    options.groups ?? Array.from({ length: sites.dimension }, (_, c) => (ranges.length === 1 ? 0 : c));
  const kernel = { order, sd: medianOf(amplitude), ranges: ranges.map(medianOf), groups };
  checkKernel(kernel, sites);
  if (labels) requireLength("The list of labels", labels, ranges.length);
  const stray = Array.from(options.observed ?? []).find(
    (site) => !(Number.isInteger(site) && site >= 0 && site < sites.count),
  );
  if (stray !== undefined)
    throw new InputError("invalid-argument", `There is no site ${stray} to be observed.`);
  if (options.mostUnknowns !== undefined) requireInteger("The number of unknowns", options.mostUnknowns, 1);
  return kernel;
}

/**
 * The Matérn field of geostatistics, with a range for each column or group of columns. Sites may repeat. Longitudes
 * and latitudes become positions in space, so that their distances are chords.
 */
export function euclideanField(given: Points, options: EuclideanOptions): EuclideanField {
  requireKnownOptions("euclideanField", options, OPTIONS);
  const { name = "field", ranges, labels, onProgress, signal } = options;
  const run = { onProgress, signal };
  const stencilSize = requireInteger("The size of a stencil", options.stencilSize ?? DEFAULT_STENCIL, 1);
  const sites = cartesianPoints(given);
  const start = startingKernel(sites, options);
  const metric = { ...start, ranges: options.metric ?? start.ranges };
  checkKernel(metric, sites);
  const chosen = chooseUnknowns(sites, {
    ...options,
    metric,
    needsOrder: options.neighbors !== undefined,
  });
  requireObservedUnknowns(chosen, options);
  const unknowns = firstPoints(chosen.points, chosen.size);
  const stateAt = stateMaker(unknowns, metric, options, run);
  const reader = siteReader(chosen, start, stencilSize, run);

  const named = (word: string): string => (name === "field" ? word : `${word}.${name}`);
  const names = [
    ...ranges.map((_, g) => named(ranges.length === 1 ? "range" : `range.${labels?.[g] ?? g + 1}`)),
    named("amplitude"),
  ];
  const kernelOf = (values: readonly number[]): MaternKernel => ({
    ...start,
    ranges: values.slice(0, -1),
    sd: values[ranges.length],
  });
  const fixed = [...start.ranges, start.sd];
  const kernel = (hyperparameters: Hyperparameters): MaternKernel =>
    kernelOf(names.map((each, k) => hyperparameters[each] ?? fixed[k]));
  const hyperparameters = (of: MaternKernel): Hyperparameters => ({
    ...Object.fromEntries([...of.ranges, of.sd].map((value, k) => [names[k], value])),
    [named("tau")]: (8 * of.order) / typicalRange(of) ** 2,
    [named("smoothness")]: of.order + given.dimension / 2,
  });

  const bind = ({ scale }: ComponentContext): BoundComponent => {
    const values = [...ranges, options.amplitude ?? scale];
    const learned = values.flatMap((value, k) => (typeof value === "number" ? [] : [k]));
    const kernelAt = (point: Float64Array): MaternKernel =>
      kernelOf(
        values.map((value, k) => (typeof value === "number" ? value : Math.exp(point[learned.indexOf(k)]))),
      );
    return {
      parameters: values.flatMap((value, k) =>
        typeof value === "number"
          ? []
          : [{ ...parameter(names[k], "log", value), retreat: k < ranges.length ? RETREAT : undefined }],
      ),
      hyperparameters: (point) => hyperparameters(kernelAt(point)),
      at(point) {
        const at = kernelAt(point);
        const interpolation =
          chosen.size < chosen.points.count ? once((): Interpolation => reader.interpolation(at)) : undefined;
        return { ...stateAt(at, learned), interpolation };
      },
    };
  };

  const krige = (points: Points, fitted: Hyperparameters): KrigedPoints => {
    const all = withNewPoints(unknowns, given, points);
    const at = kernel(fitted);
    const { weights, variances } = krigeOnStencils(
      all,
      at,
      krigingStencils(all, chosen.size, at, stencilSize, run),
      run,
    );
    return { projection: transpose(weights), variances };
  };
  return {
    name,
    size: chosen.size,
    projection: reader.projection,
    coordinates: orderingHint(unknowns, metric),
    bind,
    kernel,
    krige,
  };
}

/** The geometric mean over the columns. */
function typicalRange({ ranges, groups }: MaternKernel): number {
  return Math.exp(groups.reduce((sum, group) => sum + Math.log(ranges[group]), 0) / groups.length);
}

function withNewPoints(unknowns: Points, sites: Points, points: Points): Points {
  if (points.metric !== sites.metric || points.dimension !== sites.dimension) {
    const describe = ({ dimension, metric }: Points): string => `${dimension} ${metric} coordinates`;
    throw new InputError(
      "points-mismatch",
      `The new points have ${describe(points)}, and the field ${describe(sites)}.`,
      {
        remedy: "Give the new points the same coordinates.",
      },
    );
  }
  const coordinates = new Float64Array((unknowns.count + points.count) * unknowns.dimension);
  coordinates.set(unknowns.coordinates);
  coordinates.set(cartesianPoints(points).coordinates, unknowns.coordinates.length);
  return { ...unknowns, count: unknowns.count + points.count, coordinates };
}
