import type { Adjacency } from "./adjacency.js";

/** A graph of clusters of nodes. */
export interface WeightedGraph extends Adjacency {
  /** Original nodes in each cluster. */
  readonly nodeWeight: Int32Array;
  /** Original edges between two clusters; aligned with `neighbours`. */
  readonly edgeWeight: Int32Array;
  /** One original node of each cluster. */
  readonly representative: Int32Array;
}

export interface Coarsening {
  readonly coarse: WeightedGraph;
  readonly clusterOf: Int32Array;
}

/** Clusters as linked lists, each starting at its seed. */
class Clusters {
  readonly clusterOf: Int32Array;
  readonly next: Int32Array;
  readonly seed: Int32Array;
  readonly weight: Int32Array;
  count = 0;

  constructor(size: number) {
    this.clusterOf = new Int32Array(size).fill(-1);
    this.next = new Int32Array(size).fill(-1);
    this.seed = new Int32Array(size);
    this.weight = new Int32Array(size);
  }

  open(node: number, weight: number): number {
    this.clusterOf[node] = this.count;
    this.seed[this.count] = node;
    this.weight[this.count] = weight;
    return this.count++;
  }

  add(cluster: number, node: number, weight: number): void {
    this.clusterOf[node] = cluster;
    this.next[node] = this.next[this.seed[cluster]];
    this.next[this.seed[cluster]] = node;
    this.weight[cluster] += weight;
  }
}

function mergeEdgesInto(
  coarse: WeightedGraph,
  graph: Adjacency,
  fineWeight: Int32Array,
  clusters: Clusters,
): void {
  const { start: from, neighbours: fine } = graph;
  const { size, start, neighbours, edgeWeight } = coarse;
  const { clusterOf, next, seed } = clusters;
  const isWeighted = fineWeight.length > 0;
  const position = new Int32Array(size).fill(-1);
  for (let c = 0, end = 0; c < size; c++) {
    const first = end;
    for (let v = seed[c]; v >= 0; v = next[v]) {
      for (let p = from[v], last = from[v + 1]; p < last; p++) {
        const other = clusterOf[fine[p]];
        if (other === c) continue;
        if (position[other] < first) {
          position[other] = end;
          neighbours[end++] = other;
        }
        edgeWeight[position[other]] += isWeighted ? fineWeight[p] : 1;
      }
    }
    start[c + 1] = end;
  }
}

export function contract(graph: Adjacency & Partial<WeightedGraph>, clusters: Clusters): Coarsening {
  const { clusterOf, count: size } = clusters;
  const ends = Math.min(graph.start[graph.size], size * size);
  const { representative } = graph;
  const seeds = clusters.seed.subarray(0, size);
  const coarse = {
    size,
    start: new Int32Array(size + 1),
    neighbours: new Int32Array(ends),
    nodeWeight: clusters.weight.subarray(0, size),
    edgeWeight: new Int32Array(ends),
    representative: representative ? seeds.map((seed) => representative[seed]) : seeds,
  };
  mergeEdgesInto(coarse, graph, graph.edgeWeight ?? new Int32Array(0), clusters);
  return { coarse, clusterOf };
}

/** Groups each free node with its free neighbours, up to `heaviest` nodes in all. */
export function aggregate({ size, start, neighbours }: Adjacency, heaviest: number): Clusters {
  const clusters = new Clusters(size);
  const { clusterOf, weight } = clusters;
  for (let v = 0; v < size; v++) {
    if (clusterOf[v] >= 0) continue;
    const cluster = clusters.open(v, 1);
    for (let p = start[v], end = start[v + 1]; p < end && weight[cluster] < heaviest; p++) {
      if (clusterOf[neighbours[p]] < 0) clusters.add(cluster, neighbours[p], 1);
    }
  }
  return clusters;
}

/** Joins each free node to the neighbour, or the neighbouring cluster, with the heaviest edge per weight. */
export function pairUp(graph: WeightedGraph, heaviest: number, offset: number): Clusters {
  const { size, start, neighbours, nodeWeight, edgeWeight } = graph;
  const clusters = new Clusters(size);
  const { clusterOf, weight } = clusters;
  for (let k = 0; k < size; k++) {
    const v = (k + offset) % size;
    if (clusterOf[v] >= 0) continue;
    let partner = -1;
    let bestRating = 0;
    for (let p = start[v]; p < start[v + 1]; p++) {
      const u = neighbours[p];
      const theirs = clusterOf[u] < 0 ? nodeWeight[u] : weight[clusterOf[u]];
      if (edgeWeight[p] <= bestRating * theirs || theirs + nodeWeight[v] > heaviest) continue;
      bestRating = edgeWeight[p] / theirs;
      partner = u;
    }
    if (partner < 0) clusters.open(v, nodeWeight[v]);
    else {
      const cluster =
        clusterOf[partner] < 0 ? clusters.open(partner, nodeWeight[partner]) : clusterOf[partner];
      clusters.add(cluster, v, nodeWeight[v]);
    }
  }
  return clusters;
}

/**
 * The part of a coarsening that covers `nodes`; its `clusterOf` is aligned with them. `local` is scratch with
 * an entry for each cluster, all −1 before and after.
 */
export function restrictCoarsening(whole: Coarsening, nodes: Int32Array, local: Int32Array): Coarsening {
  const { start: from, neighbours: all, edgeWeight: allWeights } = whole.coarse;
  const clusterOf = new Int32Array(nodes.length);
  const nodeWeight = new Int32Array(Math.min(nodes.length, local.length));
  const representative = new Int32Array(nodeWeight.length);
  let size = 0;
  let capacity = 0;
  for (let k = 0; k < nodes.length; k++) {
    const cluster = whole.clusterOf[nodes[k]];
    if (local[cluster] < 0) {
      representative[size] = nodes[k];
      local[cluster] = size++;
      capacity += from[cluster + 1] - from[cluster];
    }
    clusterOf[k] = local[cluster];
    nodeWeight[local[cluster]]++;
  }
  const start = new Int32Array(size + 1);
  const neighbours = new Int32Array(capacity);
  const edgeWeight = new Int32Array(capacity);
  for (let c = 0, end = 0; c < size; c++) {
    const cluster = whole.clusterOf[representative[c]];
    for (let p = from[cluster]; p < from[cluster + 1]; p++) {
      if (local[all[p]] < 0) continue;
      neighbours[end] = local[all[p]];
      edgeWeight[end++] = allWeights[p];
    }
    start[c + 1] = end;
  }
  for (let c = 0; c < size; c++) local[whole.clusterOf[representative[c]]] = -1;
  return { coarse: { size, start, neighbours, nodeWeight, edgeWeight, representative }, clusterOf };
}
