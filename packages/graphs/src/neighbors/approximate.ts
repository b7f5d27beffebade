import { checkpoint, createRandom, type RunOptions, requireInteger } from "@graph-matern/core";
import {
  type Points,
  requirePoints,
  roundingError,
  selectPoints,
  squaredDistance,
} from "../points/points.js";
import { buildIndex, type CandidateSource, type HnswLibrary, loadHnsw } from "./hnsw.js";
import { Collector, type Neighbors, TIE_TOLERANCE } from "./lists.js";
import { compress } from "./projection.js";
import { nearestNeighbors, prefersTree } from "./search.js";

export interface ApproximateOptions extends RunOptions {
  readonly k: number;
  /** Default 0. */
  readonly seed?: number;
}

export interface ApproximateNeighbors extends Neighbors {
  /** The share of the true neighbours that were found, estimated on 500 points. Absent if the search was exact. */
  readonly recall?: number;
  /** For the user: how to get a faster search, or that the recall is low. */
  readonly hint?: string;
}

/** In multiplications. The choice does not depend on the kernels, so that the graph does not either. */
const MOST_EXACT_WORK = 3e11;
/** What scanning a pair costs beside its inner product, in the same unit. */
const SCAN_COST = 60;
const PILOT_SIZE = 200;
const AUDIT_SIZE = 500;
const AIMED_RECALL = 0.99;
const POOR_RECALL = 0.9;
const MOST_CANDIDATES_EACH = 32;
const MISSING_HINT =
  "Neighbours were found exactly, which is slow for this many points. For the fast search, install a C++ compiler and hnswlib-node, with install scripts on.";

/** The index only proposes candidates. Their distances are taken from the full coordinates. */
function rank(
  points: Points,
  queries: Int32Array,
  search: { readonly k: number; readonly candidates: (point: number) => Iterable<number> },
  run: RunOptions,
): Neighbors {
  const collector = new Collector(queries.length, search);
  queries.forEach((point, i) => {
    if (i % 1024 === 0) checkpoint(run, "Finding neighbours", i, queries.length);
    collector.open(roundingError(points, point));
    for (const other of search.candidates(point)) {
      if (other === point) continue;
      const squared = squaredDistance(points, point, points, other);
      if (squared <= collector.limit) collector.offer(other, squared);
    }
    collector.close(i);
  });
  return collector.finish();
}

/** The share of the first k listed neighbours that lie within the true distance to the k-th. */
function recallOf({ start, distance }: Neighbors, trueReach: Float64Array, k: number): number {
  let hits = 0;
  trueReach.forEach((reach, i) => {
    for (let p = start[i]; p < start[i] + k; p++) if (distance[p] <= reach * (1 + TIE_TOLERANCE)) hits++;
  });
  return hits / (k * trueReach.length);
}

/** Searches an index of the compressed points, with as many candidates as a pilot sample shows are needed. */
export function searchByIndex(
  library: HnswLibrary,
  points: Points,
  options: ApproximateOptions,
): ApproximateNeighbors {
  const { k, seed = 0, onProgress, signal } = options;
  const random = createRandom(seed);
  const order = { points: random.permutation(points.count), seed: random.integer(2 ** 31) };
  const source: CandidateSource = buildIndex(library, compress(points, random), order, options);
  const all = new Int32Array(points.count).map((_, i) => i);
  const searchWith = (count: number, queries: Int32Array, run: RunOptions = { signal }): Neighbors => {
    const candidates = (point: number): Iterable<number> => {
      const proposed = source(point, count);
      return proposed.length > k ? proposed : all;
    };
    return rank(points, queries, { k, candidates }, run);
  };

  // The audit has points of its own, so that the pilot's choice does not flatter the estimate.
  const sample = random.permutation(points.count).subarray(0, PILOT_SIZE + AUDIT_SIZE);
  const truth = nearestNeighbors(points, { k: k + 1, queries: selectPoints(points, sample), signal });
  const reach = Float64Array.from(sample, (_, i) => truth.distance[truth.start[i] + k]);
  const recallWith = (count: number, from: number, to?: number): number =>
    recallOf(searchWith(count, sample.subarray(from, to)), reach.subarray(from, to), k);
  let count = 2 * k + 20;
  while (count < MOST_CANDIDATES_EACH * Math.max(k, 10) && recallWith(count, 0, PILOT_SIZE) < AIMED_RECALL) {
    count = Math.ceil(1.5 * count);
  }
  const recall = recallWith(count, PILOT_SIZE);
  const found = { ...searchWith(count, all, { onProgress, signal }), recall };
  if (recall >= POOR_RECALL) return found;
  const hint = `The approximate search found only about ${Math.round(100 * recall)}% of the true neighbours, because the points fill many dimensions. Fewer, more telling features would help.`;
  return { ...found, hint };
}

/**
 * The k nearest neighbours of every point, for `knnGraph`. The search is exact in low dimension and where that
 * is cheap; otherwise it goes through hnswlib-node, if that loads. The same seed gives the same result.
 */
export function approximateNeighbors(points: Points, options: ApproximateOptions): ApproximateNeighbors {
  const { count, dimension } = requirePoints(points);
  const { k, onProgress, signal } = options;
  const exact = (): Neighbors => nearestNeighbors(points, { k, onProgress, signal });
  const isCheap = count ** 2 * (dimension + SCAN_COST) <= MOST_EXACT_WORK;
  const wantsMost =
    requireInteger("k", k, 1) * MOST_CANDIDATES_EACH > count || count < PILOT_SIZE + AUDIT_SIZE;
  if (prefersTree(points) || isCheap || wantsMost) return exact();
  const library = loadHnsw();
  return library ? searchByIndex(library, points, options) : { ...exact(), hint: MISSING_HINT };
}
