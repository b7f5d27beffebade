import { orient2d } from "robust-predicates";
import { type Cells, cellOf, next, previous, type Triangulation } from "../triangulation.js";

/** Forces edges into a triangulation by flips (Sloan 1993). None of their ends may lie on its hull. */
class Constrainer {
  /** For each node, a half-edge that starts there. */
  private readonly edgeFrom: Int32Array;

  constructor(private readonly mesh: Triangulation) {
    this.edgeFrom = new Int32Array(mesh.nodeCount).fill(-1);
    for (let cell = 0; cell < mesh.cellCount; cell++) this.remember(cell);
  }

  private remember(cell: number): void {
    for (let edge = 3 * cell; edge < 3 * cell + 3; edge++) this.edgeFrom[this.mesh.corners[edge]] = edge;
  }

  /** Exactly: 1 if node c is left of a → b, −1 if it is right, and 0 if it is on the line. */
  private side(a: number, b: number, c: number): number {
    const { plane } = this.mesh;
    return -Math.sign(
      orient2d(
        plane[2 * a],
        plane[2 * a + 1],
        plane[2 * b],
        plane[2 * b + 1],
        plane[2 * c],
        plane[2 * c + 1],
      ),
    );
  }

  /** The first half-edge out of a node that passes a test, or −1. */
  private around(node: number, passes: (edge: number) => boolean): number {
    const first = this.edgeFrom[node];
    for (let edge = first; edge >= 0; ) {
      if (passes(edge)) return edge;
      edge = this.mesh.twins[previous(edge)];
      if (edge === first) break;
    }
    return -1;
  }

  find(from: number, to: number): number {
    return this.around(from, (edge) => this.mesh.corners[next(edge)] === to);
  }

  /** The edges that a → b crosses, as pairs of nodes. None if a node is in the way. */
  private crossed(a: number, b: number): [number, number][] {
    const { corners, twins } = this.mesh;
    const start = this.around(
      a,
      (edge) => this.side(a, b, corners[next(edge)]) < 0 && this.side(a, b, corners[previous(edge)]) > 0,
    );
    if (start < 0) return [];
    const pairs: [number, number][] = [];
    for (let edge = next(start); twins[edge] >= 0; ) {
      pairs.push([corners[edge], corners[next(edge)]]);
      const twin = twins[edge];
      const apex = corners[previous(twin)];
      if (apex === b) return pairs;
      const side = this.side(a, b, apex);
      if (side === 0) break;
      edge = side > 0 ? next(twin) : previous(twin);
    }
    return [];
  }

  force(a: number, b: number): void {
    if (this.find(a, b) >= 0) return;
    const { mesh } = this;
    const queue = this.crossed(a, b);
    // Each pass over the queue flips an edge, and their square bounds the flips.
    const limit = (queue.length + 1) ** 3;
    for (let head = 0; head < Math.min(queue.length, limit); head++) {
      const [from, to] = queue[head];
      const edge = this.find(from, to);
      const twin = mesh.twins[edge];
      const left = mesh.corners[previous(edge)];
      const right = mesh.corners[previous(twin)];
      if (this.side(left, right, from) * this.side(left, right, to) >= 0) {
        queue.push(queue[head]);
        continue;
      }
      mesh.flip(edge);
      this.remember(cellOf(edge));
      this.remember(cellOf(twin));
      if (this.side(a, b, left) * this.side(a, b, right) < 0) queue.push([left, right]);
    }
  }
}

export interface Interior extends Cells {
  /** The node of the whole triangulation that each new node stands on, ascending. */
  readonly origins: Int32Array;
}

/** Where two shores touch, the cells on either side of the point get a node each, and are not joined there. */
function withOwnNodes(old: Int32Array, twins: Int32Array, nodeCount: number): Interior {
  const fanOf = new Int32Array(old.length).fill(-1);
  const fans = new Int32Array(nodeCount + 1);
  const sweep = (first: number): void => {
    if (fanOf[first] >= 0) return;
    const fan = fans[old[first] + 1]++;
    for (let edge = first; edge >= 0 && fanOf[edge] < 0; edge = twins[previous(edge)]) fanOf[edge] = fan;
  };
  for (let edge = 0; edge < old.length; edge++) if (twins[edge] < 0) sweep(edge);
  for (let edge = 0; edge < old.length; edge++) sweep(edge);
  for (let node = 0; node < nodeCount; node++) fans[node + 1] += fans[node];
  const origins = new Int32Array(fans[nodeCount]);
  for (let node = 0; node < nodeCount; node++) origins.fill(node, fans[node], fans[node + 1]);
  return { corners: old.map((node, edge) => fans[node] + fanOf[edge]), twins, origins };
}

/**
 * The cells to the left of the given paths, and all that can be reached from them without crossing one. If the
 * paths do not close off a region, returns a node near the fault.
 */
export function interiorOf(mesh: Triangulation, paths: readonly (readonly number[])[]): Interior | number {
  const constrainer = new Constrainer(mesh);
  const pairs = paths.flatMap((path) => path.slice(1).map((to, k) => [path[k], to]));
  for (const [from, to] of pairs) constrainer.force(from, to);
  const { corners, twins } = mesh;
  const isShore = new Uint8Array(corners.length);
  const place = new Int32Array(mesh.cellCount).fill(-1);
  const cells: number[] = [];
  const reach = (cell: number): void => {
    if (place[cell] < 0) place[cell] = cells.push(cell) - 1;
  };
  for (const [from, to] of pairs) {
    const edge = constrainer.find(from, to);
    if (edge < 0) return from;
    isShore[edge] = 1;
    reach(cellOf(edge));
  }
  // An array's iterator also visits what is added on the way.
  for (const cell of cells) {
    for (let edge = 3 * cell; edge < 3 * cell + 3; edge++) {
      if (twins[edge] < 0 || (isShore[twins[edge]] && !isShore[edge])) return corners[edge];
      if (!isShore[edge]) reach(cellOf(twins[edge]));
    }
  }
  cells.sort((a, b) => a - b);
  for (const [k, cell] of cells.entries()) place[cell] = k;
  const edges = new Int32Array(3 * cells.length).map((_, edge) => 3 * cells[cellOf(edge)] + (edge % 3));
  return withOwnNodes(
    edges.map((edge) => corners[edge]),
    edges.map((edge) => (isShore[edge] ? -1 : 3 * place[cellOf(twins[edge])] + (twins[edge] % 3))),
    mesh.nodeCount,
  );
}
