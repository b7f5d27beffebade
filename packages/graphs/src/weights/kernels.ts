import { InputError, requirePositive } from "@graph-matern/core";
import { unitBallVolume } from "../graph.js";

/**
 * What a kernel may know about an edge besides its length. The object is reused from edge to edge.
 * Reading a property that the graph cannot supply throws an `InputError` that says what to give.
 */
export interface EdgeContext {
  readonly source: number;
  readonly target: number;
  /** The number of nodes, n. */
  readonly size: number;
  /** The mean length of the graph's edges. */
  readonly meanLength: number;
  /** δ: the distance to the k-th neighbour; on other graphs than k-NN, to the seventh or else the farthest. */
  readonly sourceReach: number;
  readonly targetReach: number;
  /** m. Needs coordinates, or the `dimension` option. */
  readonly dimension: number;
  /** h. A k-NN graph has none. */
  readonly radius: number;
  /** q: the probability density of the nodes, estimated in a ball of radius h. Needs both m and h. */
  readonly sourceDensity: number;
  readonly targetDensity: number;
}

export interface WeightKernel {
  readonly name: string;
  /** Finite, not negative, and the same from either end of the edge. Zero removes the edge. */
  weight(distance: number, edge: EdgeContext): number;
}

export function indicator(): WeightKernel {
  return { name: "indicator", weight: () => 1 };
}

/** exp(−d²/2b²). The bandwidth b is by default the mean edge length. */
export function gaussianKernel(options: { readonly bandwidth?: number } = {}): WeightKernel {
  const { bandwidth } = options;
  if (bandwidth !== undefined) requirePositive("The bandwidth", bandwidth);
  return {
    name: "gaussian",
    weight: (distance, edge) =>
      distance === 0 ? 1 : Math.exp(-0.5 * (distance / (bandwidth ?? edge.meanLength)) ** 2),
  };
}

/** exp(−decay · d²/δᵢδⱼ), after Zelnik-Manor and Perona. The default decay is 1/2. */
export function selfTuning(options: { readonly decay?: number } = {}): WeightKernel {
  const decay = requirePositive("The decay", options.decay ?? 0.5);
  return {
    name: "self-tuning",
    weight: (distance, edge) =>
      Math.exp(-decay * (distance / edge.sourceReach) * (distance / edge.targetReach)),
  };
}

/** 2(m + 2) / (n νₘ h^(m+2)), computed once a graph. */
function continuumScale(): (edge: EdgeContext) => number {
  let last = { size: 0, dimension: 0, radius: 0, scale: 0 };
  return ({ size, dimension, radius }) => {
    if (size !== last.size || dimension !== last.dimension || radius !== last.radius) {
      const scale = (2 * (dimension + 2)) / (size * unitBallVolume(dimension) * radius ** (dimension + 2));
      last = { size, dimension, radius, scale };
    }
    return last.scale;
  };
}

/** The constant weight with which D − W tends to −Δ, for uniform points on a manifold of this volume. */
export function continuum(options: { readonly volume?: number } = {}): WeightKernel {
  const volume = requirePositive("The volume", options.volume ?? 1);
  const scale = continuumScale();
  return { name: "continuum", weight: (_distance, edge) => volume * scale(edge) };
}

/**
 * Continuum weights for points of uneven density q. The default form, `product`, divides them by qᵢqⱼ; with
 * the `volume` normalization the Laplacian then tends to −Δ. The form `mean` multiplies by (1/qᵢ + 1/qⱼ)/2, as
 * Sanz-Alonso and Yang do for the unnormalized Laplacian; its limit keeps a drift along ∇log q.
 */
export function densityCorrected(options: { readonly form?: "product" | "mean" } = {}): WeightKernel {
  const { form = "product" } = options;
  if (form !== "product" && form !== "mean") {
    throw new InputError("invalid-argument", `The form must be "product" or "mean", not "${form}".`);
  }
  const scale = continuumScale();
  return {
    name: "density-corrected",
    weight: (_distance, edge) =>
      form === "product"
        ? scale(edge) / (edge.sourceDensity * edge.targetDensity)
        : (scale(edge) * (1 / edge.sourceDensity + 1 / edge.targetDensity)) / 2,
  };
}
