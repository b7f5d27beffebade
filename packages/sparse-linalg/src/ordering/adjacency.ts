import { allocateIndices } from "../kernels/memory.js";
import { accumulateOffsets, type CscPattern, requireIndexable } from "../matrix/csc.js";

// An ordering runs once, so much of its time passes before it is compiled. Throughout this folder each long
// loop has a small function of its own, which the engine optimizes sooner than a large one.

/** An undirected graph without loops. Every edge is listed at both of its ends. */
export interface Adjacency {
  readonly size: number;
  readonly start: Int32Array; // size + 1 offsets
  readonly neighbours: Int32Array;
}

export function allNodes(size: number): Int32Array {
  const nodes = new Int32Array(size);
  for (let v = 0; v < size; v++) nodes[v] = v;
  return nodes;
}

function countEndsInto(start: Int32Array, { columns, columnStart, rowIndex }: CscPattern): void {
  for (let j = 0; j < columns; j++) {
    const last = columnStart[j + 1] - 1;
    let p = last;
    for (const first = columnStart[j]; p >= first && rowIndex[p] > j; p--) start[rowIndex[p] + 1]++;
    start[j + 1] += last - p;
  }
}

function listEndsInto(
  neighbours: Int32Array,
  next: Int32Array,
  { columns, columnStart, rowIndex }: CscPattern,
): void {
  for (let j = 0; j < columns; j++) {
    for (
      let p = columnStart[j + 1] - 1, q = next[j], first = columnStart[j];
      p >= first && rowIndex[p] > j;
      p--
    ) {
      neighbours[next[rowIndex[p]]++] = j;
      neighbours[q++] = rowIndex[p];
    }
  }
}

/** Only entries below the diagonal are read. */
export function adjacencyOf(pattern: CscPattern): Adjacency {
  const size = pattern.columns;
  const start = new Int32Array(size + 1);
  countEndsInto(start, pattern);
  requireIndexable(
    "The graph to be ordered",
    start.reduce((sum, ends) => sum + ends, 2 * size),
  );
  accumulateOffsets(start);
  const neighbours = allocateIndices(start[size]);
  listEndsInto(neighbours, start.slice(), pattern);
  return { size, start, neighbours };
}

/** Gives `nodes` the numbers from 0 in `local`, and returns the sum of their degrees. */
export function numberInto(local: Int32Array, nodes: Int32Array, { start }: Adjacency): number {
  let ends = 0;
  for (let k = 0; k < nodes.length; k++) {
    local[nodes[k]] = k;
    ends += start[nodes[k] + 1] - start[nodes[k]];
  }
  return ends;
}

export function forgetInto(local: Int32Array, nodes: Int32Array): void {
  for (let k = 0; k < nodes.length; k++) local[nodes[k]] = -1;
}

function keepEdgesInto(
  { size, start, neighbours }: Adjacency,
  graph: Adjacency,
  nodes: Int32Array,
  local: Int32Array,
): void {
  const { start: from, neighbours: all } = graph;
  for (let k = 0, ends = 0; k < size; k++) {
    for (let p = from[nodes[k]], end = from[nodes[k] + 1]; p < end; p++) {
      const other = local[all[p]];
      if (other >= 0) neighbours[ends++] = other;
    }
    start[k + 1] = ends;
  }
}

/** The graph on `nodes` alone, in which node k is `nodes[k]`. */
export function inducedSubgraph(graph: Adjacency, nodes: Int32Array): Adjacency {
  const size = nodes.length;
  const local = new Int32Array(graph.size).fill(-1);
  const part = {
    size,
    start: new Int32Array(size + 1),
    neighbours: new Int32Array(numberInto(local, nodes, graph)),
  };
  keepEdgesInto(part, graph, nodes, local);
  return part;
}

/** Renumbers the nodes as a breadth-first search meets them, which puts neighbours close together in memory. */
export function renumberBreadthFirst(graph: Adjacency): { graph: Adjacency; original: Int32Array } {
  const { size, start: from, neighbours: all } = graph;
  const original = new Int32Array(size);
  const local = new Int32Array(size).fill(-1);
  const start = new Int32Array(size + 1);
  const neighbours = allocateIndices(from[size]);
  const result = { graph: { size, start, neighbours }, original };
  for (let k = 0, root = 0, met = 0, q = 0; k < size; k++) {
    if (k === met) {
      root = local.indexOf(-1, root);
      local[root] = met;
      original[met++] = root;
    }
    for (let p = from[original[k]], end = from[original[k] + 1]; p < end; p++) {
      const v = all[p];
      if (local[v] < 0) {
        local[v] = met;
        original[met++] = v;
      }
      neighbours[q++] = local[v];
    }
    start[k + 1] = q;
  }
  return result;
}
