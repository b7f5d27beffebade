import type { Points } from "@graph-matern/graphs";
import { distanceBetween } from "../domain/length-scale.js";
import type { LocalCovariance } from "./local-covariance.js";

/** The field at a point is Σ weights · field[nodes], plus an independent residual with the given variance. */
export interface Stencil {
  readonly nodes: Int32Array;
  readonly weights: Float64Array;
  readonly variance: number;
}

/** A node whose variance, given the nearer ones, is below this share of the prior's has nothing to add. */
const NEGLIGIBLE = 1e-12;

/** Simple kriging of point `i` of `queries` from the nodes, nearest first, by a Cholesky factor that skips twins. */
export function krige(
  space: Points,
  nodes: Int32Array,
  queries: Points,
  i: number,
  fields: readonly LocalCovariance[],
): Stencil {
  const variance = fields.reduce((sum, { sd }) => sum + sd * sd, 0);
  const correlation = (distance: number): number =>
    fields.reduce(
      (sum, { sd, length, power }) => sum + sd * sd * Math.exp(-((distance / length) ** power)),
      0,
    ) / variance;
  const size = nodes.length;
  const lower = new Float64Array(size * size);
  const weights = new Float64Array(size);
  let unexplained = 1;
  for (let a = 0; a < size; a++) {
    let pivot = 1;
    let reach = correlation(distanceBetween(space, nodes[a], queries, i));
    for (let b = 0; b < a; b++) {
      if (lower[b * size + b] === 0) continue;
      let entry = correlation(distanceBetween(space, nodes[a], space, nodes[b]));
      for (let c = 0; c < b; c++) entry -= lower[a * size + c] * lower[b * size + c];
      entry /= lower[b * size + b];
      lower[a * size + b] = entry;
      pivot -= entry * entry;
      reach -= entry * weights[b];
    }
    if (!(pivot > NEGLIGIBLE)) continue;
    lower[a * size + a] = Math.sqrt(pivot);
    weights[a] = reach / lower[a * size + a];
    unexplained -= weights[a] ** 2;
  }
  for (let a = size - 1; a >= 0; a--) {
    if (lower[a * size + a] === 0) continue;
    for (let b = a + 1; b < size; b++) weights[a] -= lower[b * size + a] * weights[b];
    weights[a] /= lower[a * size + a];
  }
  return { nodes, weights, variance: Math.max(0, unexplained) * variance };
}
