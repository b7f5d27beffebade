import { distanceGraph, indicator, knnGraph, uniquePoints } from "@graph-matern/graphs";
import { type Dataset, type DistanceSites, hasPoints, nodeCount } from "../data/dataset.js";
import { pointsOf } from "./layout.js";

/** Each node's distance to its k-th neighbour, ascending. */
function sortedReach({ sites, rowCount }: Dataset, k: number): Float64Array {
  const options = { k, kernel: indicator() };
  const { source, target, distances: distance, ids } = sites as DistanceSites;
  const { reach } = hasPoints(sites)
    ? knnGraph(uniquePoints(pointsOf(sites)).points, options)
    : distanceGraph(
        { size: nodeCount(sites as DistanceSites, rowCount), source, target, distance, ids },
        options,
      );
  return reach?.toSorted() ?? new Float64Array(1);
}

/** A radius within which half the nodes have ten neighbours, and nineteen in twenty have two. */
export function typicalRadius(dataset: Dataset): number {
  const quantile = (k: number, share: number): number => {
    const reach = sortedReach(dataset, k);
    return reach[Math.floor(share * reach.length)];
  };
  // Pairs at the radius are not joined, and on a grid many lie there.
  return 1.05 * Math.max(quantile(10, 0.5), quantile(2, 0.95)) || 1;
}
