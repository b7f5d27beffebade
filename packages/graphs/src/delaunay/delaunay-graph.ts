import { InputError, NumericalError } from "@graph-matern/core";
import { edgeGraph } from "../builders/listed.js";
import { repeatedPointsError } from "../builders/proximity.js";
import type { Graph } from "../graph.js";
import { nearestNeighbors } from "../neighbors/search.js";
import {
  arcOfChord,
  cartesianPoints,
  type Points,
  requirePoints,
  selectPoints,
  squaredDistance,
} from "../points/points.js";
import { finiteElements, LARGEST_WEIGHT } from "./elements.js";
import { type Chain, triangulate } from "./triangulate.js";

/** Finite elements in one dimension: weights 1/length, and half of each segment for each of its ends. */
function chainGraph({ order, closed }: Chain, points: Points): Graph {
  const space = cartesianPoints(points);
  const source = closed ? order : order.subarray(0, -1);
  const target = source.map((_, i) => order[(i + 1) % order.length]);
  const lengths = Float64Array.from(source, (node, i) => {
    const chord = Math.sqrt(squaredDistance(space, node, space, target[i]));
    if (chord === 0) throw repeatedPointsError(node, target[i]);
    return points.metric === "euclidean" ? chord : arcOfChord(chord);
  });
  const shortest = lengths.toSorted()[lengths.length >> 1] / LARGEST_WEIGHT;
  const volumes = new Float64Array(points.count).fill(points.count === 1 ? 1 : 0);
  const weight = lengths.map((length, i) => {
    const kept = Math.max(length, shortest);
    volumes[source[i]] += kept / 2;
    volumes[target[i]] += kept / 2;
    return 1 / kept;
  });
  const warnings =
    points.dimension > 1
      ? ["The points lie along a line, so they are joined in a chain of dimension 1."]
      : [];
  return {
    ...edgeGraph({ size: points.count, source, target, weight }),
    volumes,
    dimension: 1,
    points,
    warnings,
  };
}

/** The triangulation skips a point that it cannot tell from another. */
function skippedPointError(points: Points, node: number): Error {
  const { index, distance } = nearestNeighbors(points, { k: 2, queries: selectPoints(points, [node]) });
  const other = index[0] === node ? index[1] : index[0];
  if (distance[1] === 0) return repeatedPointsError(node, other);
  const message = `Point ${node + 1} could not be triangulated; it is ${distance[1]} from point ${other + 1}.`;
  return new NumericalError("triangulation-failed", message, {
    remedy: "Merge near-duplicates with uniquePoints, remove far outliers, or use a k-NN graph.",
  });
}

/** Triangles that are known already. Half-edge e starts at `corners[e]`, in triangle ⌊e/3⌋. */
interface KnownTriangles {
  readonly corners: Int32Array;
  /** The same edge in the triangle on its other side, or −1 on the outline. */
  readonly twins: Int32Array;
  /** The outline is a real boundary. Otherwise the slivers along it are left out. */
  readonly isBounded?: boolean;
}

/** Cotangent weights and lumped areas on given triangles, which must be Delaunay within their outline. */
export function triangleGraph(points: Points, { corners, twins, isBounded }: KnownTriangles): Graph {
  const { weights, volumes } = finiteElements(
    { corners, twins: twins.slice() },
    cartesianPoints(points),
    isBounded,
  );
  const skipped = volumes.indexOf(0);
  if (skipped >= 0) throw skippedPointError(points, skipped);
  return { size: points.count, weights, volumes, dimension: 2, points, warnings: [] };
}

/**
 * The Delaunay triangulation of points in the plane or on the globe, with cotangent weights and lumped areas.
 * With the `volume` normalization it is the finite-element model of Lindgren, Rue and Lindström (2011).
 */
export function delaunayGraph(points: Points): Graph {
  if (requirePoints(points).dimension > 2) {
    throw new InputError(
      "too-many-coordinates",
      `A triangulation takes two coordinates, not ${points.dimension}.`,
      {
        remedy: "Use a k-NN graph; for points on a sphere, give longitude and latitude.",
      },
    );
  }
  const shape = triangulate(points);
  return "order" in shape ? chainGraph(shape, points) : triangleGraph(points, shape);
}
