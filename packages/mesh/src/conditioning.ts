import { cartesianPoints, degrees, type Graph, type Points } from "@graph-matern/graphs";

// A shore forces slivers and tiny cells on a mesh. Their nodes move as one long before their weights and volumes
// reach the extremes that finite elements give them, and those extremes would cost the solver its digits.

/** An edge is at most as stiff as one of this share of the length of the longest edge at its ends. */
const SHORTEST_OF_OWN = 0.1;
/** A node weighs at least what it would among edges of this share of the length of short ones at the sites. */
const SHORTEST_OF_SITES = 0.05;
const SHORT_QUANTILE = 0.05;

function longestEdges({ size, weights: { columnStart, rowIndex }, points }: Graph): Float64Array {
  const { dimension, coordinates } = cartesianPoints(points as Points);
  return new Float64Array(size).map((_, node) => {
    let longest = 0;
    for (let p = columnStart[node]; p < columnStart[node + 1]; p++) {
      let squares = 0;
      for (let c = 0; c < dimension; c++) {
        squares += (coordinates[node * dimension + c] - coordinates[rowIndex[p] * dimension + c]) ** 2;
      }
      longest = Math.max(longest, squares);
    }
    return Math.sqrt(longest);
  });
}

/** Limits the weights between nodes of the outline, and raises the least of their volumes. */
export function wellConditioned(graph: Graph, onOutline: Uint8Array, siteCount: number): Graph {
  const { columnStart, rowIndex } = graph.weights;
  const volumes = graph.volumes as Float64Array;
  const lengths = longestEdges(graph);
  const limitAt = (node: number): number => volumes[node] / (SHORTEST_OF_OWN * lengths[node]) ** 2;
  const values = graph.weights.values.slice();
  for (let node = 0; node < graph.size; node++) {
    for (let p = columnStart[node]; onOutline[node] && p < columnStart[node + 1]; p++) {
      if (onOutline[rowIndex[p]]) values[p] = Math.min(values[p], limitAt(node), limitAt(rowIndex[p]));
    }
  }
  const limited = { ...graph, weights: { ...graph.weights, values } };
  const sorted = lengths.slice(0, siteCount || graph.size).sort();
  const shortest = SHORTEST_OF_SITES * sorted[Math.floor((siteCount ? SHORT_QUANTILE : 0.5) * sorted.length)];
  const sums = degrees(limited);
  return {
    ...limited,
    volumes: volumes.map((volume, node) =>
      onOutline[node] ? Math.max(volume, sums[node] * shortest ** 2) : volume,
    ),
  };
}
