import type { Random } from "@graph-matern/core";
import { contract, pairUp, type WeightedGraph } from "./coarsening.js";
import type { Coordinates } from "./coordinates.js";
import { CutRefiner } from "./cut-refinement.js";

interface Cut {
  readonly side: Uint8Array;
  readonly cost: number;
}

const COARSEST_SIZE = 60;
const FIRST_GUESSES = 3;

function totalWeight({ size, nodeWeight }: WeightedGraph): number {
  let total = 0;
  for (let v = 0; v < size; v++) total += nodeWeight[v];
  return total;
}

/** Side 1 is the first half of the weight that a breadth-first search from `seed` meets. */
function growHalf(graph: WeightedGraph, seed: number): Uint8Array {
  const { size, start, neighbours, nodeWeight } = graph;
  const side = new Uint8Array(size);
  const queue: number[] = [];
  let missing = totalWeight(graph) / 2;
  const take = (v: number): void => {
    if (side[v] === 1 || missing <= 0) return;
    side[v] = 1;
    missing -= nodeWeight[v];
    queue.push(v);
  };
  for (let head = 0, root = seed; missing > 0; root = (root + 1) % size) {
    take(root);
    for (; head < queue.length; head++) {
      for (let p = start[queue[head]]; p < start[queue[head] + 1]; p++) take(neighbours[p]);
    }
  }
  return side;
}

/** Side 1 is the half of the weight that lies lowest along `axis`. */
function sliceHalf(graph: WeightedGraph, { dimension, values }: Coordinates, axis: number): Uint8Array {
  const { size, nodeWeight, representative } = graph;
  const height = Float64Array.from(
    representative.subarray(0, size),
    (node) => values[node * dimension + axis],
  );
  const side = new Uint8Array(size);
  let missing = totalWeight(graph) / 2;
  for (const v of Array.from(height.keys()).sort((a, b) => height[a] - height[b])) {
    if (missing <= 0) break;
    side[v] = 1;
    missing -= nodeWeight[v];
  }
  return side;
}

/** Multilevel two-way partitioning (Hendrickson and Leland 1995; Karypis and Kumar 1998). */
export class Bisector {
  private readonly refiner: CutRefiner;

  constructor(
    capacity: number,
    private readonly random: Random,
    private readonly coordinates: Coordinates | undefined,
  ) {
    this.refiner = new CutRefiner(capacity);
  }

  /** The side, 0 or 1, of each node. */
  bisect(graph: WeightedGraph): Uint8Array {
    return this.cutByLevels(graph).side;
  }

  private refined(graph: WeightedGraph, side: Uint8Array): Cut {
    return { side, cost: this.refiner.refine(graph, side) };
  }

  private cutByLevels(graph: WeightedGraph): Cut {
    if (graph.size > COARSEST_SIZE) {
      const heaviest = (3 * totalWeight(graph)) / COARSEST_SIZE;
      const { coarse, clusterOf } = contract(graph, pairUp(graph, heaviest, this.random.integer(graph.size)));
      if (coarse.size < 0.9 * graph.size) {
        const coarseSide = this.cutByLevels(coarse).side;
        const side = new Uint8Array(graph.size);
        for (let v = 0; v < graph.size; v++) side[v] = coarseSide[clusterOf[v]];
        return this.refined(graph, side);
      }
    }
    const cuts = Array.from({ length: FIRST_GUESSES }, (_, index) =>
      this.refined(graph, this.firstGuess(graph, index)),
    );
    return cuts.reduce((best, cut) => (cut.cost < best.cost ? cut : best));
  }

  /** Where there are coordinates, the guesses start with a plane across each axis. */
  private firstGuess(graph: WeightedGraph, index: number): Uint8Array {
    const { coordinates } = this;
    if (coordinates && index < coordinates.dimension) return sliceHalf(graph, coordinates, index);
    return growHalf(graph, this.random.integer(graph.size));
  }
}
