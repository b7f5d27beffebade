import { InputError, requireInteger, requireLength } from "@graph-matern/core";
import { type CscPattern, requirePattern } from "../matrix/csc.js";
import { type Adjacency, adjacencyOf, inducedSubgraph } from "./adjacency.js";
import { type Coordinates, selectCoordinates } from "./coordinates.js";
import { minimumDegree } from "./minimum-degree.js";
import { LEAF_SIZE, nestedDissection } from "./nested-dissection.js";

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

/** With fewer multiplications than this for each edge end, a factorization is too cheap to repay a dissection. */
const CHEAP_WORK = 500;

/** Large, with wide neighbourhoods of about equal size, as the powers of a mesh have: dissection wins there. */
function suitsDissection({ size, start }: Adjacency): boolean {
  const ends = start[size];
  let squares = 0;
  for (let v = 0; v < size; v++) squares += (start[v + 1] - start[v]) ** 2;
  return ends > 500_000 && ends > 16 * size && squares * size < 1.25 * ends * ends;
}

function orderGraph(graph: Adjacency, { coordinates, signal }: OrderingOptions): Int32Array {
  if (suitsDissection(graph)) return nestedDissection(graph, coordinates, signal).order;
  const greedy = minimumDegree(graph);
  if (graph.size <= LEAF_SIZE || greedy.work < CHEAP_WORK * (graph.start[graph.size] + graph.size))
    return greedy.order;
  const dissected = nestedDissection(graph, coordinates, signal);
  return dissected.work < greedy.work ? dissected.order : greedy.order;
}

/**
 * An elimination order that keeps the Cholesky factor sparse: `order[k]` is the node eliminated k-th. It comes
 * from minimum degree or nested dissection, whichever needs less work. Only the lower triangle is read.
 */
export function fillReducingOrder(pattern: CscPattern, options: OrderingOptions = {}): Int32Array {
  const { rows, columns: size } = pattern;
  const { coordinates, signal } = options;
  if (rows !== size)
    throw new InputError("not-square", `An ordering needs a square matrix, not ${rows} × ${size}.`);
  requirePattern(pattern);
  if (coordinates)
    requireLength(
      "coordinates",
      coordinates.values,
      size * requireInteger("dimension", coordinates.dimension, 1),
    );
  signal?.throwIfAborted();

  const whole = adjacencyOf(pattern);
  const { sparse, dense } = splitDenseRows(whole);
  if (dense.length === 0) return orderGraph(whole, options);
  const rest = { coordinates: coordinates && selectCoordinates(coordinates, sparse), signal };
  const order = new Int32Array(size);
  order.set(orderGraph(inducedSubgraph(whole, sparse), rest).map((v) => sparse[v]));
  order.set(dense, sparse.length);
  return order;
}
