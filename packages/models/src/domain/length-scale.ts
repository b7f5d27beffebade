import { cartesianPoints, type Points } from "@graph-matern/graphs";
import type { Laplacian } from "@graph-matern/laplacians";

export function distanceBetween(a: Points, i: number, b: Points, j: number): number {
  const { dimension } = a;
  let sum = 0;
  for (let c = 0; c < dimension; c++) {
    const gap = a.coordinates[i * dimension + c] - b.coordinates[j * dimension + c];
    sum += gap * gap;
  }
  return Math.sqrt(sum);
}

/**
 * Near a node the Laplacian acts like −cΔ, with c = Rᵢ² Σⱼ Wᵢⱼ dᵢⱼ² / 2m. A field's length scale there is
 * √(cκ/τ) in the units of the coordinates. Returns c as a function of the node.
 */
export function diffusivity(
  { graph, operatorScale }: Laplacian,
  points: Points,
  dimension: number,
): (node: number) => number {
  const space = cartesianPoints(points);
  const { columnStart, rowIndex, values } = graph.weights;
  return (node) => {
    let sum = 0;
    for (let p = columnStart[node]; p < columnStart[node + 1]; p++) {
      sum += values[p] * distanceBetween(space, node, space, rowIndex[p]) ** 2;
    }
    return (sum * operatorScale[node] ** 2) / (2 * dimension);
  };
}

/** The root mean square distance between two of the points. */
export function extentOf({ count, dimension, coordinates }: Points): number {
  const mean = new Float64Array(dimension);
  for (let p = 0; p < coordinates.length; p++) mean[p % dimension] += coordinates[p] / count;
  return Math.sqrt((2 * coordinates.reduce((sum, x, p) => sum + (x - mean[p % dimension]) ** 2, 0)) / count);
}
