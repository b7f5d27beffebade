import type { Points } from "@graph-matern/graphs";
import { distanceBetween } from "../domain/length-scale.js";

/** A stationary covariance. */
export interface Isotropic {
  covariance(distance: number): number;
}

/** A node whose variance, given the nearer ones, is below this share of the prior's has nothing to add. */
const NEGLIGIBLE = 1e-12;

/** Simple kriging of points from a few nodes each, by a Cholesky factor that skips twins. */
export class Kriging {
  /** Of the nodes of the last point. */
  readonly weights: Float64Array;
  readonly #space: Points;
  readonly #lower: Float64Array;

  constructor(space: Points, mostNodes: number) {
    this.#space = space;
    this.weights = new Float64Array(mostNodes);
    this.#lower = new Float64Array(mostNodes * mostNodes);
  }

  /** Sets the weights for point `i` of `queries`, and returns the variance of the error. The nodes come nearest first. */
  solve(nodes: ArrayLike<number>, queries: Points, i: number, field: Isotropic): number {
    const { weights } = this;
    const space = this.#space;
    const lower = this.#lower;
    const size = nodes.length;
    const variance = field.covariance(0);
    let unexplained = variance;
    for (let a = 0; a < size; a++) {
      let pivot = variance;
      let withPoint = field.covariance(distanceBetween(space, nodes[a], queries, i));
      for (let b = 0; b < a; b++) {
        let entry = field.covariance(distanceBetween(space, nodes[a], space, nodes[b]));
        for (let c = 0; c < b; c++) entry -= lower[a * size + c] * lower[b * size + c];
        // The diagonal holds reciprocals, and 0 for a node that is skipped.
        entry *= lower[b * size + b];
        lower[a * size + b] = entry;
        pivot -= entry * entry;
        withPoint -= entry * weights[b];
      }
      lower[a * size + a] = pivot > NEGLIGIBLE * variance ? 1 / Math.sqrt(pivot) : 0;
      weights[a] = withPoint * lower[a * size + a];
      unexplained -= weights[a] ** 2;
    }
    for (let a = size - 1; a >= 0; a--) {
      for (let b = a + 1; b < size; b++) weights[a] -= lower[b * size + a] * weights[b];
      weights[a] *= lower[a * size + a];
    }
    return Math.max(0, unexplained);
  }
}
