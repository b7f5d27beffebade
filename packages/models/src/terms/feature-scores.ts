import type { RunOptions } from "@graph-matern/core";
import { createRandom } from "@graph-matern/core";
import type { Graph } from "@graph-matern/graphs";
import { degrees } from "@graph-matern/graphs";
import { laplacian, unnormalized } from "@graph-matern/laplacians";
import type { DenseProduct } from "@graph-matern/sparse-linalg";
import {
  analyze,
  cholesky,
  denseCholeskyInto,
  denseMultiplyInto,
  denseSolveInto,
  dot,
  solveInto,
} from "@graph-matern/sparse-linalg";
import { average } from "../data/arrays.js";
import type { EdgeSites } from "../data/dataset.js";
import { nodeCount, RowError } from "../data/dataset.js";

/** Nodes × count, row-major. */
export interface FeatureScores {
  readonly count: number;
  readonly values: Float64Array;
}

/** Words or tags are at least this many columns, none negative, and mostly zero. */
const FEWEST_WORDS = 50;
/** Beyond this many directions, the rest of a vocabulary adds little. */
const MOST_SCORES = 512;
/** Fewer are kept of many nodes, so that the scores stay within this many entries. */
const MOST_ENTRIES = 2e6;
const FEWEST_SCORES = 32;
/** Rounds of subspace iteration. The leading directions need not be exact, only most of their span. */
const ROUNDS = 2;
/** Keeps a Gram matrix positive definite when the features have fewer directions than are sought. */
const RIDGE = 1e-10;

function atNodes(sites: EdgeSites, rowCount: number): FeatureScores {
  const { dimension: count, values } = sites.features as NonNullable<EdgeSites["features"]>;
  const out = new Float64Array(nodeCount(sites, rowCount) * count).fill(Number.NaN);
  for (let row = 0; row < rowCount; row++) {
    const first = (sites.nodeOfRow?.[row] ?? row) * count;
    for (let k = 0; k < count; k++) {
      const value = values[row * count + k];
      const at = { column: "features", row };
      if (!Number.isFinite(value))
        throw new RowError(at, `feature ${k + 1} is not a finite number`, "Fill it in.");
      if (!Number.isNaN(out[first + k]) && out[first + k] !== value) {
        throw new RowError(
          at,
          "its features differ from an earlier row of its node",
          "Give what changes as `covariates`.",
        );
      }
      out[first + k] = value;
    }
  }
  return { count, values: out.map((value) => value || 0) };
}

function columnMeans({ count, values }: FeatureScores, of: (value: number) => number): Float64Array {
  const means = new Float64Array(count);
  for (let first = 0; first < values.length; first += count) {
    for (let k = 0; k < count; k++) means[k] += of(values[first + k]);
  }
  return means.map((sum) => (sum * count) / values.length);
}

function centerInto(scores: FeatureScores): void {
  const means = columnMeans(scores, (value) => value);
  for (let at = 0; at < scores.values.length; at++) scores.values[at] -= means[at % scores.count];
}

function divideColumnsInto({ count, values }: FeatureScores, sizes: Float64Array): void {
  for (let at = 0; at < values.length; at++) values[at] /= sizes[at % count] || 1;
}

/** Counts of words are compared by their angle. Other columns are standardized. No column's unit matters. */
function normalizeInto(features: FeatureScores): void {
  const { count, values } = features;
  const used = columnMeans(features, (value) => Number(value !== 0));
  if (count < FEWEST_WORDS || average(used) > 0.5 || values.some((value) => value < 0)) {
    centerInto(features);
    divideColumnsInto(features, columnMeans(features, (value) => value * value).map(Math.sqrt));
    return;
  }
  divideColumnsInto(
    features,
    columnMeans(features, (value) => value).map((mean, k) => mean / used[k]),
  );
  for (let first = 0; first < values.length; first += count) {
    const row = values.subarray(first, first + count);
    const length = Math.sqrt(dot(row, row)) || 1;
    for (let k = 0; k < count; k++) row[k] /= length;
  }
}

function product(a: Float64Array, b: Float64Array, shape: DenseProduct): Float64Array {
  const out = new Float64Array(shape.rows * shape.columns);
  denseMultiplyInto(out, a, b, shape);
  return out;
}

/** With VᵀV = L Lᵀ, the columns of V (VᵀV)⁻¹ L are orthonormal and span those of V. */
function orthonormal(basis: Float64Array, columns: number): Float64Array {
  const rows = basis.length / columns;
  const gram = product(basis, basis, { rows: columns, columns, inner: rows, transposeA: true });
  const ridge = RIDGE * dot(basis, basis) || 1;
  for (let k = 0; k < columns; k++) gram[k * (columns + 1)] += ridge;
  denseCholeskyInto(gram, columns);
  const lower = gram.slice();
  denseSolveInto(lower, gram, columns, columns);
  return product(basis, lower, { rows, columns, inner: columns });
}

/** The features' coordinates in their leading subspace, by randomized iteration (Halko, Martinsson and Tropp 2011). */
function compressed(features: FeatureScores): FeatureScores {
  const { count: width, values } = features;
  const size = values.length / width;
  const count = Math.max(FEWEST_SCORES, Math.min(MOST_SCORES, size, Math.floor(MOST_ENTRIES / size)));
  if (width <= count) return features;
  const random = createRandom(0);
  let scores: Float64Array = new Float64Array(size * count).map(() => random.normal());
  for (let round = 0; round < ROUNDS; round++) {
    const directions = product(values, scores, {
      rows: width,
      columns: count,
      inner: size,
      transposeA: true,
    });
    scores = product(values, orthonormal(directions, count), { rows: size, columns: count, inner: width });
  }
  return { count, values: scores };
}

const known = new WeakMap<EdgeSites, FeatureScores>();

/** The normalized features of each node; where they are many, their leading directions. */
export function featureScores(sites: EdgeSites, rowCount: number): FeatureScores {
  let scores = known.get(sites);
  if (!scores) {
    const features = atNodes(sites, rowCount);
    normalizeInto(features);
    scores = compressed(features);
    known.set(sites, scores);
  }
  return scores;
}

/**
 * (D + reach · L)⁻¹ D · scores, with D the degrees plus one typical edge: at each node, the mean of the scores
 * where a random walk from it ends that takes `reach` steps on average.
 */
function walked(
  { count, values }: FeatureScores,
  graph: Graph,
  reach: number,
  run: RunOptions,
): Float64Array {
  const { matrix } = laplacian(graph, unnormalized());
  const typical = graph.weights.values.length > 0 ? average(graph.weights.values) : 1;
  const masses = degrees(graph).map((degree) => degree + typical);
  const entries = matrix.values.map((value) => reach * value);
  for (let j = 0; j < graph.size; j++)
    entries[matrix.rowIndex.indexOf(j, matrix.columnStart[j])] += masses[j];
  const block = values.map((value, at) => value * masses[Math.floor(at / count)]);
  solveInto(block, cholesky(analyze(matrix, run), entries), count);
  return block;
}

/** The scores averaged along the edges, centered, and with a mean squared length of 1. */
export function smoothedScores(
  scores: FeatureScores,
  graph: Graph,
  reach: number,
  run: RunOptions,
): FeatureScores {
  const smoothed = {
    ...scores,
    values: reach > 0 ? walked(scores, graph, reach, run) : scores.values.slice(),
  };
  centerInto(smoothed);
  const length = Math.sqrt(dot(smoothed.values, smoothed.values) / graph.size) || 1;
  return { ...smoothed, values: smoothed.values.map((value) => value / length) };
}
