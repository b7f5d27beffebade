import type { WeightedGraph } from "./coarsening.js";
import { GainHeap } from "./gain-heap.js";

/** Neither side of a cut may fall below this share of the weight. */
const SMALLEST_SHARE = 0.35;
const MOST_PASSES = 4;

/**
 * Fiduccia–Mattheyses refinement of a two-way edge cut: move the node that gains most, even at a loss, never
 * the same one twice, and go back to the best cut seen. One instance serves all levels of a hierarchy.
 */
export class CutRefiner {
  /** By how much the cut falls if a node changes sides. */
  private readonly gain: Int32Array;
  /** The weight of all a node's edges, so that it is on the boundary when gain > −strength. */
  private readonly strength: Int32Array;
  private readonly movedInPass: Int32Array;
  private readonly moves: Int32Array;
  private readonly heaps: readonly GainHeap[];
  private readonly weights = new Int32Array(2);
  private pass = 0;
  private cut = 0;

  constructor(capacity: number) {
    this.gain = new Int32Array(capacity);
    this.strength = new Int32Array(capacity);
    this.movedInPass = new Int32Array(capacity);
    this.moves = new Int32Array(capacity);
    this.heaps = [new GainHeap(this.gain), new GainHeap(this.gain)];
  }

  /** Improves `side` (0 or 1 for each node) in place, and returns its cost. */
  refine(graph: WeightedGraph, side: Uint8Array): number {
    const { size, start, neighbours, edgeWeight } = graph;
    this.weights.fill(0);
    let crossing = 0;
    for (let v = 0; v < size; v++) {
      let all = 0;
      let across = 0;
      for (let p = start[v], end = start[v + 1]; p < end; p++) {
        all += edgeWeight[p];
        across += edgeWeight[p] * (side[neighbours[p]] ^ side[v]);
      }
      this.gain[v] = 2 * across - all;
      this.strength[v] = all;
      this.weights[side[v]] += graph.nodeWeight[v];
      crossing += across;
    }
    this.cut = crossing >> 1;
    for (let passes = 0; passes < MOST_PASSES; passes++) {
      const before = this.cost();
      this.runPass(graph, side);
      if (!(this.cost() < 0.99 * before)) break;
    }
    return this.cost();
  }

  /** The ratio cut: an uneven split must pay for itself with a smaller cut. */
  private cost(): number {
    return (this.cut + 1) / (this.weights[0] * this.weights[1]);
  }

  private runPass(graph: WeightedGraph, side: Uint8Array): void {
    const { gain, heaps, moves } = this;
    this.pass++;
    for (let v = 0; v < graph.size; v++) if (gain[v] > -this.strength[v]) heaps[side[v]].update(v);
    const patience = Math.min(100, 10 + ((heaps[0].length + heaps[1].length) >> 1));
    let bestCost = this.cost();
    let bestMoves = 0;
    let made = 0;
    while (made < bestMoves + patience) {
      const from = this.sideToLeave(graph);
      if (from < 0) break;
      const v = heaps[from].pop();
      this.movedInPass[v] = this.pass;
      moves[made++] = v;
      this.flip(graph, side, v, true);
      if (this.cost() < bestCost) {
        bestCost = this.cost();
        bestMoves = made;
      }
    }
    heaps[0].clear();
    heaps[1].clear();
    while (made > bestMoves) this.flip(graph, side, moves[--made], false);
  }

  /** The side whose best move leaves the lower cost, or −1 if neither may lose its best node. */
  private sideToLeave({ nodeWeight }: WeightedGraph): number {
    const { weights } = this;
    const total = weights[0] + weights[1];
    let chosen = -1;
    let lowest = Infinity;
    for (let from = 0; from < 2; from++) {
      if (this.heaps[from].length === 0) continue;
      const v = this.heaps[from].top();
      const left = weights[from] - nodeWeight[v];
      const cost = (this.cut - this.gain[v] + 1) / (left * (total - left));
      if (left < SMALLEST_SHARE * total || cost >= lowest) continue;
      chosen = from;
      lowest = cost;
    }
    return chosen;
  }

  private flip(graph: WeightedGraph, side: Uint8Array, v: number, isQueued: boolean): void {
    const { start, neighbours, edgeWeight } = graph;
    const { gain } = this;
    const from = side[v];
    side[v] = 1 - from;
    this.weights[from] -= graph.nodeWeight[v];
    this.weights[1 - from] += graph.nodeWeight[v];
    this.cut -= gain[v];
    gain[v] = 0 - gain[v];
    for (let p = start[v], end = start[v + 1]; p < end; p++) {
      const u = neighbours[p];
      gain[u] += side[u] === from ? 2 * edgeWeight[p] : -2 * edgeWeight[p];
      if (isQueued && this.movedInPass[u] !== this.pass) this.heaps[side[u]].update(u);
    }
  }
}
