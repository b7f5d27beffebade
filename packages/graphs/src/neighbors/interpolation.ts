import type { RunOptions } from "@graph-matern/core";
import { type CscMatrix, cscFromTriplets } from "@graph-matern/sparse-linalg";
import type { Points } from "../points/points.js";
import { nearestNeighbors } from "./search.js";

export interface InterpolationOptions extends RunOptions {
  /** How many nodes each new point draws on. The default, 1, is nearest-neighbour interpolation. */
  readonly k?: number;
  /** `equal` (the default) is the plain average; `inverse-square` reproduces the value at a node. */
  readonly weighting?: "equal" | "inverse-square";
}

/** The queries × nodes matrix that carries values at the nodes to new points. Its rows sum to one. */
export function interpolationMatrix(
  nodes: Points,
  queries: Points,
  options: InterpolationOptions = {},
): CscMatrix {
  const { start, index, distance } = nearestNeighbors(nodes, { ...options, k: options.k ?? 1, queries });
  const rowIndex = new Int32Array(index.length);
  const values = new Float64Array(index.length);
  for (let i = 0; i < queries.count; i++) {
    const nearest = distance[start[i]];
    let total = 0;
    for (let p = start[i]; p < start[i + 1]; p++) {
      const decays = options.weighting === "inverse-square" && distance[p] > nearest;
      values[p] = decays ? (nearest / distance[p]) ** 2 : 1;
      rowIndex[p] = i;
      total += values[p];
    }
    for (let p = start[i]; p < start[i + 1]; p++) values[p] /= total;
  }
  return cscFromTriplets({ rows: queries.count, columns: nodes.count, rowIndex, columnIndex: index, values });
}
