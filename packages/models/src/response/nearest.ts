import type { RunOptions } from "@graph-matern/core";
import { cartesianPoints, nearestNeighbors, type Points, selectPoints } from "@graph-matern/graphs";
import { distanceBetween } from "../domain/length-scale.js";

// The cells of a map come in order and lie close together, so one search can serve a run of them: if the k nearest of
// its candidates lie inside the ball that holds all the candidates, no other point is nearer.

const RUN_LENGTH = 16;
/** Candidates for each neighbour that is wanted. */
const SURPLUS = 2;
const QUERIES_AT_ONCE = 2 ** 18;

/** The arrays are ascending by distance, and are reused from call to call. */
type Visit = (query: number, index: Int32Array, distance: Float64Array) => void;

/** Visits the queries that the searches from the middles of runs settle, and returns the others. */
function visitByRuns(
  points: Points,
  queries: Points,
  rows: Int32Array,
  search: { k: number; length: number },
  run: RunOptions,
  visit: Visit,
): number[] {
  const { k, length } = search;
  const middles = Int32Array.from(
    { length: Math.ceil(rows.length / length) },
    (_, r) => rows[Math.min(rows.length - 1, r * length + (length >> 1))],
  );
  const found = nearestNeighbors(points, {
    ...run,
    k: length > 1 ? SURPLUS * k : k,
    queries: selectPoints(queries, middles),
  });
  const index = new Int32Array(k);
  const distance = new Float64Array(k);
  const unsettled: number[] = [];
  for (let at = 0; at < rows.length; at++) {
    const r = Math.floor(at / length);
    distance.fill(Number.POSITIVE_INFINITY);
    for (let p = found.start[r]; p < found.start[r + 1]; p++) {
      const gap = distanceBetween(points, found.index[p], queries, rows[at]);
      if (gap >= distance[k - 1]) continue;
      let place = k - 1;
      for (; place > 0 && distance[place - 1] > gap; place--) {
        distance[place] = distance[place - 1];
        index[place] = index[place - 1];
      }
      distance[place] = gap;
      index[place] = found.index[p];
    }
    const reach =
      found.distance[found.start[r + 1] - 1] - distanceBetween(queries, middles[r], queries, rows[at]);
    if (length === 1 || distance[k - 1] < reach) visit(rows[at], index, distance);
    else unsettled.push(rows[at]);
  }
  return unsettled;
}

/** Shows `visit` the `count` points nearest to each query, in no particular order of the queries. On the globe, by chords. */
export function forNearest(
  among: Points,
  wanted: Points,
  count: number,
  run: RunOptions,
  visit: Visit,
): void {
  const points = cartesianPoints(among);
  const queries = cartesianPoints(wanted);
  const k = Math.min(count, points.count);
  for (let first = 0; first < queries.count; first += QUERIES_AT_ONCE) {
    const rows = new Int32Array(Math.min(QUERIES_AT_ONCE, queries.count - first)).map((_, at) => first + at);
    const rest = visitByRuns(points, queries, rows, { k, length: RUN_LENGTH }, run, visit);
    if (rest.length > 0) visitByRuns(points, queries, Int32Array.from(rest), { k, length: 1 }, run, visit);
  }
}
