import type { Ring } from "./geometry.js";

export type Box = [minX: number, minY: number, maxX: number, maxY: number];

/** The sides of the areas of a map, in pieces. An area on the antimeridian has a piece on either side of the map. */
export interface Segments {
  /** x₀, y₀, x₁, y₁ for each. */
  readonly ends: Float64Array;
  readonly pieceOf: Int32Array;
  readonly pieces: readonly Piece[];
}

export interface Piece {
  /** The area that it belongs to. */
  readonly owner: number;
  /** Its segments lie from `first` up to `end`. */
  readonly first: number;
  readonly end: number;
  readonly box: Box;
  /** The side of a square as large as its largest ring. */
  readonly size: number;
}

const TURN = 360;

/** A ring whose longitudes jump from 179° to −179° goes on to 181°. A side along the whole of a parallel stays. */
function unwrapped(ring: Ring): Ring {
  const isJump = (step: number): boolean => Math.abs(step) > TURN / 2 && Math.abs(step) < TURN;
  if (!ring.some(([x], k) => k > 0 && isJump(x - ring[k - 1][0]))) return ring;
  let shift = 0;
  const moved = ring.map(([x, y], k) => {
    shift -= k > 0 ? TURN * Math.round((x - ring[k - 1][0]) / TURN) : 0;
    return [x + shift, y];
  });
  // One that goes round a pole cannot be laid flat.
  return shift === 0 ? moved : ring;
}

function boxOfRings(rings: readonly Ring[]): Box {
  const box: Box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const ring of rings) {
    for (const [x, y] of ring) {
      box[0] = Math.min(box[0], x);
      box[1] = Math.min(box[1], y);
      box[2] = Math.max(box[2], x);
      box[3] = Math.max(box[3], y);
    }
  }
  return box;
}

function areaOf(ring: Ring): number {
  const [[originX]] = ring;
  const twice = ring.reduce((sum, [x, y], k) => {
    const [nextX, nextY] = ring[(k + 1) % ring.length];
    return sum + (x + nextX - 2 * originX) * (nextY - y);
  }, 0);
  return Math.abs(twice) / 2;
}

/** Degrees within which the two ends of a map count as meeting: far more than any gap that is bridged. */
const SEAM_WIDTH = 1;

/** Each area's rings, and once more, a turn to the west, those that meet the other end of the map. */
function piecesOf(
  outlines: readonly (readonly Ring[])[],
  isLonLat: boolean,
): { owner: number; rings: readonly Ring[] }[] {
  const pieces = outlines.map((rings, owner) => ({ owner, rings: isLonLat ? rings.map(unwrapped) : rings }));
  if (!isLonLat) return pieces;
  const [west] = boxOfRings(pieces.flatMap(({ rings }) => rings));
  const repeated = pieces
    .filter(({ rings }) => boxOfRings(rings)[2] - TURN > west - SEAM_WIDTH)
    .map(({ owner, rings }) => ({ owner, rings: rings.map((ring) => ring.map(([x, y]) => [x - TURN, y])) }));
  return [...pieces, ...repeated];
}

export function segmentsOf(outlines: readonly (readonly Ring[])[], isLonLat: boolean): Segments {
  const parts = piecesOf(outlines, isLonLat);
  const most = parts.flatMap(({ rings }) => rings).reduce((sum, ring) => sum + ring.length, 0);
  const ends = new Float64Array(4 * most);
  const pieceOf = new Int32Array(most);
  let count = 0;
  const pieces = parts.map(({ owner, rings }, piece): Piece => {
    const first = count;
    for (const ring of rings) {
      ring.forEach(([x, y], k) => {
        const [nextX, nextY] = ring[(k + 1) % ring.length];
        if (x === nextX && y === nextY) return;
        ends.set([x, y, nextX, nextY], 4 * count);
        pieceOf[count++] = piece;
      });
    }
    const size = Math.sqrt(rings.reduce((largest, ring) => Math.max(largest, areaOf(ring)), 0));
    return { owner, first, end: count, box: boxOfRings(rings), size };
  });
  return { ends, pieceOf: pieceOf.subarray(0, count), pieces };
}

export function boxOf(ends: Float64Array, segment: number, margin = 0): Box {
  const at = 4 * segment;
  return [
    Math.min(ends[at], ends[at + 2]) - margin,
    Math.min(ends[at + 1], ends[at + 3]) - margin,
    Math.max(ends[at], ends[at + 2]) + margin,
    Math.max(ends[at + 1], ends[at + 3]) + margin,
  ];
}

export const lengthOf = (ends: Float64Array, segment: number): number =>
  Math.sqrt(
    (ends[4 * segment + 2] - ends[4 * segment]) ** 2 + (ends[4 * segment + 3] - ends[4 * segment + 1]) ** 2,
  );

/** Where one segment lies beside another. */
export interface Stretch {
  /** Along the first. Not positive if they do not lie side by side at all. */
  readonly length: number;
  /** The length of the shorter of the two, in the direction of the first. */
  readonly longestPossible: number;
  /** The farthest that they lie apart within it. */
  readonly offset: number;
}

export function stretchOf(ends: Float64Array, first: number, second: number): Stretch {
  const x = ends[4 * first];
  const y = ends[4 * first + 1];
  const length = lengthOf(ends, first);
  const unitX = (ends[4 * first + 2] - x) / length;
  const unitY = (ends[4 * first + 3] - y) / length;
  const along = (at: number): number => (ends[at] - x) * unitX + (ends[at + 1] - y) * unitY;
  const aside = (at: number): number => (ends[at + 1] - y) * unitX - (ends[at] - x) * unitY;
  const start = 4 * second;
  const from = along(start);
  const to = along(start + 2);
  const low = Math.max(0, Math.min(from, to));
  const high = Math.min(length, Math.max(from, to));
  const offsetAt = (place: number): number =>
    Math.abs(aside(start) + ((aside(start + 2) - aside(start)) * (place - from)) / (to - from));
  return {
    length: high - low,
    longestPossible: Math.min(length, Math.abs(to - from)),
    offset: Math.max(offsetAt(low), offsetAt(high)),
  };
}

/** The share of the first segment at which the second crosses it, or NaN. */
export function crossingOf(ends: Float64Array, first: number, second: number): number {
  const [x, y, endX, endY] = ends.subarray(4 * first, 4 * first + 4);
  const [u, v, endU, endV] = ends.subarray(4 * second, 4 * second + 4);
  const cross = (endX - x) * (endV - v) - (endY - y) * (endU - u);
  const share = ((u - x) * (endV - v) - (v - y) * (endU - u)) / cross;
  const otherShare = ((u - x) * (endY - y) - (v - y) * (endX - x)) / cross;
  return share > 0 && share < 1 && otherShare >= 0 && otherShare <= 1 ? share : Number.NaN;
}
