import type { Settings } from "../settings/settings.js";

/** How a Euclidean field is approximated; the options of `euclideanField` with these names. */
export interface EuclideanForm {
  readonly neighbors?: number;
  readonly stencilSize: number;
  readonly mostUnknowns: number;
}

export interface FormRequest {
  /** The number of distinct sites with an observation. */
  readonly places: number;
  readonly dimension: number;
  /** Whether there is no field on a graph beside it. */
  readonly isAlone: boolean;
  readonly solver: Settings["solver"];
  readonly neighbors?: number;
  readonly gapFillers?: number;
}

/** Up to this many places the exact field is as cheap as Vecchia's. */
const MOST_DENSE = 1500;
/** In a sum with another field, or among many features, a sparse factor fills in, and the dense form pays for longer. */
const MOST_DENSE_IN_SUM = 3000;
/** On more places than this, or than `MOST_DENSE` in the dense form, the ranges keep their pilot estimates. */
const MOST_LEARNING = { space: 10_000, features: 4000 };
/** Unobserved sites that are unknowns. They fill the gaps, so that what the others leave independent is small. */
const GAP_FILLERS = 2000;

/**
 * By the dimension, 1 to 5 or more: the most unknowns whose factor takes seconds and a few GB. Their separators hold
 * n^(1 − 1/m) of them.
 */
const MOST_UNKNOWNS = [1_000_000, 300_000, 50_000, 30_000, 10_000];
/**
 * Fewer neighbours keep the factor of a large field sparse; they matter less where the data are dense.
 * In a solid whose places are all unknowns, 24 in place of 15 lower the error by 2%, in under twice the time.
 */
const NEIGHBORS = { space: 30, plane: 20, solid: 24, many: 15 };
/** Three coordinates and a time. More columns are features. */
const MOST_SPATIAL = 4;
/** Near points screen off far ones in the plane, less in space, and hardly among many features. */
const STENCILS = { plane: 16, space: 60, features: 400 };

export const mostLearning = (dimension: number): number =>
  dimension <= MOST_SPATIAL ? MOST_LEARNING.space : MOST_LEARNING.features;

/** Among many features a point is kriged from all the places, if they are few: that stencil is factored only once. */
function denseStencil({ places, dimension }: FormRequest): number {
  if (dimension <= 2) return STENCILS.plane;
  return dimension > MOST_SPATIAL && places <= STENCILS.features ? STENCILS.features : STENCILS.space;
}

function neighborsFor({ places, dimension }: FormRequest): number {
  if (places > MOST_LEARNING.space && dimension <= MOST_SPATIAL)
    return dimension === 3 && places <= MOST_UNKNOWNS[2] ? NEIGHBORS.solid : NEIGHBORS.many;
  return dimension <= 2 ? NEIGHBORS.plane : NEIGHBORS.space;
}

function isDense({ places, dimension, isAlone, solver, neighbors }: FormRequest): boolean {
  if (neighbors !== undefined || solver === "precision") return false;
  return (
    solver === "observation" ||
    places <= (isAlone && dimension <= MOST_SPATIAL ? MOST_DENSE : MOST_DENSE_IN_SUM)
  );
}

export function euclideanForm(request: FormRequest): { form: EuclideanForm; learnsRanges: boolean } {
  const { places, dimension, gapFillers = GAP_FILLERS } = request;
  const affordable = MOST_UNKNOWNS[Math.min(dimension, MOST_UNKNOWNS.length) - 1];
  const mostUnknowns = Math.max(1, Math.min(places + gapFillers, affordable));
  if (isDense(request)) {
    return { form: { stencilSize: denseStencil(request), mostUnknowns }, learnsRanges: places <= MOST_DENSE };
  }
  const learnsRanges = places <= mostLearning(dimension);
  const neighbors = request.neighbors ?? neighborsFor(request);
  const stencilSize = dimension <= 2 ? STENCILS.plane : neighbors;
  return { form: { neighbors, stencilSize, mostUnknowns }, learnsRanges };
}
