import { checkpoint, type RunOptions } from "@graph-matern/core";
import Delaunator from "delaunator";

/** Triangles may grow by this share of their distance from the sites. */
const GRADING = 0.5;
const RING_NODES = 12;
/** The ring's radius, where the sites lie within radius 1. */
const RING_RADIUS = 2.5;
const MAX_ROUNDS = 200;

/** A triangle that is too large, with its circumcircle. */
interface Candidate {
  readonly triangle: number;
  readonly x: number;
  readonly y: number;
  readonly radius: number;
  readonly size: number;
}

type Triangulation = Pick<Delaunator<Float64Array>, "triangles" | "halfedges">;

/** x, y and radius for each triangle. */
function circumcircles({ triangles }: Triangulation, plane: Float64Array): Float64Array {
  const circles = new Float64Array(triangles.length);
  for (let t = 0; t < triangles.length; t += 3) {
    const x = plane[2 * triangles[t]];
    const y = plane[2 * triangles[t] + 1];
    const bx = plane[2 * triangles[t + 1]] - x;
    const by = plane[2 * triangles[t + 1] + 1] - y;
    const cx = plane[2 * triangles[t + 2]] - x;
    const cy = plane[2 * triangles[t + 2] + 1] - y;
    const half = 0.5 / (bx * cy - by * cx);
    const dx = (cy * (bx * bx + by * by) - by * (cx * cx + cy * cy)) * half;
    const dy = (bx * (cx * cx + cy * cy) - cx * (bx * bx + by * by)) * half;
    circles[t] = x + dx;
    circles[t + 1] = y + dy;
    circles[t + 2] = Math.sqrt(dx * dx + dy * dy);
  }
  return circles;
}

/** Largest first. Rounding decides neither membership nor order, so a grid is refined alike in any units. */
function oversized(
  { triangles }: Triangulation,
  circles: Float64Array,
  sizes: readonly number[],
): Candidate[] {
  const found: Candidate[] = [];
  for (let t = 0; t < triangles.length; t += 3) {
    const size = Math.min(sizes[triangles[t]], sizes[triangles[t + 1]], sizes[triangles[t + 2]]);
    if (!(circles[t + 2] > size * (1 + 1e-6))) continue;
    const [x, y, radius] = [circles[t], circles[t + 1], Math.fround(circles[t + 2])];
    if (Math.hypot(x, y) < 0.85 * RING_RADIUS) found.push({ triangle: t, x, y, radius, size });
  }
  return found.sort((a, b) => b.radius - a.radius || a.x + Math.E * a.y - (b.x + Math.E * b.y));
}

/** Marks the triangles whose circumcircles hold the centre: inserting it would replace them. */
function claimCavityInto(
  claimedBy: Int32Array,
  mesh: Triangulation,
  circles: Float64Array,
  centre: Candidate,
): void {
  const stack = [centre.triangle];
  claimedBy[centre.triangle / 3] = centre.triangle;
  for (let t = stack.pop(); t !== undefined; t = stack.pop()) {
    for (let edge = t; edge < t + 3; edge++) {
      const twin = mesh.halfedges[edge];
      const other = twin - (twin % 3);
      if (twin < 0 || claimedBy[other / 3] === centre.triangle) continue;
      if (Math.hypot(circles[other] - centre.x, circles[other + 1] - centre.y) >= circles[other + 2])
        continue;
      claimedBy[other / 3] = centre.triangle;
      stack.push(other);
    }
  }
}

/**
 * Delaunay refinement of sites within the unit circle. Returns the sites, then a ring of nodes around them,
 * then circumcentres, added until no triangle's circumradius exceeds the size wanted at any of its corners.
 */
export function refine(sites: Float64Array, siteSizes: Float64Array, run: RunOptions = {}): Float64Array {
  const sizes = Array.from(siteSizes);
  let added: number[] = [];
  for (let i = 0; i < RING_NODES; i++) {
    const angle = (2 * Math.PI * (i + 0.3)) / RING_NODES;
    added.push(RING_RADIUS * Math.cos(angle), RING_RADIUS * Math.sin(angle));
    sizes.push(RING_RADIUS);
  }
  let plane = sites;
  for (let round = 0; added.length > 0 && round < MAX_ROUNDS; round++) {
    checkpoint(run, "Building the mesh", round);
    const longer = new Float64Array(plane.length + added.length);
    longer.set(plane);
    longer.set(added, plane.length);
    [plane, added] = [longer, []];

    const mesh = new Delaunator(plane);
    const circles = circumcircles(mesh, plane);
    const claimedBy = new Int32Array(circles.length / 3).fill(-1);
    for (const centre of oversized(mesh, circles, sizes)) {
      if (claimedBy[centre.triangle / 3] >= 0) continue;
      claimCavityInto(claimedBy, mesh, circles, centre);
      added.push(centre.x, centre.y);
      sizes.push(centre.size + GRADING * centre.radius);
    }
  }
  return plane;
}
