import { type Adjacency, numberInto } from "./adjacency.js";
import type { Coarsening } from "./coarsening.js";
import { minimumVertexCut, type Network, SEPARATOR, TOUCHES_SINK, TOUCHES_SOURCE } from "./vertex-cut.js";

const OUTSIDE = 3;
/** The band reaches this many times the separator's size into each side. */
const BAND_WIDTH = 3;
/** Each side keeps this share of the piece out of the band. */
const CORE_SHARE = 0.35;

/** Turns an edge cut of a piece into a small set of nodes whose removal parts the two sides. */
export class SeparatorFinder {
  /** 0, 1 or SEPARATOR for the nodes of the piece in hand, and OUTSIDE for all others. */
  private readonly side: Uint8Array;
  private readonly counts = new Int32Array(3);
  /** The separator, followed by the nodes around it. */
  private readonly band: Int32Array;
  private readonly placeInBand: Int32Array;
  private bandEdges = new Int32Array(0);

  constructor(private readonly graph: Adjacency) {
    this.side = new Uint8Array(graph.size).fill(OUTSIDE);
    this.band = new Int32Array(graph.size);
    this.placeInBand = new Int32Array(graph.size).fill(-1);
  }

  /** Rearranges `nodes` as one side, the other side and the separator, and returns the sides' sizes. */
  split(nodes: Int32Array, { coarse, clusterOf }: Coarsening, clusterSide: Uint8Array): [number, number] {
    const { counts } = this;
    this.takeSides(nodes, clusterOf, clusterSide);
    const smaller = counts[0] < counts[1] ? 0 : 1;
    this.takeBoundary(nodes, clusterOf, clustersFacing(coarse, clusterSide, smaller), smaller);
    // Ties go to the cut nearest the source, so the larger side is the source.
    const source = counts[0] > counts[1] ? 0 : 1;
    const band = this.copyBand(this.growBand(), source);
    this.takeCut(minimumVertexCut(band), source);
    this.sortBySide(nodes);
    return [counts[0], counts[1]];
  }

  private takeSides(nodes: Int32Array, clusterOf: Int32Array, clusterSide: Uint8Array): void {
    const { side, counts } = this;
    counts.fill(0);
    for (let k = 0; k < nodes.length; k++) {
      side[nodes[k]] = clusterSide[clusterOf[k]];
      counts[clusterSide[clusterOf[k]]]++;
    }
  }

  /** The first separator is the boundary of the larger side. */
  private takeBoundary(
    nodes: Int32Array,
    clusterOf: Int32Array,
    facesSmaller: Uint8Array,
    smaller: number,
  ): void {
    const { side, counts, band } = this;
    const { start, neighbours } = this.graph;
    for (let k = 0; k < nodes.length; k++) {
      if (facesSmaller[clusterOf[k]] === 0) continue;
      const v = nodes[k];
      const end = start[v + 1];
      let p = start[v];
      while (p < end && side[neighbours[p]] !== smaller) p++;
      if (p === end) continue;
      side[v] = SEPARATOR;
      counts[1 - smaller]--;
      this.placeInBand[v] = counts[SEPARATOR];
      band[counts[SEPARATOR]++] = v;
    }
  }

  /** Adds the nearest nodes of each side to the band, but so few that no cut in it is lopsided. */
  private growBand(): number {
    const { side, counts, band, placeInBand } = this;
    const { start, neighbours } = this.graph;
    let size = counts[SEPARATOR];
    const core = CORE_SHARE * (counts[0] + counts[1]);
    const allowance = (count: number): number =>
      Math.max(0, Math.min(BAND_WIDTH * counts[SEPARATOR], count - core)) | 0;
    const room = Int32Array.of(allowance(counts[0]), allowance(counts[1]), 0, 0);
    for (let head = 0; head < size && room[0] + room[1] > 0; head++) {
      for (let p = start[band[head]], end = start[band[head] + 1]; p < end; p++) {
        const v = neighbours[p];
        if (placeInBand[v] >= 0 || room[side[v]] === 0) continue;
        room[side[v]]--;
        placeInBand[v] = size;
        band[size++] = v;
      }
    }
    return size;
  }

  /** The graph on the band. What lies beyond it on either side becomes the source and the sink. */
  private copyBand(size: number, source: number): Network {
    const capacity = size + numberInto(this.placeInBand, this.band.subarray(0, size), this.graph);
    if (capacity > this.bandEdges.length) this.bandEdges = new Int32Array(capacity);
    const network = {
      size,
      start: new Int32Array(size + 1),
      neighbours: this.bandEdges,
      terminal: new Uint8Array(size),
    };
    const terminalOf = new Uint8Array(OUTSIDE + 1);
    terminalOf[source] = TOUCHES_SOURCE;
    terminalOf[1 - source] = TOUCHES_SINK;
    this.listBandInto(network, terminalOf);
    return network;
  }

  private listBandInto({ size, start, neighbours, terminal }: Network, terminalOf: Uint8Array): void {
    const { side, band, placeInBand } = this;
    const { start: from, neighbours: all } = this.graph;
    for (let k = 0, end = 0; k < size; k++) {
      let touched = 0;
      for (let p = from[band[k]], last = from[band[k] + 1]; p < last; p++) {
        // Whether a neighbour is in the band is too hard to predict for a branch.
        const place = placeInBand[all[p]];
        const isBeyond = place >> 31;
        neighbours[end] = place;
        end += 1 + isBeyond;
        touched |= terminalOf[side[all[p]]] & isBeyond;
      }
      terminal[k] = touched;
      neighbours[end++] = k;
      start[k + 1] = end;
    }
  }

  private takeCut(cut: Uint8Array, source: number): void {
    const { side, counts, band } = this;
    const sideOf = Uint8Array.of(source, 1 - source, SEPARATOR);
    for (let k = 0; k < cut.length; k++) {
      const v = band[k];
      this.placeInBand[v] = -1;
      counts[side[v]]--;
      side[v] = sideOf[cut[k]];
      counts[side[v]]++;
    }
  }

  private sortBySide(nodes: Int32Array): void {
    const { side, counts, band: unsorted } = this;
    const next = Int32Array.of(0, counts[0], counts[0] + counts[1]);
    unsorted.set(nodes);
    for (let k = 0; k < nodes.length; k++) {
      nodes[next[side[unsorted[k]]]++] = unsorted[k];
      side[unsorted[k]] = OUTSIDE;
    }
  }
}

/** Marks the clusters of the other side that touch side `faced`. */
function clustersFacing({ size, start, neighbours }: Adjacency, side: Uint8Array, faced: number): Uint8Array {
  const isFacing = new Uint8Array(size);
  for (let c = 0; c < size; c++) {
    if (side[c] !== faced) continue;
    for (let p = start[c]; p < start[c + 1]; p++) isFacing[neighbours[p]] = side[neighbours[p]] ^ faced;
  }
  return isFacing;
}
