import { type Adjacency, allNodes } from "./adjacency.js";

/** Bits of a node's entry in `terminal`. */
export const TOUCHES_SOURCE = 1;
export const TOUCHES_SINK = 2;

/** The sides that `minimumVertexCut` gives. That of the source is 0. */
const SINK_SIDE = 1;
export const SEPARATOR = 2;

const SLACK = 2;

/** Every node must be among its own neighbours: that step lets a search back out of a node that a path uses. */
export interface Network extends Adjacency {
  readonly terminal: Uint8Array;
}

/**
 * Node-disjoint paths from a source to a sink, by Dinic's method. Each node is thought of as an entrance and
 * an exit joined by an arc of capacity one. Searches visit exits: from an exit they step to a neighbour's
 * entrance, and on to its exit if it is unused, or else back along its path to its predecessor's exit.
 */
class DisjointPaths {
  /** Steps from the source to each exit, or 0 if it is out of reach. The source itself is at `size`. */
  private readonly level: Int32Array;
  /** Where each entrance leads: the node before it on its path (`size` for the source), or itself if unused. */
  private readonly exitOf: Int32Array;
  private readonly queue: Int32Array;
  /** The entrance by which the search came to each exit on its stack. */
  private readonly entrance: Int32Array;

  constructor(private readonly graph: Network) {
    this.level = new Int32Array(graph.size + 1);
    this.exitOf = allNodes(graph.size);
    this.queue = new Int32Array(graph.size);
    this.entrance = new Int32Array(graph.size);
  }

  /** Queues the exits one step from the source, and returns their count. */
  private leaveSource(): number {
    const { size, terminal } = this.graph;
    const { exitOf, level, queue } = this;
    level.fill(0);
    level[size] = -1;
    let end = 0;
    for (let v = 0; v < size; v++) {
      if ((terminal[v] & TOUCHES_SOURCE) === 0 || level[exitOf[v]] !== 0) continue;
      level[exitOf[v]] = 1;
      queue[end++] = exitOf[v];
    }
    return end;
  }

  /** Whether the sink is within reach. */
  measureLevels(): boolean {
    const { start, neighbours, terminal } = this.graph;
    const { exitOf, level, queue } = this;
    let isReached = false;
    for (let head = 0, end = this.leaveSource(); head < end; head++) {
      const u = queue[head];
      if (terminal[u] & TOUCHES_SINK) {
        isReached = true;
        continue;
      }
      for (let p = start[u], last = start[u + 1]; p < last; p++) {
        const exit = exitOf[neighbours[p]];
        if (level[exit] !== 0) continue;
        level[exit] = level[u] + 1;
        queue[end++] = exit;
      }
    }
    return isReached;
  }

  /**
   * The neighbour of `u` that leads one level on, or else fewer than `SLACK` levels back; or −1. Detours find
   * many more paths in a phase than shortest paths alone.
   */
  private stepFrom(u: number): number {
    const { start, neighbours } = this.graph;
    const { exitOf, level } = this;
    const own = -level[u];
    let bestLevel = Math.max(0, own - SLACK);
    let chosen = -1;
    for (let p = start[u], last = start[u + 1]; p < last && bestLevel <= own; p++) {
      const exitLevel = level[exitOf[neighbours[p]]];
      if (exitLevel <= bestLevel) continue;
      chosen = neighbours[p];
      bestLevel = exitLevel;
    }
    return chosen;
  }

  /** Looks for one path from the entrance of `root`. A level is negated once tried, and not tried again. */
  augmentFrom(root: number): void {
    const { exitOf, level, queue: stack, entrance } = this;
    stack[0] = exitOf[root];
    entrance[0] = root;
    if (level[stack[0]] !== 1) return;
    for (let top = 0; top >= 0; ) {
      const u = stack[top];
      if (level[u] > 0) level[u] = -level[u];
      if (this.graph.terminal[u] & TOUCHES_SINK) {
        // Entering a node from its own exit takes it off its path.
        for (let k = top; k > 0; k--) exitOf[entrance[k]] = stack[k - 1];
        exitOf[root] = this.graph.size;
        return;
      }
      const chosen = this.stepFrom(u);
      if (chosen < 0) top--;
      else {
        stack[++top] = exitOf[chosen];
        entrance[top] = chosen;
      }
    }
  }

  /** Once the sink is out of reach, the cut is the nodes whose entrance can be reached but not their exit. */
  sides(): Uint8Array {
    const { size, start, neighbours } = this.graph;
    const side = new Uint8Array(size);
    for (let v = 0; v < size; v++) {
      if (this.level[v] > 0) continue;
      side[v] = SINK_SIDE;
      if (this.exitOf[v] === v) continue;
      let isEntered = (this.graph.terminal[v] & TOUCHES_SOURCE) !== 0;
      for (let p = start[v]; p < start[v + 1] && !isEntered; p++) isEntered = this.level[neighbours[p]] > 0;
      if (isEntered) side[v] = SEPARATOR;
    }
    return side;
  }
}

/** Of the smallest sets of nodes that part the source from the sink, the one nearest the source. */
export function minimumVertexCut(network: Network): Uint8Array {
  const paths = new DisjointPaths(network);
  while (paths.measureLevels()) {
    for (let v = 0; v < network.size; v++) if (network.terminal[v] & TOUCHES_SOURCE) paths.augmentFrom(v);
  }
  return paths.sides();
}
