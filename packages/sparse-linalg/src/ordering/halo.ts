import { accumulateOffsets } from "../matrix/csc.js";
import { type Adjacency, forgetInto, numberInto } from "./adjacency.js";

/** The halo of a piece of a graph is the nodes outside it that it touches. */
export class HaloFinder {
  /** −1, except for the piece in hand and its halo. */
  private readonly local: Int32Array;
  private readonly halo: Int32Array;

  constructor(private readonly graph: Adjacency) {
    this.local = new Int32Array(graph.size).fill(-1);
    this.halo = new Int32Array(graph.size);
  }

  /** The graph on `nodes`, followed by their halo, whose edges among itself are left out. */
  surround(nodes: Int32Array): { piece: Adjacency; halo: Int32Array } {
    const interior = nodes.length;
    const ends = numberInto(this.local, nodes, this.graph);
    const bound = Math.min(interior + ends, this.graph.size);
    const start = new Int32Array(bound + 1);
    const neighbours = new Int32Array(2 * ends);
    const size = this.listEdgesInto(start, neighbours, nodes);
    const halo = this.halo.slice(0, size - interior);
    accumulateOffsets(start.subarray(0, size + 1));
    mirrorHaloEdgesInto(neighbours, start.slice(0, size), start, interior);
    forgetInto(this.local, nodes);
    forgetInto(this.local, halo);
    return { piece: { size, start, neighbours }, halo };
  }

  /** Numbers the halo as it is met, leaves each degree in `start`, and returns the count of all nodes. */
  private listEdgesInto(start: Int32Array, neighbours: Int32Array, nodes: Int32Array): number {
    const { local, halo } = this;
    const { start: from, neighbours: all } = this.graph;
    const interior = nodes.length;
    let size = interior;
    for (let k = 0, q = 0; k < interior; k++) {
      start[k + 1] = from[nodes[k] + 1] - from[nodes[k]];
      for (let p = from[nodes[k]], end = from[nodes[k] + 1]; p < end; p++) {
        let other = local[all[p]];
        if (other < 0) {
          other = size++;
          local[all[p]] = other;
          halo[other - interior] = all[p];
        }
        neighbours[q++] = other;
        if (other >= interior) start[other + 1]++;
      }
    }
    return size;
  }

  /** The nodes of `lists` that are not in `separator`, once each. */
  join(lists: readonly Int32Array[], separator: Int32Array): Int32Array {
    numberInto(this.local, separator, this.graph);
    const halo = this.halo.slice(
      0,
      lists.reduce((size, list) => this.addUnmet(list, size), 0),
    );
    forgetInto(this.local, separator);
    forgetInto(this.local, halo);
    return halo;
  }

  private addUnmet(list: Int32Array, from: number): number {
    const { local, halo } = this;
    let size = from;
    for (let k = 0; k < list.length; k++) {
      if (local[list[k]] >= 0) continue;
      local[list[k]] = 0;
      halo[size++] = list[k];
    }
    return size;
  }
}

function mirrorHaloEdgesInto(
  neighbours: Int32Array,
  next: Int32Array,
  start: Int32Array,
  interior: number,
): void {
  for (let k = 0; k < interior; k++) {
    for (let p = start[k], end = start[k + 1]; p < end; p++) {
      if (neighbours[p] >= interior) neighbours[next[neighbours[p]]++] = k;
    }
  }
}
