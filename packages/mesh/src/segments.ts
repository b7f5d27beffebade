import Flatbush from "flatbush";
import { distanceToSegment } from "./plane.js";

/** Segments between points of the plane, in an R-tree. */
export class Segments {
  private readonly tree: Flatbush;

  constructor(
    readonly plane: Float64Array,
    readonly from: ArrayLike<number>,
    readonly to: ArrayLike<number>,
  ) {
    this.tree = new Flatbush(from.length);
    for (let s = 0; s < from.length; s++) this.tree.add(...this.boxOf(from[s], to[s], 0));
    this.tree.finish();
  }

  private boxOf(a: number, b: number, margin: number): [number, number, number, number] {
    const { plane } = this;
    return [
      Math.min(plane[2 * a], plane[2 * b]) - margin,
      Math.min(plane[2 * a + 1], plane[2 * b + 1]) - margin,
      Math.max(plane[2 * a], plane[2 * b]) + margin,
      Math.max(plane[2 * a + 1], plane[2 * b + 1]) + margin,
    ];
  }

  /** The segments whose boxes come within a margin of the box of two points. */
  near(a: number, b: number, margin: number): number[] {
    return this.tree.search(...this.boxOf(a, b, margin));
  }

  distance(segment: number, x: number, y: number): number {
    return distanceToSegment(this.plane, this.from[segment], this.to[segment], x, y);
  }

  /** The nearest segment, or −1 if none is within `limit`. */
  nearest(x: number, y: number, limit = Number.POSITIVE_INFINITY): number {
    const [first] = this.tree.neighbors(x, y, 1, limit);
    if (first === undefined) return -1;
    // The nearest box need not hold the nearest segment, but it bounds the distance.
    let best = first;
    let least = this.distance(first, x, y);
    for (const segment of this.tree.neighbors(x, y, Number.POSITIVE_INFINITY, Math.min(least, limit))) {
      const distance = this.distance(segment, x, y);
      if (distance >= least) continue;
      best = segment;
      least = distance;
    }
    return least <= limit ? best : -1;
  }
}
