import type { Locations, Mesh } from "@graph-matern/mesh";
import { distanceBetween } from "../domain/length-scale.js";
import type { Corners } from "./corners.js";
import { krige } from "./kriging.js";

export const nextEdge = (edge: number): number => (edge % 3 === 2 ? edge - 2 : edge + 1);
const previousEdge = (edge: number): number => nextEdge(nextEdge(edge));

/** A control point is kriged from this many nodes. */
const STENCIL = 12;
const HALVES = Float64Array.of(1 / 2, 1 / 2);
const THIRDS = Float64Array.of(1 / 3, 1 / 3, 1 / 3);

/**
 * Kriging from the nodes around a cell does better than its corners alone. It is done once for the middle of each edge
 * and of each cell, and what it adds there is interpolated by a cubic that is zero at the corners.
 */
export class Curvature {
  readonly #mesh: Mesh;
  readonly #corners: Corners;
  /** For each control point, the half-edges and then the cells: its share of the corners' error. NaN until needed. */
  readonly #errorShares: Float64Array;
  /** For given values at the nodes, what kriging adds at each control point. */
  readonly #bulges = new WeakMap<Float64Array, Float64Array>();

  constructor(mesh: Mesh, corners: Corners) {
    this.#mesh = mesh;
    this.#corners = corners;
    this.#errorShares = this.#unknown();
  }

  #unknown(): Float64Array {
    return new Float64Array((4 * this.#mesh.corners.length) / 3).fill(Number.NaN);
  }

  /** The starts of some half-edges, and the nodes that an edge joins them to. */
  #around(edges: readonly number[]): number[] {
    const { corners, twins } = this.#mesh;
    const nodes: number[] = [];
    const add = (edge: number): void => {
      for (const node of [corners[edge], corners[nextEdge(edge)], corners[previousEdge(edge)]]) {
        if (!nodes.includes(node)) nodes.push(node);
      }
    };
    for (const first of edges) {
      let edge = first;
      do {
        add(edge);
        edge = twins[previousEdge(edge)];
      } while (edge >= 0 && edge !== first);
      // The outline was in the way, so the rest lies in the other direction.
      for (let back = edge < 0 ? twins[first] : -1; back >= 0; back = twins[nextEdge(back)]) add(back);
    }
    return nodes;
  }

  #krige(control: number, atNodes?: Float64Array): number {
    const edgeCount = this.#mesh.corners.length;
    const first = 3 * (control - edgeCount);
    const edges = first < 0 ? [control, nextEdge(control)] : [first, first + 1, first + 2];
    const own = Int32Array.from(edges, (edge) => this.#mesh.corners[edge]);
    const corners = this.#corners;
    const { space } = corners;
    const coordinates = new Float64Array(space.dimension).map(
      (_, c) =>
        own.reduce((sum, node) => sum + space.coordinates[node * space.dimension + c], 0) / own.length,
    );
    const query = { ...space, count: 1, coordinates };
    corners.weigh(own, first < 0 ? HALVES : THIRDS, query, 0);
    this.#errorShares[control] = 1;
    if (corners.curved === 0) return 0;
    const distance = (node: number): number => distanceBetween(space, node, query, 0);
    const nodes = Int32Array.from(
      this.#around(edges)
        .sort((a, b) => distance(a) - distance(b))
        .slice(0, STENCIL),
    );
    const { weights, variance } = krige(space, nodes, query, 0, corners.between.covariances());
    this.#errorShares[control] = Math.min(1, variance / corners.error || 1);
    if (!atNodes) return 0;
    const kriged = weights.reduce((sum, weight, k) => sum + weight * atNodes[nodes[k]], 0);
    const interpolated = own.reduce((sum, node) => sum + atNodes[node], 0) / own.length;
    return corners.curved * (kriged - corners.shrinkage * interpolated);
  }

  /** Fills in a cell's four control points, and the weight of each at a row. */
  #controlsInto(
    controls: Int32Array,
    shares: Float64Array,
    { cells, weights }: Locations,
    row: number,
  ): void {
    const { twins } = this.#mesh;
    const bubble = 27 * weights[3 * row] * weights[3 * row + 1] * weights[3 * row + 2];
    for (let k = 0; k < 3; k++) {
      controls[k] = Math.max(3 * cells[row] + k, twins[3 * cells[row] + k]);
      shares[k] = 4 * weights[3 * row + k] * weights[3 * row + ((k + 1) % 3)] - (4 / 9) * bubble;
    }
    controls[3] = twins.length + cells[row];
    shares[3] = bubble;
  }

  /** What kriging adds at each row to the corners' interpolation of these values. */
  bends(located: Locations, atNodes: Float64Array): Float64Array {
    const bulges = this.#bulges.get(atNodes) ?? this.#unknown();
    this.#bulges.set(atNodes, bulges);
    const controls = new Int32Array(4);
    const shares = new Float64Array(4);
    return new Float64Array(located.cells.length).map((_, row) => {
      this.#controlsInto(controls, shares, located, row);
      let bend = 0;
      for (let k = 0; k < 4; k++) {
        if (shares[k] === 0) continue;
        if (Number.isNaN(bulges[controls[k]])) bulges[controls[k]] = this.#krige(controls[k], atNodes);
        bend += shares[k] * bulges[controls[k]];
      }
      return bend;
    });
  }

  /** The share of the corners' error that kriging leaves at each row. */
  errorShares(located: Locations): Float64Array {
    const controls = new Int32Array(4);
    const shares = new Float64Array(4);
    return new Float64Array(located.cells.length).map((_, row) => {
      this.#controlsInto(controls, shares, located, row);
      let sum = 0;
      let total = 0;
      for (let k = 0; k < 4; k++) {
        if (!(shares[k] > 0)) continue;
        if (Number.isNaN(this.#errorShares[controls[k]])) this.#krige(controls[k]);
        sum += shares[k] * this.#errorShares[controls[k]];
        total += shares[k];
      }
      return total > 0 ? sum / total : 1;
    });
  }
}
