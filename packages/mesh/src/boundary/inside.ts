import { InputError } from "@graph-matern/core";
import type { Points } from "@graph-matern/graphs";
import { type Mesh, meshPoints } from "../mesh.js";
import { type Boundary, shoreOf, TOUCHING } from "./shore.js";

/** A site may lie outside by this share of the diagonal of the boundary's box. Shores are seldom drawn better. */
const SNAPPED = 0.02;

type Bounded = Pick<Mesh, "boundary" | "center">;

/** Zero inside and on the shore. In the unit circle, and infinite beyond `limit`. */
function distancesOutside(
  boundary: Boundary,
  { center }: Bounded,
  points: Points,
  limit: number,
): Float64Array {
  const shore = shoreOf(boundary, center);
  const unit = shore.frame.toUnit(meshPoints({ center }, points).coordinates);
  return new Float64Array(points.count).map((_, i) => {
    const x = unit[2 * i];
    const y = unit[2 * i + 1];
    if (shore.encloses(x, y)) return 0;
    const segment = shore.segments.nearest(x, y, limit);
    const distance = segment < 0 ? Number.POSITIVE_INFINITY : shore.segments.distance(segment, x, y);
    return distance > TOUCHING ? distance : 0;
  });
}

/** 1 for each point that lies in or on the mesh's boundary as it was given. Without a boundary, all do. */
export function insideBoundary(mesh: Bounded, points: Points): Uint8Array {
  if (!mesh.boundary) return new Uint8Array(points.count).fill(1);
  const distances = distancesOutside(mesh.boundary, mesh, points, TOUCHING);
  return new Uint8Array(points.count).map((_, i) => (distances[i] === 0 ? 1 : 0));
}

/** Throws for a point far outside the mesh's boundary, and returns a warning if any lie just outside. */
export function checkInside(mesh: Bounded, points: Points, ids?: ArrayLike<string>): string[] {
  if (!mesh.boundary) return [];
  const distances = distancesOutside(mesh.boundary, mesh, points, Number.POSITIVE_INFINITY);
  const worst = distances.reduce((most, distance, i) => (distance > distances[most] ? i : most), 0);
  if (distances[worst] === 0) return [];

  const length = Number((distances[worst] * shoreOf(mesh.boundary, mesh.center).frame.radius).toPrecision(3));
  const name = ids ? `"${ids[worst]}"` : `in row ${worst + 1}`;
  const place = `(${points.coordinates[2 * worst]}, ${points.coordinates[2 * worst + 1]})`;
  const fact = `The site ${name} at ${place} lies ${length}${mesh.center ? " km" : ""} outside the boundary`;
  const farthestOf = (count: number): string => (count > 1 ? `, the farthest of ${count}` : "");
  const far = distances.filter((distance) => distance > 2 * SNAPPED).length;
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
