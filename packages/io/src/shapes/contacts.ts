import Flatbush from "flatbush";
import { type Box, boxOf, crossingOf, lengthOf, type Piece, type Segments, stretchOf } from "./segments.js";

/** Rounding moves a vertex off the side of a neighbour that has no vertex there: by this share of the map's extent. */
const ROUNDING = 1e-6;
/** GeoJSON commonly has six decimals of a degree. */
const ROUNDING_IN_DEGREES = 2e-6;
/** Sides that run together have less than this slope to each other, and share more than this part of the shorter. */
const SLIGHT = 1e-3;
/** A side with this much of its length on common borders is not searched for seams. */
const COVERED = 0.99;

// Areas that were drawn or simplified apart meet in seams. These three are shares of the smaller area's size.
/** The widest gap that is bridged: 10 m between areas of 10 km, and far less than a street between blocks. */
const WIDEST_GAP = 1e-3;
/** Far more than that, so that corners which miss or overlap each other by a fiftieth stay corners. */
const SHORTEST_SEAM = 2e-2;
/** Of the outline of one area within the other. Such a corner has two sides. */
const SHORTEST_OVERLAP = 2 * SHORTEST_SEAM;

/** Pairs of areas, each as lower × count + higher. */
export interface Contacts {
  /** With a common border. */
  readonly exact: ReadonlySet<number>;
  /** That overlap, or face each other across a narrow gap. */
  readonly loose: ReadonlySet<number>;
}

function indexOf(count: number, box: (item: number) => Box): Flatbush {
  const index = new Flatbush(count);
  for (let item = 0; item < count; item++) index.add(...box(item));
  index.finish();
  return index;
}

class ContactFinder implements Contacts {
  readonly exact = new Set<number>();
  readonly loose = new Set<number>();
  /** The length of each segment that lies on common borders. */
  private readonly covered: Float64Array;
  private readonly indexes = new Map<Piece, Flatbush>();

  constructor(
    private readonly segments: Segments,
    private readonly areaCount: number,
  ) {
    this.covered = new Float64Array(segments.pieceOf.length);
  }

  private pairOf(a: Piece, b: Piece): number {
    return Math.min(a.owner, b.owner) * this.areaCount + Math.max(a.owner, b.owner);
  }

  findBorders(isLonLat: boolean): void {
    const { ends, pieceOf, pieces } = this.segments;
    const index = indexOf(pieceOf.length, (segment) => boxOf(ends, segment));
    const extent = Math.max(index.maxX - index.minX, index.maxY - index.minY);
    const gap = Math.max(ROUNDING * extent, isLonLat ? ROUNDING_IN_DEGREES : 0);
    for (let segment = 0; segment < pieceOf.length; segment++) {
      const piece = pieces[pieceOf[segment]];
      for (const other of index.search(...boxOf(ends, segment, gap))) {
        if (piece.owner >= pieces[pieceOf[other]].owner) continue;
        const { length, longestPossible, offset } = stretchOf(ends, segment, other);
        if (!(length > SLIGHT * longestPossible && offset <= Math.min(gap, SLIGHT * length))) continue;
        this.exact.add(this.pairOf(piece, pieces[pieceOf[other]]));
        this.covered[segment] += length;
        this.covered[other] += length;
      }
    }
  }

  private segmentsNear(piece: Piece, box: Box): number[] {
    const { first, end } = piece;
    const index =
      this.indexes.get(piece) ?? indexOf(end - first, (k) => boxOf(this.segments.ends, first + k));
    this.indexes.set(piece, index);
    return index.search(...box).map((k) => first + k);
  }

  /** A ray from a point within crosses the outline an odd number of times. */
  private contains(piece: Piece, x: number, y: number): boolean {
    const { ends } = this.segments;
    const crossed = this.segmentsNear(piece, [x, y, Infinity, y]).filter((segment) => {
      const [x0, y0, x1, y1] = ends.subarray(4 * segment, 4 * segment + 4);
      return y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0);
    });
    return crossed.length % 2 === 1;
  }

  private lengthWithin(segment: number, piece: Piece, near: readonly number[]): number {
    const { ends } = this.segments;
    const [x0, y0, x1, y1] = ends.subarray(4 * segment, 4 * segment + 4);
    const crossings = near.map((other) => crossingOf(ends, segment, other)).filter((share) => share > 0);
    const cuts = [0, ...crossings.sort((a, b) => a - b), 1];
    let within = 0;
    for (let k = 1; k < cuts.length; k++) {
      const middle = (cuts[k - 1] + cuts[k]) / 2;
      if (this.contains(piece, x0 + middle * (x1 - x0), y0 + middle * (y1 - y0)))
        within += cuts[k] - cuts[k - 1];
    }
    return within * lengthOf(ends, segment);
  }

  /** Whether these sides of `piece` run beside or within `other` for long enough. */
  private meets(piece: Piece, sides: readonly number[], other: Piece): boolean {
    const { ends } = this.segments;
    const size = Math.min(piece.size, other.size);
    let beside = 0;
    let within = 0;
    for (const side of sides) {
      const near = this.segmentsNear(other, boxOf(ends, side, WIDEST_GAP * size));
      const stretches = near.map((facing) => stretchOf(ends, side, facing));
      const close = stretches.filter(({ length, offset }) => length > 0 && offset <= WIDEST_GAP * size);
      beside += Math.min(
        lengthOf(ends, side),
        close.reduce((sum, { length }) => sum + length, 0),
      );
      within += this.lengthWithin(side, other, near);
      if (beside > SHORTEST_SEAM * size || within > SHORTEST_OVERLAP * size) return true;
    }
    return false;
  }

  findSeams(): void {
    const { ends, pieces } = this.segments;
    const index = indexOf(pieces.length, (piece) => pieces[piece].box);
    for (const piece of pieces) {
      const sidesFacing = new Map<Piece, number[]>();
      for (let side = piece.first; side < piece.end; side++) {
        if (this.covered[side] >= COVERED * lengthOf(ends, side)) continue;
        for (const found of index.search(...boxOf(ends, side, WIDEST_GAP * piece.size))) {
          const other = pieces[found];
          if (other.owner === piece.owner || other.size === 0 || this.exact.has(this.pairOf(piece, other)))
            continue;
          if (!sidesFacing.get(other)?.push(side)) sidesFacing.set(other, [side]);
        }
      }
      for (const [other, sides] of sidesFacing) {
        const pair = this.pairOf(piece, other);
        if (!this.loose.has(pair) && this.meets(piece, sides, other)) this.loose.add(pair);
      }
    }
  }
}

/** The areas that meet along a stretch of their outlines. Touching at a corner is not enough. */
export function findContacts(segments: Segments, areaCount: number, isLonLat: boolean): Contacts {
  const finder = new ContactFinder(segments, areaCount);
  if (segments.pieceOf.length === 0) return finder;
  finder.findBorders(isLonLat);
  finder.findSeams();
  return finder;
}
