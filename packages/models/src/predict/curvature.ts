import type { Points } from "@graph-matern/graphs";
import type { Locations, Mesh } from "@graph-matern/mesh";
import { distanceBetween } from "../domain/length-scale.js";
import type { Corners } from "./corners.js";
import { Kriging } from "./kriging.js";

export const nextEdge = (edge: number): number => (edge % 3 === 2 ? edge - 2 : edge + 1);
const previousEdge = (edge: number): number => nextEdge(nextEdge(edge));

/** A control point is kriged from this many nodes. */
const STENCIL = 12;
const HALVES = Float64Array.of(1 / 2, 1 / 2, 0);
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
  readonly #kriging: Kriging;
  /** The control point at hand, its cell's corners, and its nearest nodes with their distances. */
  readonly #point: Points;
  readonly #own = new Int32Array(3);
  readonly #stencil: number[] = [];
  readonly #distances = new Float64Array(STENCIL);

  constructor(mesh: Mesh, corners: Corners) {
    this.#mesh = mesh;
    this.#corners = corners;
    this.#errorShares = this.#unknown();
    const { space } = corners;
    this.#kriging = new Kriging(space, STENCIL);
    this.#point = { ...space, count: 1, coordinates: new Float64Array(space.dimension) };
  }

  #unknown(): Float64Array {
    return new Float64Array((4 * this.#mesh.corners.length) / 3).fill(Number.NaN);
  }

  /** Keeps the stencil in order of distance from the control point, and within its size. */
  #offer(node: number): void {
    const stencil = this.#stencil;
    const distances = this.#distances;
    if (stencil.includes(node)) return;
    const distance = distanceBetween(this.#corners.space, node, this.#point, 0);
    if (stencil.length === STENCIL && distance >= distances[STENCIL - 1]) return;
    let at = Math.min(stencil.length, STENCIL - 1);
    for (; at > 0 && distances[at - 1] > distance; at--) {
      stencil[at] = stencil[at - 1];
      distances[at] = distances[at - 1];
    }
    stencil[at] = node;
    distances[at] = distance;
  }

  /** Offers the start of a half-edge, and the nodes that an edge joins it to. */
  #offerAround(first: number): void {
    const { corners, twins } = this.#mesh;
    this.#offer(corners[first]);
    // On the outline the fan is open, and begins with the edge that has no twin.
    let start = first;
    while (twins[start] >= 0 && nextEdge(twins[start]) !== first) start = nextEdge(twins[start]);
    this.#offer(corners[nextEdge(start)]);
    let edge = start;
    do {
      this.#offer(corners[previousEdge(edge)]);
      edge = twins[previousEdge(edge)];
    } while (edge >= 0 && edge !== start);
  }

  /** Sets a control point's share of the error, and returns what kriging adds there to the given values. */
  #krige(control: number, atNodes?: Float64Array): number {
    const corners = this.#corners;
    const { dimension, coordinates } = corners.space;
    const isEdge = control < this.#mesh.corners.length;
    const first = isEdge ? control : 3 * (control - this.#mesh.corners.length);
    const weights = isEdge ? HALVES : THIRDS;
    const edges = [first, nextEdge(first), previousEdge(first)];
    const middle = this.#point.coordinates.fill(0);
    let interpolated = 0;
    for (let k = 0; k < 3; k++) {
      const node = this.#mesh.corners[edges[k]];
      this.#own[k] = node;
      for (let c = 0; c < dimension; c++) middle[c] += weights[k] * coordinates[node * dimension + c];
      if (atNodes) interpolated += weights[k] * atNodes[node];
    }
    corners.weigh(this.#own, weights, this.#point, 0);
    this.#errorShares[control] = 1;
    if (corners.curved === 0) return 0;

    const stencil = this.#stencil;
    stencil.length = 0;
    for (let k = 0; k < 3; k++) if (weights[k] > 0) this.#offerAround(edges[k]);
    const variance = this.#kriging.solve(stencil, this.#point, 0, corners.between);
    if (variance < corners.error) this.#errorShares[control] = variance / corners.error;
    let kriged = 0;
    for (let k = 0; atNodes && k < stencil.length; k++)
      kriged += this.#kriging.weights[k] * atNodes[stencil[k]];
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
