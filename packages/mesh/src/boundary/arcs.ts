import { InputError } from "@graph-matern/core";
import { uniquePoints } from "@graph-matern/graphs";
import { distanceBetween, joined, leftOf, nearestShare, planar } from "../plane.js";
import type { Segments } from "../segments.js";
import { type Shore, TOUCHING } from "./shore.js";

/** The outline of the region inside a boundary, as paths that meet only at their ends. */
export interface Arcs {
  readonly plane: Float64Array;
  /** Vertices in order, with the inside on the left. A closed path repeats its first. */
  readonly paths: readonly (readonly number[])[];
  /** The places where a ring crosses itself or another of its polygon. */
  readonly crossings: readonly (readonly [number, number])[];
}

/** The side of an edge is tested this far from it. */
const ASIDE = 3 * TOUCHING;

/** Where two segments cross, away from their ends. */
function crossing({ plane, to }: Segments, s: number, t: number): [number, number] | undefined {
  const side = (line: number, vertex: number): number =>
    leftOf(plane, line, to[line], plane[2 * vertex], plane[2 * vertex + 1]);
  const start = side(t, s);
  const end = side(t, to[s]);
  if (!(start * end < 0 && side(s, t) * side(s, to[t]) < 0)) return undefined;
  const along = (c: number): number =>
    plane[2 * s + c] + (start / (start - end)) * (plane[2 * to[s] + c] - plane[2 * s + c]);
  return [along(0), along(1)];
}

/** The vertices that lie on each segment: those of other segments, and new ones where two cross. */
function findCuts({ segments, ringOf, outerOf }: Shore): {
  plane: Float64Array;
  cuts: Map<number, number[]>;
  crossings: [number, number][];
} {
  const { plane, to } = segments;
  const cuts = new Map<number, number[]>();
  const added: number[] = [];
  const crossings: [number, number][] = [];
  const cut = (segment: number, vertex: number): void => {
    if (vertex === segment || vertex === to[segment]) return;
    if (!cuts.has(segment)) cuts.set(segment, []);
    cuts.get(segment)?.push(vertex);
  };
  const touches = (segment: number, vertex: number): boolean =>
    segments.distance(segment, plane[2 * vertex], plane[2 * vertex + 1]) <= TOUCHING;
  for (let s = 0; s < to.length; s++) {
    for (const t of segments.near(s, to[s], TOUCHING)) {
      if (t !== s && touches(s, t)) cut(s, t);
      const point = t > s ? crossing(segments, s, t) : undefined;
      if (!point || touches(s, t) || touches(s, to[t]) || touches(t, s) || touches(t, to[s])) continue;
      for (const segment of [s, t]) cut(segment, to.length + added.length / 2);
      added.push(...point);
      if (outerOf[ringOf[s]] === outerOf[ringOf[t]]) crossings.push(point);
    }
  }
  return { plane: joined([plane, added]), cuts, crossings };
}

/** For each vertex, those that an edge joins it to, once segments have been cut and touching vertices merged. */
function neighborLists({ to }: Segments, plane: Float64Array, cuts: Map<number, number[]>): number[][] {
  const { nodeOfRow } = uniquePoints(planar(plane), { tolerance: TOUCHING });
  const firstOfNode = new Int32Array(nodeOfRow.length);
  for (let vertex = nodeOfRow.length - 1; vertex >= 0; vertex--) firstOfNode[nodeOfRow[vertex]] = vertex;
  const neighbors = Array.from(nodeOfRow, (): number[] => []);
  for (let s = 0; s < to.length; s++) {
    const along = (vertex: number): number =>
      nearestShare(plane, s, to[s], plane[2 * vertex], plane[2 * vertex + 1]);
    const between = cuts.get(s)?.sort((a, b) => along(a) - along(b)) ?? [];
    const chain = [s, ...between, to[s]].map((vertex) => firstOfNode[nodeOfRow[vertex]]);
    for (let k = 1; k < chain.length; k++) {
      if (chain[k - 1] === chain[k] || neighbors[chain[k]].includes(chain[k - 1])) continue;
      neighbors[chain[k]].push(chain[k - 1]);
      neighbors[chain[k - 1]].push(chain[k]);
    }
  }
  return neighbors;
}

/** Paths from junction to junction, and then the loops that have none. Empties the lists. */
function tracePaths(neighbors: number[][]): number[][] {
  const isJunction = neighbors.map(({ length }) => length !== 2);
  const paths: number[][] = [];
  const traceFrom = (start: number): void => {
    while (neighbors[start].length > 0) {
      const path = [start];
      let vertex = start;
      do {
        const following = neighbors[vertex].pop() as number;
        neighbors[following].splice(neighbors[following].indexOf(vertex), 1);
        path.push(following);
        vertex = following;
      } while (vertex !== start && !isJunction[vertex]);
      paths.push(path);
    }
  };
  for (const vertex of neighbors.keys()) if (isJunction[vertex]) traceFrom(vertex);
  for (const vertex of neighbors.keys()) traceFrom(vertex);
  return paths;
}

/** The path with the inside on its left, or none if its two sides are alike. */
function oriented(path: number[], plane: Float64Array, shore: Shore): number[][] {
  const lengthAt = (k: number): number => distanceBetween(plane, path[k - 1], path[k]);
  let longest = 1;
  for (let k = 2; k < path.length; k++) if (lengthAt(k) > lengthAt(longest)) longest = k;
  const a = 2 * path[longest - 1];
  const b = 2 * path[longest];
  const isInside = (side: number): boolean => {
    const offset = (side * ASIDE) / lengthAt(longest);
    return shore.encloses(
      (plane[a] + plane[b]) / 2 - offset * (plane[b + 1] - plane[a + 1]),
      (plane[a + 1] + plane[b + 1]) / 2 + offset * (plane[b] - plane[a]),
    );
  };
  if (isInside(1) === isInside(-1)) return [];
  return [isInside(1) ? path : path.reverse()];
}

const known = new WeakMap<Shore, Arcs>();

/** The outline of the union of the polygons. Borders that two of them share are dissolved. */
export function arcsOf(shore: Shore): Arcs {
  const cached = known.get(shore);
  if (cached) return cached;
  const { plane, cuts, crossings } = findCuts(shore);
  const all = tracePaths(neighborLists(shore.segments, plane, cuts));
  const paths = all.flatMap((path) => oriented(path, plane, shore));
  if (paths.length === 0) throw new InputError("invalid-boundary", "The boundary encloses no area.");
  const arcs = { plane, paths, crossings };
  known.set(shore, arcs);
  return arcs;
}
