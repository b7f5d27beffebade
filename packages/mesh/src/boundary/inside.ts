import { InputError } from "@graph-matern/core";
import { EARTH_RADIUS, type Points } from "@graph-matern/graphs";
import { type Center, chartScale, stereographic } from "../chart.js";
import type { Boundary, Mesh } from "../mesh.js";
import { nearestShare } from "../plane.js";
import { chartAround } from "./degrees.js";
import { shoreOf, TOUCHING } from "./shore.js";

/** A site may lie outside by this share of the diagonal of the boundary's box. Shores are seldom drawn better. */
const SNAPPED = 0.02;

type Bounded = Pick<Mesh, "boundary" | "center" | "chart">;

/** The center of the chart in which a mesh's boundary is drawn, or would be. None for plane coordinates. */
function centerOf(boundary: Boundary, { center, chart }: Bounded, { metric }: Points): Center | undefined {
  if (center || chart || metric === "euclidean") return center ?? chart;
  const own = chartAround(boundary);
  return own.center ?? own.chart;
}

/** Zero inside and on the shore, and in km on the globe. Infinite beyond `limit`, a length in the unit circle. */
function distancesOutside(
  boundary: Boundary,
  center: Center | undefined,
  points: Points,
  limit: number,
): Float64Array {
  const shore = shoreOf(boundary, center);
  const plane = center ? stereographic(points.coordinates, center) : points.coordinates;
  const unit = shore.frame.toUnit(plane);
  return new Float64Array(points.count).map((_, i) => {
    const x = unit[2 * i];
    const y = unit[2 * i + 1];
    if (shore.encloses(x, y)) return 0;
    const segment = shore.segments.nearest(x, y, limit);
    if (segment < 0) return Number.POSITIVE_INFINITY;
    const distance = shore.segments.distance(segment, x, y);
    if (distance <= TOUCHING) return 0;
    if (!center) return distance * shore.frame.radius;
    const { plane: vertices, to } = shore.segments;
    const share = nearestShare(vertices, segment, to[segment], x, y);
    const foot = [0, 1].map(
      (c) => (1 - share) * vertices[2 * segment + c] + share * vertices[2 * to[segment] + c],
    );
    const [footX, footY] = shore.frame.fromUnit(Float64Array.from(foot));
    // A chord on the globe is the chart's distance over the geometric mean of the scales at its ends.
    return (
      (distance * shore.frame.radius) /
      Math.sqrt(chartScale(plane[2 * i], plane[2 * i + 1]) * chartScale(footX, footY))
    );
  });
}

/** 1 for each point that lies in or on the mesh's boundary as it was given. Without a boundary, all do. */
export function insideBoundary(mesh: Bounded, points: Points): Uint8Array {
  if (!mesh.boundary) return new Uint8Array(points.count).fill(1);
  const distances = distancesOutside(mesh.boundary, centerOf(mesh.boundary, mesh, points), points, TOUCHING);
  return new Uint8Array(points.count).map((_, i) => (distances[i] === 0 ? 1 : 0));
}

/** Throws for a point far outside the mesh's boundary, and returns a warning if any lie just outside. */
export function checkInside(mesh: Bounded, points: Points): string[] {
  if (!mesh.boundary) return [];
  const center = centerOf(mesh.boundary, mesh, points);
  const distances = distancesOutside(mesh.boundary, center, points, Number.POSITIVE_INFINITY);
  const worst = distances.reduce((most, distance, i) => (distance > distances[most] ? i : most), 0);
  if (distances[worst] === 0) return [];

  const { radius } = shoreOf(mesh.boundary, center).frame;
  const limit = 2 * SNAPPED * (center ? Math.min(radius, EARTH_RADIUS) : radius);
  const length = Number(distances[worst].toPrecision(3));
  const place = `(${points.coordinates[2 * worst]}, ${points.coordinates[2 * worst + 1]})`;
  const fact = `The site in row ${worst + 1} at ${place} lies ${length}${center ? " km" : ""} outside the boundary`;
  const farthestOf = (count: number): string => (count > 1 ? `, the farthest of ${count}` : "");
  const far = distances.filter((distance) => distance > limit).length;
  if (far > 0) {
    throw new InputError("outside-boundary", `${fact}${farthestOf(far)}.`, {
      remedy:
        far === points.count
          ? "No site is inside. Check that the boundary has the sites' units and order of coordinates, and that it encloses where the field is."
          : "Correct the coordinates, leave such rows out, or widen the boundary.",
    });
  }
  const near = distances.filter((distance) => distance > 0).length;
  return [`${fact}${farthestOf(near)}. ${near > 1 ? "Each" : "It"} is moved to the nearest shore.`];
}
