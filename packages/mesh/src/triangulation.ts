import Delaunator from "delaunator";
import { leftOf } from "./plane.js";

export interface Cells {
  readonly corners: Int32Array;
  readonly twins: Int32Array;
}

export const next = (edge: number): number => (edge % 3 === 2 ? edge - 2 : edge + 1);
export const previous = (edge: number): number => (edge % 3 === 0 ? edge + 2 : edge - 1);
export const cellOf = (edge: number): number => (edge / 3) | 0;

/** Four points whose opposite angles sum to π within this are on one circle, and keep their diagonal. */
const COCIRCULAR = 1e-9;
/** A point whose barycentric weight is below this lies on the opposite edge. */
const ON_EDGE = 1e-9;

/** Delaunator's triangles run clockwise. */
export function counterclockwise({ triangles, halfedges }: Delaunator<Float64Array>): Cells {
  const corners = new Int32Array(triangles.length);
  const twins = new Int32Array(triangles.length);
  const last = triangles.length - 1;
  // Read backward, half-edge e becomes the one that follows `last − e`, against its direction.
  for (let edge = 0; edge <= last; edge++) {
    corners[last - edge] = triangles[edge];
    twins[previous(last - edge)] = halfedges[edge] < 0 ? -1 : previous(last - halfedges[edge]);
  }
  return { corners, twins };
}

function longer<Values extends Float64Array | Int32Array | Uint8Array>(
  values: Values,
  length: number,
): Values {
  if (length <= values.length) return values;
  const copy = new (values.constructor as new (length: number) => Values)(Math.ceil(1.25 * length) + 64);
  copy.set(values);
  return copy;
}

/** A Delaunay triangulation within a fixed outline, to which nodes can be added (Lawson 1977). */
export class Triangulation {
  nodeCount: number;
  cellCount: number;
  /** 1 for each cell that was made or altered since the caller last cleared it. */
  changed: Uint8Array;
  private readonly suspects: number[] = [];

  /** The arrays become the triangulation's own, and may be longer than the counts say. */
  constructor(
    public plane: Float64Array,
    public corners: Int32Array,
    public twins: Int32Array,
  ) {
    this.nodeCount = plane.length / 2;
    this.cellCount = corners.length / 3;
    this.changed = new Uint8Array(this.cellCount).fill(1);
  }

  static of(plane: Float64Array): Triangulation {
    const { corners, twins } = counterclockwise(new Delaunator(plane));
    return new Triangulation(plane, corners, twins);
  }

  nodes(): Float64Array {
    return this.plane.slice(0, 2 * this.nodeCount);
  }

  cells(): Cells {
    return {
      corners: this.corners.slice(0, 3 * this.cellCount),
      twins: this.twins.slice(0, 3 * this.cellCount),
    };
  }

  /** Of the angle that faces a half-edge. */
  cotangent(edge: number): number {
    const { plane, corners } = this;
    const apex = 2 * corners[previous(edge)];
    const ax = plane[2 * corners[edge]] - plane[apex];
    const ay = plane[2 * corners[edge] + 1] - plane[apex + 1];
    const bx = plane[2 * corners[next(edge)]] - plane[apex];
    const by = plane[2 * corners[next(edge)] + 1] - plane[apex + 1];
    return (ax * bx + ay * by) / Math.abs(ax * by - ay * bx);
  }

  restoreDelaunay(): void {
    for (let edge = 0; edge < 3 * this.cellCount; edge++) {
      if (this.twins[edge] < edge) continue;
      this.suspects.push(edge);
      this.flipSuspects();
    }
  }

  /**
   * Walks in a straight line from the middle of a cell to a point. Returns the cell that holds it, or ~e for
   * the half-edge e of the outline that is in the way.
   */
  walk(start: number, x: number, y: number): number {
    const { plane, corners, twins } = this;
    const [a, b, c] = [2 * corners[3 * start], 2 * corners[3 * start + 1], 2 * corners[3 * start + 2]];
    const dx = x - (plane[a] + plane[b] + plane[c]) / 3;
    const dy = y - (plane[a + 1] + plane[b + 1] + plane[c + 1]) / 3;
    const isLeft = (node: number): boolean => dx * (plane[2 * node + 1] - y) > dy * (plane[2 * node] - x);
    let cell = start;
    for (;;) {
      let exit = -1;
      for (let edge = 3 * cell; edge < 3 * cell + 3; edge++) {
        if (!isLeft(corners[edge]) && isLeft(corners[next(edge)])) exit = edge;
      }
      if (exit < 0 || leftOf(plane, corners[exit], corners[next(exit)], x, y) >= 0) return cell;
      if (twins[exit] < 0) return ~exit;
      cell = cellOf(twins[exit]);
    }
  }

  /** Adds a node inside a cell or on one of its edges. */
  insert(cell: number, x: number, y: number): void {
    const { plane, corners } = this;
    const first = 3 * cell;
    const [a, b, c] = [corners[first], corners[first + 1], corners[first + 2]];
    const areas = [leftOf(plane, a, b, x, y), leftOf(plane, b, c, x, y), leftOf(plane, c, a, x, y)];
    const least = Math.min(...areas);
    if (least < ON_EDGE * (areas[0] + areas[1] + areas[2])) {
      this.split(first + areas.indexOf(least), x, y);
    } else {
      this.fan([first, first + 1, first + 2], [cell], x, y);
    }
  }

  /** Adds a node on a half-edge. */
  split(edge: number, x: number, y: number): void {
    const twin = this.twins[edge];
    const near = [next(edge), previous(edge)];
    if (twin < 0) this.fan(near, [cellOf(edge)], x, y);
    else this.fan([...near, next(twin), previous(twin)], [cellOf(edge), cellOf(twin)], x, y);
  }

  /** Replaces some cells by a fan from a new node to the half-edges around them, which are in order. */
  private fan(rim: readonly number[], replaced: readonly number[], x: number, y: number): void {
    const node = this.nodeCount++;
    const cells = rim.map((_, k) => replaced[k] ?? this.cellCount++);
    this.plane = longer(this.plane, 2 * this.nodeCount);
    this.corners = longer(this.corners, 3 * this.cellCount);
    this.twins = longer(this.twins, 3 * this.cellCount);
    this.changed = longer(this.changed, this.cellCount);
    const { plane, corners, twins } = this;
    plane[2 * node] = x;
    plane[2 * node + 1] = y;
    const old = rim.map((edge) => ({ from: corners[edge], to: corners[next(edge)], twin: twins[edge] }));
    const isClosed = rim.length > 2;
    old.forEach(({ from, to, twin }, k) => {
      const first = 3 * cells[k];
      corners[first] = from;
      corners[first + 1] = to;
      corners[first + 2] = node;
      this.link(first, twin);
      if (isClosed || k === 0) this.link(first + 1, 3 * cells[(k + 1) % cells.length] + 2);
      else twins[first + 1] = twins[3 * cells[0] + 2] = -1;
      this.changed[cells[k]] = 1;
      this.suspects.push(first);
    });
    this.flipSuspects();
  }

  private link(edge: number, twin: number): void {
    this.twins[edge] = twin;
    if (twin >= 0) this.twins[twin] = edge;
  }

  /** Turns an edge into the other diagonal of its two cells. */
  flip(edge: number): void {
    const { corners, twins, changed } = this;
    const twin = twins[edge];
    const before = previous(edge);
    const beyond = previous(twin);
    corners[edge] = corners[beyond];
    corners[twin] = corners[before];
    const outer = twins[before];
    this.link(edge, twins[beyond]);
    this.link(twin, outer);
    this.link(before, beyond);
    changed[cellOf(edge)] = changed[cellOf(twin)] = 1;
  }

  private flipSuspects(): void {
    const { twins, suspects } = this;
    for (let edge = suspects.pop(); edge !== undefined; edge = suspects.pop()) {
      const twin = twins[edge];
      if (twin < 0) continue;
      const here = this.cotangent(edge);
      const there = this.cotangent(twin);
      if (!(here + there < -COCIRCULAR * (1 + Math.min(Math.abs(here), Math.abs(there))))) continue;
      this.flip(edge);
      suspects.push(edge, next(edge), twin, next(twin));
    }
  }
}
