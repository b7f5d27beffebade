import { InputError } from "@graph-matern/core";
import { availableMemory } from "@graph-matern/sparse-linalg";

/** The neighbours of each query: those of query i are at start[i] … start[i + 1] − 1. */
export interface Neighbors {
  readonly start: Int32Array;
  readonly index: Int32Array;
  /** Ascending within a query, for nearest neighbours. */
  readonly distance: Float64Array;
}

/** Distances that agree to this relative tolerance are tied, so that rounding does not choose an edge. */
export const TIE_TOLERANCE = 1e-9;

/** What a search looks for: the k nearest with their ties, or everything closer than a radius. */
export type Wanted = { readonly k: number } | { readonly radius: number };

// A listed neighbour becomes two stored lengths, two weights and two entries of the Laplacian.
const BYTES_PER_NEIGHBOR = 72;

export function requireRoomForNeighbors(count: number): void {
  if (count < 1e6 || count <= Math.min(2 ** 30, availableMemory() / BYTES_PER_NEIGHBOR)) return;
  const gigabytes = ((count * BYTES_PER_NEIGHBOR) / 1e9).toPrecision(2);
  throw new InputError(
    "graph-too-large",
    `The graph would list about ${count.toPrecision(2)} neighbours and need ${gigabytes} GB, more than it can have.`,
    { remedy: "Use a smaller radius or a smaller k." },
  );
}

export function doubled<T extends Int32Array | Float64Array>(array: T): T {
  const larger = new (array.constructor as new (length: number) => T)(2 * array.length);
  larger.set(array);
  return larger;
}

/** Keeps the wanted ones among the candidates offered for a query, then files them under that query. */
export class Collector {
  /** No candidate with a larger squared distance is wanted. It falls as nearer ones are offered. */
  limit = 0;
  private readonly k: number;
  private readonly radius: number;
  private rounding = 0;
  private index = new Int32Array(1024);
  private squared = new Float64Array(1024);
  /** The open query's candidates are at first … end − 1; those of closed queries lie before. */
  private first = 0;
  private end = 0;
  private closed = 0;
  private readonly firstOfQuery: Int32Array;
  private readonly countOfQuery: Int32Array;

  constructor(queries: number, wanted: Wanted) {
    this.k = "k" in wanted ? wanted.k : 0;
    this.radius = "radius" in wanted ? wanted.radius : Number.POSITIVE_INFINITY;
    requireRoomForNeighbors(queries * this.k);
    this.firstOfQuery = new Int32Array(queries);
    this.countOfQuery = new Int32Array(queries);
  }

  /** Starts a query whose distances are uncertain by `rounding`. */
  open(rounding: number): void {
    this.rounding = rounding;
    this.first = this.end;
    this.limit = Math.max(0, this.radius * (1 - TIE_TOLERANCE) - rounding) ** 2;
  }

  /** Call only with `squared` ≤ `limit`. */
  offer(candidate: number, squared: number): void {
    if (this.end === this.index.length) this.grow();
    const { index, squared: kept, first, k } = this;
    let at = this.end++;
    if (k > 0) {
      for (; at > first && kept[at - 1] > squared; at--) {
        kept[at] = kept[at - 1];
        index[at] = index[at - 1];
      }
    }
    kept[at] = squared;
    index[at] = candidate;
    if (k === 0 || this.end - first < k) return;
    const reach = Math.sqrt(kept[first + k - 1]) * (1 + TIE_TOLERANCE) + this.rounding;
    this.limit = reach * reach;
    while (kept[this.end - 1] > this.limit) this.end--;
  }

  close(query: number): void {
    this.firstOfQuery[query] = this.first;
    this.countOfQuery[query] = this.end - this.first;
    this.closed++;
  }

  finish(): Neighbors {
    const queries = this.countOfQuery.length;
    const start = new Int32Array(queries + 1);
    const index = new Int32Array(this.end);
    const distance = new Float64Array(this.end);
    for (let i = 0, to = 0; i < queries; i++) {
      const first = this.firstOfQuery[i];
      for (let p = first; p < first + this.countOfQuery[i]; p++, to++) {
        index[to] = this.index[p];
        distance[to] = Math.sqrt(this.squared[p]);
      }
      start[i + 1] = to;
    }
    return { start, index, distance };
  }

  private grow(): void {
    // Refuse as soon as the queries so far point to a total out of reach, with a margin for uneven density.
    const projected = (this.end / (this.closed + 1)) * this.countOfQuery.length;
    requireRoomForNeighbors(this.end > 2 ** 22 ? Math.max(this.end, projected / 4) : this.end);
    this.index = doubled(this.index);
    this.squared = doubled(this.squared);
  }
}
