import { createRandom, type RunOptions } from "@graph-matern/core";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { placeOf } from "../builders/pairs.js";
import { nearestNeighbors } from "../neighbors/search.js";
import { arcOfChord, cartesianPoints, type Points, selectPoints, squaredDistance } from "../points/points.js";

export interface Link {
  readonly source: number;
  readonly target: number;
  readonly length: number;
}

/** What a balanced graph needs to know about its nodes. Points and recorded distances both supply it. */
export interface Space {
  /** Cartesian, if the nodes have coordinates. */
  readonly points?: Points;
  /** Infinity if the two have no recorded distance, nor a neighbour in common. */
  distance(first: number, second: number): number;
  /** For each of `nodes`, others at all distances from it, nearest first. */
  surroundings(nodes: Int32Array): Link[][];
  /** For each of `nodes` that has one, the link to the nearest of those for which `isTarget` is 1. */
  nearestAmong(nodes: Int32Array, isTarget: Uint8Array): Link[];
}

/** Each sample of the points that `surroundings` searches is this many times smaller than the last. */
const THINNING = 4;
/** Neighbours taken from each sample: enough to reach past what the last, denser one gave. */
const PER_SAMPLE = 16;

const byLength = (a: Link, b: Link): number => a.length - b.length || a.target - b.target;

export function pointSpace(given: Points, run: RunOptions): Space {
  const points = cartesianPoints(given);
  const nearest = (nodes: Int32Array, among: Int32Array, k: number): Link[][] => {
    const queries = selectPoints(given, nodes);
    const { start, index, distance } = nearestNeighbors(selectPoints(given, among), { ...run, k, queries });
    return Array.from(nodes, (source, i) =>
      Array.from(index.subarray(start[i], start[i + 1]), (found, at) => ({
        source,
        target: among[found],
        length: distance[start[i] + at],
      })),
    );
  };
  return {
    points,
    distance(first, second) {
      const chord = Math.sqrt(squaredDistance(points, first, points, second));
      return given.metric === "euclidean" ? chord : arcOfChord(chord);
    },
    surroundings(nodes) {
      const shuffled = createRandom(0).permutation(points.count);
      const found = Array.from(nodes, (): Link[] => []);
      for (let size = points.count; size > PER_SAMPLE / THINNING; size = Math.floor(size / THINNING)) {
        nearest(nodes, shuffled.subarray(0, size), PER_SAMPLE).forEach((links, i) => {
          found[i].push(...links.filter(({ source, target }) => source !== target));
        });
      }
      return found.map((links) => links.sort(byLength));
    },
    nearestAmong(nodes, isTarget) {
      const targets = Int32Array.from(isTarget.keys()).filter((node) => isTarget[node] === 1);
      return nearest(nodes, targets, 1).map(([link]) => link);
    },
  };
}

/** The shortest way between two nodes through a third, by merging their two columns. */
function throughNeighbor(
  { columnStart, rowIndex, values }: CscMatrix,
  first: number,
  second: number,
): number {
  let shortest = Number.POSITIVE_INFINITY;
  let q = columnStart[second];
  for (let p = columnStart[first]; p < columnStart[first + 1]; p++) {
    while (q < columnStart[second + 1] && rowIndex[q] < rowIndex[p]) q++;
    if (q < columnStart[second + 1] && rowIndex[q] === rowIndex[p]) {
      shortest = Math.min(shortest, values[p] + values[q]);
    }
  }
  return shortest;
}

export function recordedSpace(recorded: CscMatrix): Space {
  const { columnStart, rowIndex, values } = recorded;
  const linksOf = (source: number): Link[] =>
    Array.from(rowIndex.subarray(columnStart[source], columnStart[source + 1]), (target, at) => ({
      source,
      target,
      length: values[columnStart[source] + at],
    })).sort(byLength);
  return {
    distance(first, second) {
      if (first === second) return 0;
      const place = placeOf(recorded, first, second);
      return place >= 0 ? values[place] : throughNeighbor(recorded, first, second);
    },
    surroundings: (nodes) => Array.from(nodes, linksOf),
    nearestAmong: (nodes, isTarget) =>
      Array.from(nodes).flatMap((node) => linksOf(node).find(({ target }) => isTarget[target] === 1) ?? []),
  };
}
