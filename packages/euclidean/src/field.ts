import type {
  BoundComponent,
  ComponentContext,
  ComponentState,
  Hyperparameters,
  LatentComponent,
} from "@graph-matern/components";
import { InputError, type RunOptions } from "@graph-matern/core";
import { cartesianPoints, type Points } from "@graph-matern/graphs";
import { type Coordinates, type CscMatrix, transpose } from "@graph-matern/sparse-linalg";
import { checkKernel } from "./checks.js";
import { denseState, fullLowerTriangle } from "./dense-state.js";
import type { MaternKernel } from "./kernel.js";
import { KernelSum, valuesOf, withValues } from "./kernel-sum.js";
import { krigeOnStencils, krigingStencils } from "./kriging.js";
import { once } from "./once.js";
import { checkOptions, type EuclideanOptions, startingKernels, structuresOf } from "./options.js";
import { bindParameters, parameterNames, reported } from "./parameters.js";
import { siteReader } from "./sites.js";
import { chooseUnknowns, type Unknowns } from "./unknowns.js";
import { conditioningSets, firstPoints, forOrdering, inMetric, type Metric } from "./vecchia/conditioning.js";
import { cliquePattern } from "./vecchia/pattern.js";
import { vecchiaState } from "./vecchia/state.js";

export interface KrigedPoints {
  /** Points × unknowns. */
  readonly projection: CscMatrix;
  /** Of the independent residual at each point. */
  readonly variances: Float64Array;
}

export interface EuclideanField extends LatentComponent {
  readonly projection: CscMatrix;
  /** The covariance of each structure, under the hyperparameters that a fit reports. */
  kernels(hyperparameters: Hyperparameters): MaternKernel[];
  /** How new points follow from the unknowns. */
  krige(points: Points, hyperparameters: Hyperparameters): KrigedPoints;
}

const DEFAULT_STENCIL = 30;

type StateMaker = (kernel: KernelSum, learned: readonly number[]) => ComponentState;

function stateMaker(
  unknowns: Points,
  metric: Metric,
  neighbors: number | undefined,
  run: RunOptions,
): StateMaker {
  if (neighbors === undefined) {
    const pattern = once(() => fullLowerTriangle(unknowns.count));
    return (kernel, learned) => denseState(kernel, unknowns.count, learned, pattern);
  }
  const all = new Int32Array(unknowns.count).map((_, i) => i);
  const sets = conditioningSets(forOrdering(unknowns, metric), all, neighbors, run);
  const structure = { sets, cliques: once(() => cliquePattern(sets)) };
  return (kernel, learned) => vecchiaState(kernel, structure, learned, run);
}

function orderingHint(unknowns: Points, metric: Metric): Coordinates | undefined {
  const { dimension, coordinates: values } = inMetric(unknowns, metric);
  return dimension <= 3 ? { dimension, values } : undefined;
}

function requireObservedUnknowns({ isObserved, size }: Unknowns, options: EuclideanOptions): void {
  const isFixed = structuresOf(options).every(({ ranges }) =>
    ranges.every((range) => typeof range === "number"),
  );
  if (isFixed || !isObserved.includes(1, size)) return;
  const message = `More sites are observed than the ${size} unknowns, so the ranges cannot be learned.`;
  throw new InputError("invalid-argument", message, { remedy: "Fix the ranges, or allow more unknowns." });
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

/**
 * The Matérn field of geostatistics, with a range for each column or group of columns. Sites may repeat. Longitudes
 * and latitudes become positions in space, so that their distances are chords.
 */
export function euclideanField(given: Points, options: EuclideanOptions): EuclideanField {
  const sites = cartesianPoints(given);
  checkOptions(options, sites);
  const { name = "field", neighbors, stencilSize = DEFAULT_STENCIL, onProgress, signal } = options;
  const run = { onProgress, signal };
  const start = startingKernels(options, sites);
  const metric = { ...start[0], ranges: options.metric ?? start[0].ranges };
  checkKernel(metric, sites);
  const chosen = chooseUnknowns(sites, { ...options, metric, needsOrder: neighbors !== undefined });
  requireObservedUnknowns(chosen, options);
  const { size } = chosen;
  const unknowns = firstPoints(chosen.points, size);
  const stateAt = stateMaker(unknowns, metric, neighbors, run);
  const reader = siteReader(chosen, start, stencilSize, run);
  const names = parameterNames(options);
  const kernels = (fitted: Hyperparameters): MaternKernel[] =>
    withValues(
      start,
      valuesOf(start).map((value, k) => fitted[names[k]] ?? value),
    );

  const bind = ({ scale }: ComponentContext): BoundComponent => {
    const { parameters, learned, kernelsAt } = bindParameters(start, options, scale);
    return {
      parameters,
      hyperparameters: (point) => reported(kernelsAt(point), options, given.dimension),
      at(point) {
        const at = kernelsAt(point);
        const interpolation = size < chosen.points.count ? once(() => reader.interpolation(at)) : undefined;
        return { ...stateAt(new KernelSum(unknowns, at), learned), interpolation };
      },
    };
  };

  const krige = (points: Points, fitted: Hyperparameters): KrigedPoints => {
    const all = withNewPoints(unknowns, given, points);
    const at = kernels(fitted);
    const { weights, variances } = krigeOnStencils(
      all,
      at,
      krigingStencils(all, size, at[0], stencilSize, run),
      run,
    );
    return { projection: transpose(weights), variances };
  };
  const coordinates = orderingHint(unknowns, metric);
  return { name, size, projection: reader.projection, coordinates, bind, kernels, krige };
}
