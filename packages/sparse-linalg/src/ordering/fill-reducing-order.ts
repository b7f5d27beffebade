import type { CscPattern } from "../matrix/csc.js";
import { type Adjacency, adjacencyOf, inducedSubgraph } from "./adjacency.js";
import { minimumDegree } from "./minimum-degree.js";

/** Positions of the nodes in space, row-major. */
export interface Coordinates {
  readonly dimension: number;
  readonly values: Float64Array;
}

export interface OrderingOptions {
  /** A hint only: any coordinates give a valid order. */
  readonly coordinates?: Coordinates;
  readonly signal?: AbortSignal;
}

/** Rows far longer than the rest (an intercept, a hub) would make every degree update slow. */
function splitDenseRows(graph: Adjacency): { sparse: Int32Array; dense: number[] } {
  const { size, start } = graph;
  const limit = Math.max(16, 10 * Math.sqrt(size), (4 * start[size]) / size);
  const sparse = new Int32Array(size);
  const dense: number[] = [];
  for (let v = 0; v < size; v++) {
    if (start[v + 1] - start[v] > limit) dense.push(v);
    else sparse[v - dense.length] = v;
  }
  dense.sort((a, b) => start[a + 1] - start[a] - (start[b + 1] - start[b]));
  return { sparse: sparse.subarray(0, size - dense.length), dense };
}

/** An elimination order that keeps the Cholesky factor sparse: `order[k]` is the node eliminated k-th. */
export function fillReducingOrder(pattern: CscPattern, options: OrderingOptions = {}): Int32Array {
  options.signal?.throwIfAborted();
  const whole = adjacencyOf(pattern);
  const { sparse, dense } = splitDenseRows(whole);
  const graph =
    dense.length === 0 ? whole : inducedSubgraph(whole, sparse, new Int32Array(whole.size).fill(-1));
  const order = new Int32Array(whole.size);
  order.set(minimumDegree(graph).order.map((v) => sparse[v]));
  order.set(dense, sparse.length);
  return order;
}
