import type { RunOptions } from "@graph-matern/core";
import { nearestNeighbors, type Points, selectPoints } from "@graph-matern/graphs";
import type { MaternKernel } from "../kernel.js";

export type Metric = Pick<MaternKernel, "ranges" | "groups">;

/** Set i is nodes[start[i] … start[i + 1] − 1]: some earlier points, ascending, and last the point itself. */
export interface ConditioningSets {
  readonly start: Int32Array;
  readonly nodes: Int32Array;
}

export const setOf = ({ start, nodes }: ConditioningSets, i: number): Int32Array =>
  nodes.subarray(start[i], start[i + 1]);

/** Each search covers this many times the points of the last, so that most of what it finds is earlier. */
const GROWTH = 1.25;

/** The points in units of their ranges, from their lowest corner. */
export function inMetric(points: Points, { ranges, groups }: Metric): Points {
  const { dimension, coordinates } = points;
  const low = coordinates.slice(0, dimension);
  for (let at = 0; at < coordinates.length; at++)
    low[at % dimension] = Math.min(low[at % dimension], coordinates[at]);
  return {
    ...points,
    coordinates: coordinates.map((x, at) => (x - low[at % dimension]) / ranges[groups[at % dimension]]),
  };
}

/** In the metric and in single precision, so that the ties of a grid fall the same way in any units. */
export function forOrdering(points: Points, metric: Metric): Points {
  return { ...points, coordinates: inMetric(points, metric).coordinates.map(Math.fround) };
}

export const firstPoints = (points: Points, count: number): Points => ({
  ...points,
  count,
  coordinates: points.coordinates.subarray(0, count * points.dimension),
});

/** For each of the ascending `targets`, up to `neighbors` of the nearest points before it. */
export function conditioningSets(
  points: Points,
  targets: Int32Array,
  neighbors: number,
  run: RunOptions,
): ConditioningSets {
  const start = new Int32Array(targets.length + 1);
  const nodes = new Int32Array(targets.length * (neighbors + 1));
  for (let from = 0; from < targets.length; ) {
    const count = Math.min(points.count, Math.ceil(GROWTH * Math.max(targets[from] + 1, neighbors)));
    let to = from;
    while (to < targets.length && targets[to] < count) to++;
    const queries = selectPoints(points, targets.subarray(from, to));
    const found = nearestNeighbors(firstPoints(points, count), { ...run, k: 2 * neighbors + 1, queries });
    for (let t = from; t < to; t++) {
      const near = found.index.subarray(found.start[t - from], found.start[t - from + 1]);
      const earlier = near.filter((node) => node < targets[t]).subarray(0, neighbors);
      nodes.set(earlier.sort(), start[t]);
      nodes[start[t] + earlier.length] = targets[t];
      start[t + 1] = start[t] + earlier.length + 1;
    }
    from = to;
  }
  return { start, nodes: nodes.subarray(0, start[targets.length]) };
}
