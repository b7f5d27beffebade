import { checkpoint, type RunOptions } from "@graph-matern/core";
import { type Points, roundingError } from "../points/points.js";
import { Collector, type Neighbors, type Wanted } from "./lists.js";

const LEAF_SIZE = 12;

/**
 * A balanced k-d tree without pointers: node t has the children 2t and 2t + 1, which halve its range of
 * `order`. The coordinates are kept in that order, so that a leaf is one run of memory.
 */
class KdTree {
  readonly order: Int32Array;
  readonly points: Points;
  private readonly dimension: number;
  private readonly coordinates: Float64Array;
  private readonly axis: Uint8Array;
  private readonly split: Float64Array;
  /** The query, and its offset on each axis from the cell being visited. */
  private readonly query: Float64Array;
  private readonly offset: Float64Array;
  private skipped = -1;

  constructor(points: Points) {
    this.dimension = points.dimension;
    this.coordinates = points.coordinates.slice();
    this.points = { ...points, coordinates: this.coordinates };
    this.order = new Int32Array(points.count).map((_, i) => i);
    const nodes = 2 ** Math.ceil(Math.log2(points.count / LEAF_SIZE + 2));
    this.axis = new Uint8Array(nodes);
    this.split = new Float64Array(nodes);
    this.query = new Float64Array(points.dimension);
    this.offset = new Float64Array(points.dimension);
    this.build(1, 0, points.count);
  }

  /** Offers every point that may be wanted, except the one at place `skipped` of `order`. */
  search(collector: Collector, queries: Points, i: number, skipped: number): void {
    for (let c = 0; c < this.dimension; c++) this.query[c] = queries.coordinates[i * this.dimension + c];
    this.skipped = skipped;
    this.visit(collector, 1, 0, this.order.length);
  }

  private visit(collector: Collector, node: number, from: number, to: number): void {
    const { dimension, coordinates, query, offset } = this;
    if (to - from <= LEAF_SIZE) {
      for (let i = from; i < to; i++) {
        let sum = 0;
        for (let c = 0; c < dimension; c++) {
          const difference = coordinates[i * dimension + c] - query[c];
          sum += difference * difference;
        }
        if (sum <= collector.limit && i !== this.skipped) collector.offer(this.order[i], sum);
      }
      return;
    }
    const middle = (from + to) >> 1;
    const axis = this.axis[node];
    const gap = query[axis] - this.split[node];
    if (gap < 0) this.visit(collector, 2 * node, from, middle);
    else this.visit(collector, 2 * node + 1, middle, to);

    if (gap * gap > collector.limit) return;
    const before = offset[axis];
    offset[axis] = gap;
    let toCell = 0;
    for (let c = 0; c < dimension; c++) toCell += offset[c] * offset[c];
    if (toCell <= collector.limit) {
      if (gap < 0) this.visit(collector, 2 * node + 1, middle, to);
      else this.visit(collector, 2 * node, from, middle);
    }
    offset[axis] = before;
  }

  private build(node: number, from: number, to: number): void {
    if (to - from <= LEAF_SIZE) return;
    const middle = (from + to) >> 1;
    const axis = this.widestAxis(from, to);
    this.select(axis, middle, from, to - 1);
    this.axis[node] = axis;
    this.split[node] = this.coordinates[middle * this.dimension + axis];
    this.build(2 * node, from, middle);
    this.build(2 * node + 1, middle, to);
  }

  private widestAxis(from: number, to: number): number {
    const { dimension, coordinates } = this;
    // A sample is enough: the choice affects only the speed.
    const step = 1 + 2 * ((to - from) >> 8);
    let widest = 0;
    let width = -1;
    for (let c = 0; c < dimension; c++) {
      let low = Number.POSITIVE_INFINITY;
      let high = Number.NEGATIVE_INFINITY;
      for (let i = from; i < to; i += step) {
        const value = coordinates[i * dimension + c];
        if (value < low) low = value;
        if (value > high) high = value;
      }
      if (high - low > width) {
        width = high - low;
        widest = c;
      }
    }
    return widest;
  }

  /** Hoare's selection: afterwards nothing before `rank` is larger on the axis, and nothing after smaller. */
  private select(axis: number, rank: number, first: number, last: number): void {
    const { dimension, coordinates, order } = this;
    let low = first;
    let high = last;
    for (let round = 1; low < high; round++) {
      // Pivots at golden-ratio places do not fall into step with sorted or gridded input.
      const place = low + Math.floor(((round * 0.6180339887) % 1) * (high - low + 1));
      const pivot = coordinates[place * dimension + axis];
      let i = low;
      let j = high;
      while (i <= j) {
        while (coordinates[i * dimension + axis] < pivot) i++;
        while (coordinates[j * dimension + axis] > pivot) j--;
        if (i > j) break;
        for (let c = 0; c < dimension; c++) {
          const value = coordinates[i * dimension + c];
          coordinates[i * dimension + c] = coordinates[j * dimension + c];
          coordinates[j * dimension + c] = value;
        }
        const point = order[i];
        order[i++] = order[j];
        order[j--] = point;
      }
      if (j < rank) low = i;
      if (rank < i) high = j;
    }
  }
}

/** Exact Euclidean neighbours of `queries`, or without them, of each point among the others. */
export function searchByTree(
  points: Points,
  queries: Points | undefined,
  wanted: Wanted,
  run: RunOptions,
): Neighbors {
  const tree = new KdTree(points);
  // Asking in the tree's own order keeps successive searches in the same part of memory.
  const asked = queries ?? tree.points;
  const collector = new Collector(asked.count, wanted);
  for (let i = 0; i < asked.count; i++) {
    if (i % 16384 === 0) checkpoint(run, "Finding neighbours", i, asked.count);
    collector.open(roundingError(asked, i));
    tree.search(collector, asked, i, queries ? -1 : i);
    collector.close(queries ? i : tree.order[i]);
  }
  return collector.finish();
}
