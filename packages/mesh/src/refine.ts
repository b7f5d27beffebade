import { checkpoint, type RunOptions } from "@graph-matern/core";
import { distanceBetween, nearestShare } from "./plane.js";
import { next, previous, type Triangulation } from "./triangulation.js";

/** Cells may grow by this share of their distance from the sites. */
export const GRADING = 0.5;
/** A round halves the largest cells, so this many span any range of scales that a double can hold. */
const MAX_ROUNDS = 200;
/** An edge of the outline is split where the angle that faces it has a cotangent below this: about 110°. */
const OBTUSE = -0.36;
/** Edges of the outline shorter than this share of the size wanted there stay, which ends splitting in wedges. */
const SHORTEST_SPLIT = 0.1;

export interface Refinement extends RunOptions {
  /** The circumradius wanted at each node. It grows with the nodes. */
  readonly sizes: number[];
  readonly mostNodes: number;
  /** No node is added farther from the origin than this. Without it, the outline is a boundary, and is split too. */
  readonly reach?: number;
}

/** A cell that is too large, with its circumcircle. */
interface Candidate {
  readonly cell: number;
  readonly x: number;
  readonly y: number;
  readonly radius: number;
  readonly size: number;
}

function ifOversized(
  { plane, corners }: Triangulation,
  cell: number,
  sizes: number[],
): Candidate | undefined {
  const a = corners[3 * cell];
  const b = corners[3 * cell + 1];
  const c = corners[3 * cell + 2];
  const bx = plane[2 * b] - plane[2 * a];
  const by = plane[2 * b + 1] - plane[2 * a + 1];
  const cx = plane[2 * c] - plane[2 * a];
  const cy = plane[2 * c + 1] - plane[2 * a + 1];
  const half = 0.5 / (bx * cy - by * cx);
  const dx = (cy * (bx * bx + by * by) - by * (cx * cx + cy * cy)) * half;
  const dy = (bx * (cx * cx + cy * cy) - cx * (bx * bx + by * by)) * half;
  const radius = Math.sqrt(dx * dx + dy * dy);
  const size = Math.min(sizes[a], sizes[b], sizes[c]);
  if (!(radius > size * (1 + 1e-6) && Number.isFinite(radius))) return undefined;
  return { cell, x: plane[2 * a] + dx, y: plane[2 * a + 1] + dy, radius: Math.fround(radius), size };
}

/** Largest first. Rounding decides neither membership nor order, so a grid is refined alike in any units. */
function oversized(mesh: Triangulation, { sizes, reach }: Refinement): Candidate[] {
  const found: Candidate[] = [];
  for (let cell = 0; cell < mesh.cellCount; cell++) {
    const candidate = mesh.changed[cell] ? ifOversized(mesh, cell, sizes) : undefined;
    if (candidate && !(reach && Math.hypot(candidate.x, candidate.y) >= reach)) found.push(candidate);
  }
  mesh.changed.fill(0);
  return found.sort((a, b) => b.radius - a.radius || a.x + Math.E * a.y - (b.x + Math.E * b.y));
}

/** Splits an edge of the outline at a share of its length, unless it is short. */
function splitOutline(mesh: Triangulation, edge: number, share: number, size: number, sizes: number[]): void {
  const { plane, corners } = mesh;
  const from = corners[edge];
  const to = corners[next(edge)];
  const length = distanceBetween(plane, from, to);
  if (length < SHORTEST_SPLIT * size) return;
  const x = plane[2 * from] + share * (plane[2 * to] - plane[2 * from]);
  const y = plane[2 * from + 1] + share * (plane[2 * to + 1] - plane[2 * from + 1]);
  mesh.split(edge, x, y);
  sizes.push(
    Math.min(
      size + (GRADING * length) / 2,
      sizes[from] + GRADING * share * length,
      sizes[to] + GRADING * (1 - share) * length,
    ),
  );
}

/** An edge of a cell's outline whose diametral circle holds the point, which would make a flat cell there. */
function encroached({ plane, corners, twins }: Triangulation, cell: number, x: number, y: number): number {
  for (let edge = 3 * cell; edge < 3 * cell + 3; edge++) {
    const from = 2 * corners[edge];
    const to = 2 * corners[next(edge)];
    const product = (plane[from] - x) * (plane[to] - x) + (plane[from + 1] - y) * (plane[to + 1] - y);
    if (twins[edge] < 0 && product < 0) return edge;
  }
  return -1;
}

function addCircumcenter(mesh: Triangulation, candidate: Candidate, { sizes, reach }: Refinement): void {
  const { cell, x, y, radius, size } = candidate;
  const found = mesh.walk(cell, x, y);
  const inTheWay = found < 0 ? ~found : reach ? -1 : encroached(mesh, found, x, y);
  if (inTheWay < 0) {
    mesh.insert(found, x, y);
    sizes.push(size + GRADING * radius);
  } else if (!reach) {
    const before = mesh.nodeCount;
    splitOutline(mesh, inTheWay, 0.5, size, sizes);
    // The split may have left the cell as it was.
    if (mesh.nodeCount > before) mesh.changed[cell] = 1;
  }
}

/** A node at the foot of the altitude turns a flat cell on the outline into two right-angled ones. */
function splitFlatCells(mesh: Triangulation, { sizes, mostNodes }: Refinement): void {
  for (let edge = 3 * mesh.cellCount - 1; edge >= 0 && mesh.nodeCount < mostNodes; edge--) {
    if (mesh.twins[edge] >= 0 || !(mesh.cotangent(edge) < OBTUSE)) continue;
    const { plane, corners } = mesh;
    const apex = corners[previous(edge)];
    const share = nearestShare(
      plane,
      corners[edge],
      corners[next(edge)],
      plane[2 * apex],
      plane[2 * apex + 1],
    );
    if (share > 0.01 && share < 0.99) splitOutline(mesh, edge, share, sizes[apex], sizes);
  }
}

/**
 * Delaunay refinement (Ruppert 1995): circumcentres are added until no cell's circumradius exceeds the size
 * wanted at any of its corners. Returns false if the nodes ran out first.
 */
export function refineInto(mesh: Triangulation, refinement: Refinement): boolean {
  for (let round = 0; round < MAX_ROUNDS; round++) {
    checkpoint(refinement, "Building the mesh", round);
    const before = mesh.nodeCount;
    for (const candidate of oversized(mesh, refinement)) {
      if (mesh.changed[candidate.cell]) continue;
      if (mesh.nodeCount >= refinement.mostNodes) return false;
      addCircumcenter(mesh, candidate, refinement);
    }
    if (mesh.nodeCount === before && !refinement.reach) splitFlatCells(mesh, refinement);
    if (mesh.nodeCount === before) break;
  }
  return mesh.nodeCount <= refinement.mostNodes;
}
