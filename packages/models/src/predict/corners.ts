import type { Points } from "@graph-matern/graphs";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { distanceBetween } from "../domain/length-scale.js";
import type { BetweenNodes } from "./between-nodes.js";

/** 1 for each node that an observed row reads from between nodes. */
function interpolatedNodes(projection: CscMatrix | undefined, count: number): Uint8Array {
  if (!projection) return new Uint8Array(count);
  const { columnStart, values } = projection;
  const isBetween = (weight: number): boolean => weight < 1;
  return new Uint8Array(count).map((_, node) =>
    Number(values.subarray(columnStart[node], columnStart[node + 1]).some(isBetween)),
  );
}

/**
 * A point reads its cell's corners by barycentric weights, times the one factor up to 1 that predicts best. In a small
 * cell that is 1; in a cell beyond the range, and beyond the mesh, it falls to 0. All of it is continuous across edges.
 */
export class Corners {
  shrinkage = 1;
  /** The variance of the error of that interpolation, and the variance that the corners themselves lack. */
  error = 0;
  missing = 0;
  /** 0 where the fit took the field as linear: what lies between the nodes is then part of its noise already. */
  curved = 1;
  private readonly isLinear: Uint8Array;

  constructor(
    readonly space: Points,
    readonly between: BetweenNodes,
    observed: CscMatrix | undefined,
  ) {
    this.isLinear = interpolatedNodes(observed, space.count);
  }

  /** Sets the four numbers above for point `i` of `queries`. */
  weigh(nodes: Int32Array, weights: Float64Array, queries: Points, i: number): void {
    const between = this.between;
    const space = this.space;
    between.moveTo(nodes, weights);
    const { variance } = between;
    let withPoint = 0;
    let withItself = 0;
    let missingSd = 0;
    let linear = 0;
    for (let k = 0; k < nodes.length; k++) {
      const weight = weights[k];
      if (weight === 0) continue;
      withPoint += weight * between.covariance(distanceBetween(space, nodes[k], queries, i));
      withItself += weight * weight * variance;
      for (let j = 0; j < k; j++) {
        withItself +=
          2 * weight * weights[j] * between.covariance(distanceBetween(space, nodes[k], space, nodes[j]));
      }
      missingSd += weight * between.missingSd(nodes[k]);
      linear += weight * this.isLinear[nodes[k]];
    }
    const best = Math.min(1, withPoint / withItself);
    this.shrinkage = linear + (1 - linear) * best;
    this.curved = Math.max(0, 1 - linear);
    this.error = Math.max(0, variance - best * (2 * withPoint - best * withItself));
    this.missing = (best * missingSd) ** 2;
  }
}
