import type { RunOptions } from "@graph-matern/core";
import { connectedComponents } from "@graph-matern/graphs";
import type { Laplacian } from "@graph-matern/laplacians";
import { lowestEigenpairs, principalSubmatrix } from "@graph-matern/sparse-linalg";

// The formula gives an isolated node the variance a²τ^(−m/2), often many times any other's. Where the amplitude is
// learned, each tiny component's is scaled so that its mean variance is that of the largest component about its own
// level (compare Freni-Sterrantino, Ventrucci and Rue 2018). The level is left out because a constant mean absorbs it,
// so that the data say nothing of its variance.

/** An island has at most this many nodes, and at most this share of the largest component's. */
const MOST_NODES = 10;
const LARGEST_SHARE = 0.25;
/** The largest component's eigenvalues are computed up to here, and interpolated beyond. */
const EXACT_MODES = 16;
/** Interpolated eigenvalues are pooled in bins whose width is this share of their index. */
const BIN_SHARE = 1 / 8;

/** The mean variance over some nodes is proportional to Σ weight · (1 + eigenvalue · κ/τ)⁻ˢ. */
type SpectralMeasure = readonly { readonly eigenvalue: number; readonly weight: number }[];

export interface Islands {
  readonly mainland: SpectralMeasure;
  readonly islands: readonly { readonly nodes: Int32Array; readonly measure: SpectralMeasure }[];
}

/** The factor on one island's amplitude, and the derivatives of its logarithm. */
export interface IslandScale {
  readonly nodes: Int32Array;
  readonly factor: number;
  /** For log(τ/κ). */
  readonly byLogRatio: number;
  readonly byLogSmoothness: number;
}

/** The lowest modes of a connected set of nodes, each weighted by the mean square of its eigenfunction. */
function lowModes({ matrix, fieldScale }: Laplacian, nodes: Int32Array, run: RunOptions): SpectralMeasure {
  if (nodes.length === 1) return [{ eigenvalue: 0, weight: fieldScale[nodes[0]] ** 2 }];
  const count = Math.min(nodes.length, EXACT_MODES);
  const { values, vectors } = lowestEigenpairs(principalSubmatrix(matrix, nodes), { ...run, count });
  return Array.from(values, (value, k) => ({
    eigenvalue: k === 0 ? 0 : value,
    weight:
      nodes.reduce((sum, node, i) => sum + (fieldScale[node] * vectors[i * count + k]) ** 2, 0) /
      nodes.length,
  }));
}

function mainlandMeasure(
  laplacian: Laplacian,
  diagonal: Int32Array,
  nodes: Int32Array,
  run: RunOptions,
): SpectralMeasure {
  const size = nodes.length;
  const modes = lowModes(laplacian, nodes, run);
  const measure = modes.slice(1);
  const meanOf = (value: (node: number) => number): number =>
    nodes.reduce((sum, node) => sum + value(node), 0) / size;
  // A power law through the last known eigenvalue and the middle one, which is about the mean of the diagonal.
  const known = modes.length - 1;
  const last = modes[known].eigenvalue;
  const middle = Math.max(
    last,
    meanOf((node) => laplacian.matrix.values[diagonal[node]]),
  );
  const exponent = Math.log(middle / last) / Math.log(Math.max(2, size / 2 / known));
  const weight = meanOf((node) => laplacian.fieldScale[node] ** 2) / size;
  for (let index = modes.length, width = 1; index < size; index += width) {
    width = Math.min(size - index, Math.ceil(BIN_SHARE * index));
    measure.push({
      eigenvalue: last * ((index + (width - 1) / 2) / known) ** exponent,
      weight: weight * width,
    });
  }
  return measure;
}

function findIslands(laplacian: Laplacian, diagonal: Int32Array, run: RunOptions): Islands | undefined {
  const { componentOfNode, sizes } = connectedComponents(laplacian.graph);
  const isIsland = (size: number): boolean => size <= Math.min(MOST_NODES, LARGEST_SHARE * sizes[0]);
  if (!sizes.some(isIsland)) return undefined;
  const members = Array.from(sizes, (): number[] => []);
  for (const [node, component] of componentOfNode.entries()) members[component].push(node);
  return {
    mainland: mainlandMeasure(laplacian, diagonal, Int32Array.from(members[0]), run),
    islands: members
      .filter(({ length }) => isIsland(length))
      .map((list) => Int32Array.from(list))
      .map((nodes) => ({ nodes, measure: lowModes(laplacian, nodes, {}) })),
  };
}

const remembered = new WeakMap<Laplacian, Islands | undefined>();

/** Undefined if the graph has none. */
export function islandsOf(laplacian: Laplacian, diagonal: Int32Array, run: RunOptions): Islands | undefined {
  if (!remembered.has(laplacian)) remembered.set(laplacian, findIslands(laplacian, diagonal, run));
  return remembered.get(laplacian);
}

function sdUnder(measure: SpectralMeasure, ratio: number, smoothness: number): Omit<IslandScale, "nodes"> {
  let variance = 0;
  let byLogRatio = 0;
  let byLogSmoothness = 0;
  for (const { eigenvalue, weight } of measure) {
    const share = ratio / (ratio + eigenvalue);
    const term = weight * share ** smoothness;
    variance += term;
    byLogRatio += term * (1 - share);
    byLogSmoothness += term * Math.log(share);
  }
  const half = smoothness / (2 * variance);
  return {
    factor: Math.sqrt(variance),
    byLogRatio: half * byLogRatio,
    byLogSmoothness: half * byLogSmoothness,
  };
}

/** At this ratio τ/κ; of their levels, where they vary. */
export function islandScales(
  { mainland, islands }: Islands,
  ratio: number,
  smoothness: number,
): IslandScale[] {
  const wanted = sdUnder(mainland, ratio, smoothness);
  return islands.map(({ nodes, measure }) => {
    const own = sdUnder(measure, ratio, smoothness);
    return {
      nodes,
      factor: wanted.factor / own.factor,
      byLogRatio: wanted.byLogRatio - own.byLogRatio,
      byLogSmoothness: wanted.byLogSmoothness - own.byLogSmoothness,
    };
  });
}
