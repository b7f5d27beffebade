import { checkpoint, type RunOptions } from "@graph-matern/core";
import { denseMultiplyInto } from "@graph-matern/sparse-linalg";
import { type Points, roundingError, squaredDistance } from "../points/points.js";
import {
  Collector,
  doubled,
  type Neighbors,
  requireRoomForNeighbors,
  TIE_TOLERANCE,
  type Wanted,
} from "./lists.js";

const BLOCK = 960;

/** Points less a common centre, which keeps ‖x‖² + ‖y‖² − 2⟨x, y⟩ from cancelling, on the axes that vary. */
interface Centered {
  readonly count: number;
  readonly width: number;
  readonly values: Float64Array;
  readonly squaredNorms: Float64Array;
}

function center(points: Points, origin: Float64Array, axes: Int32Array): Centered {
  const { count, dimension, coordinates } = points;
  const width = axes.length;
  const values = new Float64Array(count * width);
  const squaredNorms = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    let sum = 0;
    for (let c = 0; c < width; c++) {
      const value = coordinates[i * dimension + axes[c]] - origin[axes[c]];
      values[i * width + c] = value;
      sum += value * value;
    }
    squaredNorms[i] = sum;
  }
  return { count, width, values, squaredNorms };
}

/** The median of each coordinate over a sample: unlike the mean, it stays put beside a far outlier. */
export function typicalPoint({ count, dimension, coordinates }: Points): Float64Array {
  const sample = new Float64Array(Math.min(count, 31));
  return new Float64Array(dimension).map((_, c) => {
    for (let s = 0; s < sample.length; s++) {
      sample[s] = coordinates[Math.floor((s * count) / sample.length) * dimension + c];
    }
    return sample.sort()[sample.length >> 1];
  });
}

function varyingAxes(sets: readonly Points[], origin: Float64Array): Int32Array {
  const varies = new Uint8Array(origin.length);
  varies[0] = 1;
  for (const { count, dimension, coordinates } of sets) {
    for (let i = 0; i < count; i++) {
      for (let c = 0; c < dimension; c++) if (coordinates[i * dimension + c] !== origin[c]) varies[c] = 1;
    }
  }
  return Int32Array.from(varies.keys()).filter((c) => varies[c] === 1);
}

/** The pairs that may be wanted, judged by squared distances that carry the rounding of inner products. */
class Shortlist {
  /** Per query, the squared distance beyond which a pair is certainly not wanted. */
  readonly limit: Float64Array;
  private readonly k: number;
  /** The k smallest squared distances so far of each query, ascending. */
  private readonly smallest: Float64Array;
  private query = new Int32Array(4096);
  private point = new Int32Array(4096);
  private squared = new Float64Array(4096);
  private length = 0;

  constructor(
    private readonly asked: Centered,
    private readonly rounding: Float64Array,
    wanted: Wanted,
  ) {
    this.k = "k" in wanted ? wanted.k : 0;
    requireRoomForNeighbors(asked.count * this.k);
    this.smallest = new Float64Array(asked.count * this.k).fill(Number.POSITIVE_INFINITY);
    const start = "radius" in wanted ? wanted.radius ** 2 : Number.POSITIVE_INFINITY;
    this.limit = rounding.map((_, i) => this.widen(i, start));
  }

  add(query: number, point: number, squared: number): void {
    if (this.length === this.query.length) this.makeRoom();
    this.query[this.length] = query;
    this.point[this.length] = point;
    this.squared[this.length++] = squared;
    const { smallest, k } = this;
    const last = (query + 1) * k - 1;
    if (k === 0 || squared >= smallest[last]) return;
    let at = last;
    for (; at > query * k && smallest[at - 1] > squared; at--) smallest[at] = smallest[at - 1];
    smallest[at] = squared;
    this.limit[query] = this.widen(query, smallest[last]);
  }

  /** The points still listed for each query. */
  byQuery(): { start: Int32Array; index: Int32Array } {
    this.prune();
    const start = new Int32Array(this.asked.count + 1);
    for (let p = 0; p < this.length; p++) start[this.query[p] + 1]++;
    for (let i = 0; i < this.asked.count; i++) start[i + 1] += start[i];
    const next = start.slice();
    const index = new Int32Array(this.length);
    for (let p = 0; p < this.length; p++) index[next[this.query[p]]++] = this.point[p];
    return { start, index };
  }

  // The error of a squared distance d² is below width · ε · (‖x‖² + ‖y‖²), and ‖y‖² ≤ 2‖x‖² + 2d².
  private widen(query: number, squared: number): number {
    const { width, squaredNorms } = this.asked;
    const error = 4 * (width + 4) * Number.EPSILON * (squaredNorms[query] + Math.abs(squared));
    return (Math.sqrt(Math.abs(squared) + error) * (1 + TIE_TOLERANCE) + this.rounding[query]) ** 2 + error;
  }

  private prune(): void {
    let kept = 0;
    for (let p = 0; p < this.length; p++) {
      if (this.squared[p] > this.limit[this.query[p]]) continue;
      this.query[kept] = this.query[p];
      this.point[kept] = this.point[p];
      this.squared[kept++] = this.squared[p];
    }
    this.length = kept;
  }

  private makeRoom(): void {
    this.prune();
    if (2 * this.length < this.query.length) return;
    requireRoomForNeighbors(this.length);
    this.query = doubled(this.query);
    this.point = doubled(this.point);
    this.squared = doubled(this.squared);
  }
}

interface Tile {
  readonly row: number;
  readonly column: number;
  readonly rows: number;
  readonly columns: number;
  readonly products: Float64Array;
}

/** With one set of points a product serves both of its ends, and only the tiles above the diagonal exist. */
function scanTile(list: Shortlist, tile: Tile, asked: Centered, among: Centered): void {
  const { row, column, rows, columns, products } = tile;
  const { limit } = list;
  const norms = among.squaredNorms;
  const mutual = asked === among;
  for (let i = row; i < row + rows; i++) {
    const own = asked.squaredNorms[i];
    const shift = (i - row) * columns - column;
    for (let j = mutual ? Math.max(column, i + 1) : column; j < column + columns; j++) {
      const squared = own + norms[j] - 2 * products[shift + j];
      if (squared <= limit[i]) list.add(i, j, squared);
      if (mutual && squared <= limit[j]) list.add(j, i, squared);
    }
  }
}

/**
 * Exact Euclidean neighbours in any dimension. Matrix products shortlist the pairs; their distances are then
 * taken from the differences of the coordinates, so the answer is the one that a k-d tree gives.
 */
export function searchByProducts(
  points: Points,
  queries: Points | undefined,
  wanted: Wanted,
  run: RunOptions,
): Neighbors {
  const origin = typicalPoint(points);
  const axes = varyingAxes(queries ? [points, queries] : [points], origin);
  const among = center(points, origin, axes);
  const asked = queries ? center(queries, origin, axes) : among;
  const from = queries ?? points;
  const rounding = new Float64Array(from.count).map((_, i) => roundingError(from, i));
  const list = new Shortlist(asked, rounding, wanted);

  const { width } = among;
  const buffer = new Float64Array(Math.min(BLOCK, asked.count) * Math.min(BLOCK, among.count));
  const across = Math.ceil(among.count / BLOCK);
  const tiles = queries ? across * Math.ceil(asked.count / BLOCK) : (across * (across + 1)) / 2;
  for (let row = 0, done = 0; row < asked.count; row += BLOCK) {
    const rows = Math.min(BLOCK, asked.count - row);
    const left = asked.values.subarray(row * width, (row + rows) * width);
    for (let column = queries ? 0 : row; column < among.count; column += BLOCK) {
      checkpoint(run, "Finding neighbours", done++, tiles);
      const columns = Math.min(BLOCK, among.count - column);
      const right = among.values.subarray(column * width, (column + columns) * width);
      const products = buffer.subarray(0, rows * columns);
      denseMultiplyInto(products, left, right, { rows, columns, inner: width, transposeB: true });
      scanTile(list, { row, column, rows, columns, products }, asked, among);
    }
  }

  const { start, index } = list.byQuery();
  const collector = new Collector(from.count, wanted);
  for (let i = 0; i < from.count; i++) {
    collector.open(rounding[i]);
    for (let p = start[i]; p < start[i + 1]; p++) {
      const squared = squaredDistance(from, i, points, index[p]);
      if (squared <= collector.limit) collector.offer(index[p], squared);
    }
    collector.close(i);
  }
  return collector.finish();
}
