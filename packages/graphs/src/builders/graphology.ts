import { InputError } from "@graph-matern/core";
import type { Graph } from "../graph.js";
import { edgeGraph } from "./listed.js";

/** The part of a graphology graph that is read, so that graphology need not be installed. */
export interface GraphologyGraph {
  nodes(): string[];
  edges(): string[];
  extremities(edge: string): [string, string];
  isDirected(edge: string): boolean;
  getEdgeAttributes(edge: string): Record<string, unknown>;
}

export interface GraphologyOptions {
  /** The edge attribute that holds the weight. By default `weight`, and 1 where that is missing. */
  readonly weightAttribute?: string;
  readonly dimension?: number;
}

/** Node i of the result has the key `ids[i]`. Parallel edges add up; two opposite directed edges are one. */
export function graphologyGraph(
  network: GraphologyGraph,
  options: GraphologyOptions = {},
): { graph: Graph; ids: string[] } {
  const ids = network.nodes();
  const nodeOfId = new Map(ids.map((id, node) => [id, node]));
  const edges = network.edges();
  const source = new Int32Array(edges.length);
  const target = new Int32Array(edges.length);
  const weight = new Float64Array(edges.length);
  const attribute = options.weightAttribute ?? "weight";
  edges.forEach((edge, e) => {
    const names = network.extremities(edge);
    const ends = names.map((id) => nodeOfId.get(id) ?? -1);
    // Parallel undirected edges must add up whichever way round they were entered.
    [source[e], target[e]] = network.isDirected(edge) ? ends : ends.sort((a, b) => a - b);
    const value = network.getEdgeAttributes(edge)[attribute] ?? (options.weightAttribute ? undefined : 1);
    if (typeof value !== "number") {
      const message = `The attribute "${attribute}" of the edge ${names.join(" – ")} is not a number.`;
      throw new InputError("invalid-weight", message, {
        remedy: "Name an attribute that holds the weights.",
      });
    }
    weight[e] = value;
  });
  return { graph: edgeGraph({ size: ids.length, source, target, weight, ids }, options), ids };
}
