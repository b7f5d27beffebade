import { createRandom, InputError } from "@graph-matern/core";
import { cartesianPoints, type Points, requirePoints, selectPoints, squaredDistance } from "./points.js";

export interface UniquePoints {
  /** In order of first appearance. */
  readonly points: Points;
  readonly nodeOfRow: Int32Array;
}

export interface UniqueOptions {
  /** Points this close are one node. By default, 10⁻⁹ of the width of the middle half of the points. */
  readonly tolerance?: number;
}

/** Positions along a unit direction that no grid is aligned with. Close points have close positions. */
function project(points: Points): Float64Array {
  const { count, dimension, coordinates } = points;
  const direction = new Float64Array(dimension);
  createRandom(0).normalInto(direction);
  const length = Math.sqrt(direction.reduce((sum, value) => sum + value * value, 0));
  const positions = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    let sum = 0;
    for (let c = 0; c < dimension; c++) sum += direction[c] * coordinates[i * dimension + c];
    positions[i] = sum / length;
  }
  return positions;
}

/**
 * Merges rows at the same place into one node. That includes longitudes 360° apart, the poles, and points
 * that differ only in their last digits, whose vanishing distance would swamp every other weight.
 */
export function uniquePoints(points: Points, options: UniqueOptions = {}): UniquePoints {
  const space = cartesianPoints(requirePoints(points));
  const { count } = space;
  const positions = project(space);
  const sorted = positions.toSorted();
  const middle = sorted[count >> 1];
  // Quartiles, so that a far outlier does not merge the rest.
  const width = sorted[Math.floor(0.75 * (count - 1))] - sorted[Math.floor(0.25 * (count - 1))];
  const angleRounding = points.metric === "great-circle" ? 1e-10 : 0;
  const tolerance = options.tolerance ?? Math.max(1e-9 * width, angleRounding);
  if (!(tolerance >= 0 && Number.isFinite(tolerance))) {
    throw new InputError("invalid-argument", `The tolerance must be zero or more, not ${tolerance}.`);
  }

  // Nodes are chained in a hash table by their cell along the direction; a match is at most one cell away.
  const cellWidth = Math.max(2 * tolerance, 1e-12 * (width || sorted[count - 1] - sorted[0])) || 1;
  const buckets = 2 ** Math.ceil(Math.log2(2 * count + 2));
  const head = new Int32Array(buckets).fill(-1);
  const next = new Int32Array(count);
  const rowOfNode = new Int32Array(count);
  const nodeOfRow = new Int32Array(count);
  let nodes = 0;
  const find = (row: number, cell: number): number => {
    for (let near = -1; near <= 1; near++) {
      for (let node = head[(cell + near) & (buckets - 1)]; node >= 0; node = next[node]) {
        if (Math.abs(positions[row] - positions[rowOfNode[node]]) > cellWidth) continue;
        if (squaredDistance(space, row, space, rowOfNode[node]) <= tolerance ** 2) return node;
      }
    }
    return -1;
  };
  for (let row = 0; row < count; row++) {
    const cell = Math.floor((positions[row] - middle) / cellWidth) | 0;
    let node = find(row, cell);
    if (node < 0) {
      node = nodes++;
      rowOfNode[node] = row;
      next[node] = head[cell & (buckets - 1)];
      head[cell & (buckets - 1)] = node;
    }
    nodeOfRow[row] = node;
  }
  return { points: nodes === count ? points : selectPoints(points, rowOfNode.subarray(0, nodes)), nodeOfRow };
}
