import { createRandom, InputError, type RunOptions } from "@graph-matern/core";
import { selectPoints } from "@graph-matern/graphs";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { boundedMesh } from "./boundary/bounded-mesh.js";
import { globalCenter, stereographic } from "./chart.js";
import { locateAmongNodes, weightMatrix } from "./locate.js";
import type { Mesh } from "./mesh.js";
import { openMesh, placed } from "./open-mesh.js";
import { frameAround, planar } from "./plane.js";
import { distinctSites } from "./sites.js";

/** One site in this many stays, within the two limits. A long range needs no more. */
const SITES_PER_SEED = 12;
const FEWEST_SEEDS = 20;
const MOST_SEEDS = 1200;
const SPACING = 0.8;

export interface CoarseMesh {
  readonly mesh: Mesh;
  /** Fine nodes × coarse nodes: linear interpolation. */
  readonly projection: CscMatrix;
}

/** One site from each stretch of the sorted sites, which spreads them more evenly than chance would. */
function fewSites(plane: Float64Array): Float64Array {
  const count = plane.length / 2;
  const wanted = Math.min(count, Math.max(FEWEST_SEEDS, Math.min(MOST_SEEDS, count / SITES_PER_SEED)));
  const random = createRandom(0);
  const chosen = Array.from({ length: Math.floor(wanted) }, (_, k) => {
    const first = Math.floor((k * count) / wanted);
    const end = Math.floor(((k + 1) * count) / wanted);
    return first + Math.floor(random.uniform() * (end - first));
  });
  return selectPoints(planar(plane), chosen).coordinates;
}

/** A mesh of far fewer nodes over the same region and within the same boundary, for a field of long range. */
export function coarsenMesh(fine: Mesh, run: RunOptions = {}): CoarseMesh {
  if (fine.anisotropy) throw new InputError("invalid-argument", "Coarsen a mesh before stretching it.");
  const { points, boundary, center } = fine;
  // Sites along a shore have no nodes of their own.
  const count = boundary && fine.siteCount < FEWEST_SEEDS ? points.count : fine.siteCount;
  const sites = points.coordinates.subarray(0, 2 * count);
  const globe = points.metric === "great-circle" ? (fine.chart ?? globalCenter(sites)) : undefined;
  const all = globe ? stereographic(sites, globe) : sites;
  const { plane, spacings } = distinctSites(fewSites(all));
  const sizes = spacings.map((own) => SPACING * own);
  const built = boundary
    ? boundedMesh({ plane, sizes }, { boundary, center: center ?? globe }, Number.POSITIVE_INFINITY, run)
    : openMesh({ plane, sizes }, frameAround(all), Number.POSITIVE_INFINITY, run);
  const mesh = { ...placed(built, globe, boundary), center };
  return { mesh, projection: weightMatrix(mesh, locateAmongNodes(mesh, fine.points.coordinates)) };
}
