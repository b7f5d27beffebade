import { createRandom } from "@graph-matern/core";
import { type Adjacency, allNodes, renumberBreadthFirst } from "./adjacency.js";
import { Bisector } from "./bisection.js";
import { aggregate, contract, restrictCoarsening } from "./coarsening.js";
import { type Coordinates, selectCoordinates } from "./coordinates.js";
import { HaloFinder } from "./halo.js";
import { type Elimination, minimumDegree } from "./minimum-degree.js";
import { SeparatorFinder } from "./separator.js";

/** Smaller pieces gain little from another separator. */
export const LEAF_SIZE = 1000;
/** With this many neighbours to a node, minimum degree does no better than dissecting to the end. */
const WIDE_DEGREE = 80;
/** A smaller graph stays in the cache however it is numbered. */
const RENUMBERED_SIZE = 50_000;

/**
 * Nested dissection (George 1973): a separator goes after the two sides that it parts, so no fill joins them.
 * Small pieces are ordered by minimum degree with their halo (Pellegrini, Roman and Amestoy 2000).
 */
export function nestedDissection(
  input: Adjacency,
  coordinates?: Coordinates,
  signal?: AbortSignal,
): Elimination {
  const { graph, original } =
    input.size > RENUMBERED_SIZE
      ? renumberBreadthFirst(input)
      : { graph: input, original: allNodes(input.size) };
  // All pieces share the first and dearest level of coarsening.
  const clusters = contract(graph, aggregate(graph, graph.size / 30));
  const clusterScratch = new Int32Array(clusters.coarse.size).fill(-1);
  const bisector = new Bisector(
    clusters.coarse.size,
    createRandom(1),
    coordinates && selectCoordinates(coordinates, original),
  );
  const separators = new SeparatorFinder(graph);
  const halos = new HaloFinder(graph);
  const { start, neighbours } = graph;
  let work = 0;

  function orderLeaf(nodes: Int32Array): Int32Array {
    const { piece, halo } = halos.surround(nodes);
    const leaf = minimumDegree(piece, nodes.length);
    nodes.set(leaf.order.map((k) => nodes[k]));
    work += leaf.work;
    return halo;
  }

  /** By its turn a separator is a clique, and is joined to all of the halo. */
  function finish(separator: Int32Array, touched: Int32Array[]): Int32Array {
    const halo = halos.join(touched, separator);
    work += ((halo.length + separator.length + 0.5) ** 3 - (halo.length + 0.5) ** 3) / 3;
    return halo;
  }

  /** Rearranges `nodes` into their order of elimination, and returns their halo. */
  function dissect(nodes: Int32Array): Int32Array {
    signal?.throwIfAborted();
    const degree = nodes.reduce((ends, v) => ends + start[v + 1] - start[v], 0) / nodes.length;
    if (degree < WIDE_DEGREE && nodes.length <= LEAF_SIZE) return orderLeaf(nodes);
    // Nearly a clique already, so any order will do.
    if (nodes.length < 0.7 * degree)
      return finish(
        nodes,
        Array.from(nodes, (v) => neighbours.subarray(start[v], start[v + 1])),
      );
    const covering = restrictCoarsening(clusters, nodes, clusterScratch);
    const [first, second] = separators.split(nodes, covering, bisector.bisect(covering.coarse));
    if (Math.min(first, second) <= nodes.length / 20) return orderLeaf(nodes);
    const sides = [nodes.subarray(0, first), nodes.subarray(first, first + second)];
    return finish(nodes.subarray(first + second), sides.map(dissect));
  }

  const order = allNodes(graph.size);
  dissect(order);
  return { order: order.map((v) => original[v]), work };
}
