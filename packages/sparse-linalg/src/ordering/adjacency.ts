import { InputError } from "@graph-matern/core";
import { type CscPattern, requireIndexable, requirePattern } from "../matrix/csc.js";

/** An undirected graph without loops. Every edge is listed at both of its ends. */
export interface Adjacency {
  readonly size: number;
  readonly start: Int32Array; // size + 1 offsets
  readonly neighbours: Int32Array;
}

/** Only entries below the diagonal are read. */
export function adjacencyOf(pattern: CscPattern): Adjacency {
  const { columns: size, columnStart, rowIndex } = pattern;
  if (pattern.rows !== size) {
    throw new InputError("not-square", `An ordering needs a square matrix, not ${pattern.rows} × ${size}.`);
  }
  requirePattern(pattern);
  const start = new Int32Array(size + 1);
  let ends = 0;
  for (let j = 0; j < size; j++) {
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) {
      const i = rowIndex[p];
      if (i <= j) continue;
      start[i + 1]++;
      start[j + 1]++;
      ends += 2;
    }
  }
  requireIndexable("The graph to be ordered", ends + 2 * size);
  for (let j = 0; j < size; j++) start[j + 1] += start[j];
  const next = start.slice(0, size);
  const neighbours = new Int32Array(ends);
  for (let j = 0; j < size; j++) {
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) {
      const i = rowIndex[p];
      if (i <= j) continue;
      neighbours[next[i]++] = j;
      neighbours[next[j]++] = i;
    }
  }
  return { size, start, neighbours };
}

/** The graph on `nodes` alone, in which node k is `nodes[k]`. `local` is scratch: all −1 before and after. */
export function inducedSubgraph(graph: Adjacency, nodes: Int32Array, local: Int32Array): Adjacency {
  const { start: from, neighbours: all } = graph;
  const size = nodes.length;
  let capacity = 0;
  for (let k = 0; k < size; k++) {
    local[nodes[k]] = k;
    capacity += from[nodes[k] + 1] - from[nodes[k]];
  }
  const start = new Int32Array(size + 1);
  const neighbours = new Int32Array(capacity);
  let ends = 0;
  for (let k = 0; k < size; k++) {
    const end = from[nodes[k] + 1];
    for (let p = from[nodes[k]]; p < end; p++) {
      const other = local[all[p]];
      if (other >= 0) neighbours[ends++] = other;
    }
    start[k + 1] = ends;
  }
  for (let k = 0; k < size; k++) local[nodes[k]] = -1;
  return { size, start, neighbours };
}
