import { InputError, type RunOptions, requireInteger } from "@graph-matern/core";
import { arcOfChord, cartesianPoints, chordOfArc, type Points, requirePoints } from "../points/points.js";
import { searchByProducts } from "./blocked.js";
import { searchByTree } from "./kd-tree.js";
import type { Neighbors, Wanted } from "./lists.js";

export interface NeighborOptions extends RunOptions {
  readonly k: number;
  /** New points to find neighbours for. Without them, each point's neighbours are sought among the others. */
  readonly queries?: Points;
}

/** A tree prunes only while there are many more points than the 2ᵈ corners of a cell. */
export function prefersTree({ count, dimension }: Points): boolean {
  return dimension <= 4 || dimension <= Math.log2(count) - 6;
}

/** Exact neighbours, with distances in the points' metric. */
export function search(
  points: Points,
  queries: Points | undefined,
  wanted: Wanted,
  run: RunOptions,
): Neighbors {
  requirePoints(points);
  if (
    queries &&
    (requirePoints(queries).metric !== points.metric || queries.dimension !== points.dimension)
  ) {
    const describe = (set: Points): string => `${set.dimension} ${set.metric} coordinates`;
    const message = `The new points have ${describe(queries)}, and the known ones ${describe(points)}.`;
    throw new InputError("points-mismatch", message, { remedy: "Give both sets the same coordinates." });
  }
  const onGlobe = points.metric === "great-circle";
  const space = cartesianPoints(points);
  const straight = onGlobe && "radius" in wanted ? { radius: chordOfArc(wanted.radius) } : wanted;
  const method = prefersTree(space) ? searchByTree : searchByProducts;
  const found = method(space, queries && cartesianPoints(queries), straight, run);
  if (onGlobe)
    for (let p = 0; p < found.distance.length; p++) found.distance[p] = arcOfChord(found.distance[p]);
  return found;
}

/** The k nearest points, and any that tie with the k-th; all of them if there are no more than k. */
export function nearestNeighbors(points: Points, options: NeighborOptions): Neighbors {
  const k = Math.min(requireInteger("k", options.k, 1), points.count);
  return search(points, options.queries, { k }, options);
}
