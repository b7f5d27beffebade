import {
  InputError,
  type RunOptions,
  requireInteger,
  requireKnownOptions,
  requirePositive,
} from "@graph-matern/core";
import { type Points, selectPoints } from "@graph-matern/graphs";
import { boundedMesh, crossingWarnings } from "./boundary/bounded-mesh.js";
import { chartAround } from "./boundary/degrees.js";
import { checkInside } from "./boundary/inside.js";
import { requireBoundary } from "./boundary/shore.js";
import { type Center, chartScale, globalCenter, regionCenter, stereographic } from "./chart.js";
import type { Boundary, Mesh } from "./mesh.js";
import { openMesh, type PlaneMesh, placed, type Seeds } from "./open-mesh.js";
import { frameAround, planar, requireCoordinates } from "./plane.js";
import { type DistinctSites, distinctSites } from "./sites.js";
import { edgeForCount, finestEdge, thinnedRows } from "./thin.js";

export interface MeshOptions extends RunOptions {
  /** Near a site, a cell's circumradius is at most this times the distance to the site's fourth neighbour. */
  readonly spacing?: number;
  /** The usual length of an edge near the sites, in km on the globe. Sites that are closer are thinned. */
  readonly edge?: number;
  /** The mesh has at most this many nodes. If the sites are too many, they are thinned. */
  readonly maxNodes?: number;
  /** The mesh fills these polygons, and no edge leaves them. */
  readonly boundary?: Boundary;
}

export interface SiteMesh extends Mesh {
  /** Absent if the mesh is thinned or has a boundary. `meshProjection` always says how the sites read the nodes. */
  readonly nodeOfRow?: Int32Array;
  readonly warnings: readonly string[];
}

/** At the finest spacing a site gets about five more nodes; at the coarsest only gaps and the margin get any. */
const FINEST_SPACING = 0.35;
const COARSEST_SPACING = 1.2;
/** Up to this many sites the spacing is the finest. Beyond, nodes grow about as sites to the power 0.6. */
const FEW_SITES = 700;
/** The circumradius, in edges, of the larger cells of a thinned lattice. */
const RADIUS_PER_EDGE = 0.85;
/** A ring, and some nodes inside it. */
const FEWEST_NODES = 24;
/** Each try at a budget widens the spacing by this factor, or gives the sites this much less of it. */
const RETREAT = 1.2;

function defaultSpacing(sites: number): number {
  const spacing = FINEST_SPACING * (sites / FEW_SITES) ** 0.2;
  return Number(Math.min(COARSEST_SPACING, Math.max(FINEST_SPACING, spacing)).toFixed(2));
}

/** The sites in the plane, and how to mesh around some of them. */
interface Region {
  /** As they are thinned: in the plane, unless they cover the globe. */
  readonly sites: Points;
  readonly plane: Float64Array;
  /** The length in the plane of a unit of length at one of its points. */
  scaleAt(x: number, y: number): number;
  mesh(seeds: Seeds, mostNodes: number): PlaneMesh;
}

interface Attempt extends PlaneMesh {
  readonly nodeOfRow?: Int32Array;
}

function seedsOf(region: Region, { plane, spacings }: DistinctSites, spacing: number, edge?: number): Seeds {
  const largest = RADIUS_PER_EDGE * (edge ?? Number.POSITIVE_INFINITY);
  const sizes = spacings.map((own, i) =>
    Math.min(spacing * own, largest * region.scaleAt(plane[2 * i], plane[2 * i + 1])),
  );
  return { plane, sizes };
}

function thinnedSites({ sites, plane }: Region, edge: number): DistinctSites {
  return distinctSites(selectPoints(planar(plane), thinnedRows(sites, edge)).coordinates);
}

/** Every site a node, with the finest spacing from `finest` up that the budget allows. */
function onAllSites(region: Region, finest: number, budget: number): Attempt {
  const distinct = distinctSites(region.plane);
  for (let spacing = finest; ; spacing *= RETREAT) {
    const mesh = region.mesh(seedsOf(region, distinct, spacing), budget);
    if (mesh.isComplete || spacing > COARSEST_SPACING) return { ...mesh, nodeOfRow: distinct.nodeOfRow };
  }
}

/** Thins the sites until what is left of the budget is enough for the gaps and the margin. */
function onThinnedSites(region: Region, budget: number, spacing: number, shortest?: number): Attempt {
  // The margin is a few layers of nodes around the sites.
  let wanted = Math.max(budget / 3, budget - 8 * Math.sqrt(budget));
  for (; ; wanted /= RETREAT) {
    const distinct = thinnedSites(region, edgeForCount(region.sites, wanted, shortest));
    const mesh = region.mesh(seedsOf(region, distinct, spacing), budget);
    if (mesh.isComplete || wanted < budget / 3) return mesh;
  }
}

function meshOfRegion(region: Region, { spacing, edge, maxNodes }: MeshOptions): Attempt {
  const budget = maxNodes ?? Number.POSITIVE_INFINITY;
  const thinnedSpacing = spacing ?? COARSEST_SPACING;
  if (edge !== undefined) {
    const mesh = region.mesh(seedsOf(region, thinnedSites(region, edge), thinnedSpacing, edge), budget);
    if (mesh.isComplete) return mesh;
  }
  const { sites } = region;
  const mayFit = sites.count < budget || thinnedRows(sites, finestEdge(sites), budget).length < budget;
  if (mayFit) {
    const mesh = onAllSites(region, spacing ?? defaultSpacing(Math.min(sites.count, budget)), budget);
    if (mesh.isComplete) return mesh;
  }
  return onThinnedSites(region, budget, thinnedSpacing, edge);
}

function requireOptions(options: MeshOptions): void {
  requireKnownOptions("buildMesh", options, [
    "spacing",
    "edge",
    "maxNodes",
    "boundary",
    "onProgress",
    "signal",
  ]);
  if (options.spacing !== undefined) requirePositive("The spacing", options.spacing);
  if (options.edge !== undefined) requirePositive("The edge", options.edge);
  if (options.maxNodes !== undefined) requireInteger("The number of nodes", options.maxNodes, FEWEST_NODES);
}

function requireSites(sites: Points): void {
  const { dimension, coordinates } = sites;
  if (dimension !== 2) {
    throw new InputError("invalid-argument", `A mesh takes two coordinates, not ${dimension}.`, {
      remedy: "Use a k-NN graph.",
    });
  }
  requireCoordinates(sites);
  if (coordinates.every((value, p) => value === coordinates[p % 2])) {
    throw new InputError("invalid-argument", "A mesh needs sites at two places or more.");
  }
}

/** For longitudes and latitudes: the `center` of a region that is nearly flat, or else a `chart` of the globe. */
function chartFor({ metric, coordinates }: Points, boundary?: Boundary): { center?: Center; chart?: Center } {
  if (metric === "euclidean") return {};
  if (boundary) return chartAround(boundary);
  const center = regionCenter(coordinates);
  return center ? { center } : { chart: globalCenter(coordinates) };
}

/**
 * A mesh whose cells are small near the sites and grow away from them. A chart keeps circles and angles, so it
 * serves to refine even the whole globe, whose nodes then go back onto it.
 */
export function buildMesh(sites: Points, options: MeshOptions = {}): SiteMesh {
  requireOptions(options);
  requireSites(sites);
  const { boundary, maxNodes, onProgress, signal } = options;
  const run = { onProgress, signal };
  if (boundary) requireBoundary(boundary, sites.metric === "great-circle");
  const { center, chart: globe } = chartFor(sites, boundary);
  const chart = center ?? globe;
  const warnings = boundary
    ? [...crossingWarnings(boundary, chart), ...checkInside({ boundary, chart }, sites)]
    : [];
  const plane = chart ? stereographic(sites.coordinates, chart) : sites.coordinates;
  const frame = frameAround(plane);
  const region: Region = {
    sites: globe ? sites : planar(plane),
    plane,
    scaleAt: globe ? chartScale : () => 1,
    mesh: (seeds, mostNodes) =>
      boundary
        ? boundedMesh(seeds, { boundary, center: chart }, mostNodes, run)
        : openMesh(seeds, frame, mostNodes, run),
  };
  const built = meshOfRegion(region, options);
  const mesh = placed(built, globe, boundary);
  if (maxNodes !== undefined && mesh.points.count > maxNodes) {
    warnings.push(
      `The mesh has ${mesh.points.count} nodes, as the boundary cannot be drawn with ${maxNodes}.`,
    );
  }
  const nodeOfRow = boundary ? undefined : built.nodeOfRow;
  return { ...mesh, center, nodeOfRow, warnings };
}
