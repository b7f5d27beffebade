import { boundingBox, distanceBetween, distanceToSegment, leftOf } from "../plane.js";
import { Segments } from "../segments.js";
import type { Arcs } from "./arcs.js";
import { TOUCHING } from "./shore.js";

/** Other shores stay this many times farther from a chord than the shore that it stands for. */
const CLEARANCE = 2.5;
/** Where the shore goes on from a chord's end, it is not another shore until this many such distances away. */
const CONTINUATION = 5;

/** The part of a path from one position in it to another. Its segments are numbered from `offset + first`. */
interface Stretch {
  readonly path: readonly number[];
  readonly offset: number;
  readonly first: number;
  readonly last: number;
}

const isClosed = (path: readonly number[]): boolean => path[0] === path.at(-1);

function farthestFromChord(
  plane: Float64Array,
  { path, first, last }: Stretch,
): { at: number; distance: number } {
  let at = first + 1;
  let distance = 0;
  for (let k = first + 1; k < last; k++) {
    const own = distanceToSegment(plane, path[first], path[last], plane[2 * path[k]], plane[2 * path[k] + 1]);
    // Rounding must not choose among ties, as along a straight edge or a parallel one.
    if (own <= distance + TOUCHING) continue;
    at = k;
    distance = own;
  }
  return { at, distance };
}

/** Whether a vertex lies between a stretch and its chord, so that the chord would pass on its other side. */
function isSweptOver(plane: Float64Array, { path, first, last }: Stretch, vertex: number): boolean {
  if (vertex === path[first] || vertex === path[last]) return false;
  const x = plane[2 * vertex];
  const y = plane[2 * vertex + 1];
  if (distanceToSegment(plane, path[first], path[last], x, y) <= TOUCHING) return true;
  let isInside = false;
  for (let k = first; k <= last; k++) {
    const a = path[k];
    const b = path[k === last ? first : k + 1];
    const startsBelow = plane[2 * a + 1] <= y;
    if (startsBelow !== plane[2 * b + 1] <= y && startsBelow === leftOf(plane, a, b, x, y) > 0)
      isInside = !isInside;
  }
  return isInside;
}

/** The segments by which the path goes on from the two ends of a stretch, until it is `radius` away. */
function continuations(
  plane: Float64Array,
  { path, offset, first, last }: Stretch,
  radius: number,
): Set<number> {
  const count = path.length - 1;
  const found = new Set<number>();
  for (const [end, step] of [
    [last, 1],
    [first, -1],
  ]) {
    for (let k = 0; k < count; k++) {
      const position = step > 0 ? end + k : end - k - 1;
      if (!isClosed(path) && (position < 0 || position >= count)) break;
      const segment = (position + count) % count;
      found.add(offset + segment);
      if (distanceBetween(plane, path[end], path[step > 0 ? segment + 1 : segment]) > radius) break;
    }
  }
  return found;
}

/** Whether a chord may replace a stretch that strays from it by `deviation`, as far as other shores go. */
function isClear(segments: Segments, stretch: Stretch, deviation: number): boolean {
  const { plane, from, to } = segments;
  const { path, offset, first, last } = stretch;
  const ends = [path[first], path[last]];
  const radius = CONTINUATION * deviation;
  const own = continuations(plane, stretch, radius);
  const junctions = ends.filter((end) => end === path[0] || end === path.at(-1));
  const toChord = (vertex: number): number =>
    distanceToSegment(plane, ends[0], ends[1], plane[2 * vertex], plane[2 * vertex + 1]);
  const toVertex = (segment: number, vertex: number): number =>
    segments.distance(segment, plane[2 * vertex], plane[2 * vertex + 1]);
  return segments.near(ends[0], ends[1], CLEARANCE * deviation).every((segment) => {
    if (segment >= offset + first && segment < offset + last) return true;
    const start = toChord(from[segment]);
    if (start <= deviation + TOUCHING && isSweptOver(plane, stretch, from[segment])) return false;
    const gap = Math.min(start, toChord(to[segment]), toVertex(segment, ends[0]), toVertex(segment, ends[1]));
    if (gap >= CLEARANCE * deviation || own.has(segment)) return true;
    return junctions.some((junction) => toVertex(segment, junction) <= radius);
  });
}

/** A closed path with the inside all around it, and narrower than the tolerance. */
function isIslet(plane: Float64Array, path: readonly number[], tolerance: number): boolean {
  if (!isClosed(path)) return false;
  const ring = Float64Array.from(path.flatMap((vertex) => [plane[2 * vertex], plane[2 * vertex + 1]]));
  const { left, bottom, right, top } = boundingBox(ring);
  let area = 0;
  for (let k = 1; k < path.length; k++) area += leftOf(ring, k - 1, k, left, bottom);
  return area < 0 && Math.hypot(right - left, top - bottom) < tolerance;
}

/**
 * Douglas–Peucker simplification that keeps every vertex on its side of every shore (Saalfeld 1999), so that no
 * channel closes and no spit opens. A chord also strays by less than half the width of the channel or spit
 * beside it, so a point that it leaves outside is still nearest to its own shore.
 */
export function simplify(
  { plane, paths: all }: Arcs,
  toleranceAt: (x: number, y: number) => number,
): number[][] {
  const tolerance = (vertex: number): number => toleranceAt(plane[2 * vertex], plane[2 * vertex + 1]);
  const paths = all.filter((path) => !isIslet(plane, path, tolerance(path[0])));
  const from = paths.flatMap((path) => path.slice(0, -1));
  const to = paths.flatMap((path) => path.slice(1));
  const segments = new Segments(plane, from, to);
  let offset = 0;
  return paths.map((path) => {
    const kept = [path[0]];
    // The first cuts are always made, so that no loop, of one path or of two, collapses into a line.
    const pending = [{ path, offset, first: 0, last: path.length - 1, forced: isClosed(path) ? 2 : 1 }];
    for (let stretch = pending.pop(); stretch; stretch = pending.pop()) {
      const { first, last, forced } = stretch;
      const { at, distance } = farthestFromChord(plane, stretch);
      const isNear = (k: number): boolean => distance <= tolerance(path[k]);
      const mayGo = (): boolean => [at, first, last].every(isNear) && isClear(segments, stretch, distance);
      if (last === first + 1 || (forced <= 0 && mayGo())) {
        kept.push(path[last]);
        continue;
      }
      const cut = distance > 0 ? at : (first + last) >> 1;
      pending.push(
        { ...stretch, first: cut, forced: forced - 1 },
        { ...stretch, last: cut, forced: forced - 1 },
      );
    }
    offset += path.length - 1;
    return kept;
  });
}
