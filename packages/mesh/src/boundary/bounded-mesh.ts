import { InputError, type RunOptions } from "@graph-matern/core";
import { selectPoints } from "@graph-matern/graphs";
import Flatbush from "flatbush";
import { type Center, fromStereographic } from "../chart.js";
import type { Boundary } from "../mesh.js";
import type { PlaneMesh, Seeds } from "../open-mesh.js";
import { joined, planar } from "../plane.js";
import { GRADING, refineInto } from "../refine.js";
import { Segments } from "../segments.js";
import { Triangulation } from "../triangulation.js";
import { arcsOf } from "./arcs.js";
import { interiorOf } from "./constrain.js";
import { type Shore, shoreOf } from "./shore.js";
import { simplify } from "./simplify.js";

/** The shore is kept to within this share of the circumradius wanted beside it. */
const TOLERANCE = 0.25;
/** The largest circumradius wanted anywhere, where the boundary lies within radius 1. */
const LARGEST_SIZE = 0.2;
/** An edge of the outline is at most this many circumradii long. */
const LONGEST_EDGE = 1.6;
/** A site nearer to the outline than this many circumradii would make a flat cell, and gets no node of its own. */
const NEAREST_SEED = 0.3;
/** The size at a point is judged from this many of the nearest sites. */
const NEIGHBORS = 3;
/** Corners far around the unit circle, which keep the shore off the hull. */
const SURROUND = [-3, -3.1, 3.2, -3, 3, 3.3, -3.4, 3];

type SizeField = (x: number, y: number) => number;

function sizeField({ plane, sizes }: Seeds): SizeField {
  const tree = new Flatbush(sizes.length);
  for (let p = 0; p < plane.length; p += 2) tree.add(plane[p], plane[p + 1]);
  tree.finish();
  return (x, y) => {
    const graded = (i: number): number =>
      sizes[i] + GRADING * Math.hypot(plane[2 * i] - x, plane[2 * i + 1] - y);
    return Math.min(LARGEST_SIZE, ...tree.neighbors(x, y, NEIGHBORS).map(graded));
  };
}

/** The simplified shore, with its long edges divided. Its vertices are numbered afresh. */
function outlineOf(shore: Shore, sizeAt: SizeField): { plane: Float64Array; paths: number[][] } {
  const arcs = arcsOf(shore);
  const plane: number[] = [];
  const add = (x: number, y: number): number => plane.push(x, y) / 2 - 1;
  const renumbered = new Map<number, number>();
  const nodeOf = (vertex: number): number => {
    const node = renumbered.get(vertex) ?? add(arcs.plane[2 * vertex], arcs.plane[2 * vertex + 1]);
    renumbered.set(vertex, node);
    return node;
  };
  /** The nodes after a, up to b. */
  const divided = (a: number, b: number): number[] => {
    const x = (plane[2 * a] + plane[2 * b]) / 2;
    const y = (plane[2 * a + 1] + plane[2 * b + 1]) / 2;
    if (2 * Math.hypot(plane[2 * a] - x, plane[2 * a + 1] - y) <= LONGEST_EDGE * sizeAt(x, y)) return [b];
    const middle = add(x, y);
    return [...divided(a, middle), ...divided(middle, b)];
  };
  const paths = simplify(arcs, (x, y) => TOLERANCE * sizeAt(x, y))
    .map((path) => path.map(nodeOf))
    .map((path) => path.flatMap((node, k) => (k === 0 ? [node] : divided(path[k - 1], node))));
  return { plane: Float64Array.from(plane), paths };
}

/** A point of the unit circle, in the boundary's own coordinates. */
function placeName(shore: Shore, unit: ArrayLike<number>, center?: Center): string {
  const plane = shore.frame.fromUnit(Float64Array.from(unit));
  const [x, y] = (center ? fromStereographic(plane, center) : plane).map((value) =>
    Number(value.toPrecision(8)),
  );
  return `(${x}, ${y})`;
}

export function crossingWarnings(boundary: Boundary, center?: Center): string[] {
  const shore = shoreOf(boundary, center);
  const { crossings } = arcsOf(shore);
  if (crossings.length === 0) return [];
  const others = crossings.length > 1 ? ` and at ${crossings.length - 1} more places` : "";
  return [
    `The boundary crosses itself at ${placeName(shore, crossings[0], center)}${others}. ` +
      "All that an outer ring winds around, less its holes, is taken as inside.",
  ];
}

/** The seeds that lie well inside the boundary, then the outline's nodes, then those that refinement adds. */
export function boundedMesh(
  given: Seeds,
  { boundary, center }: { readonly boundary: Boundary; readonly center?: Center },
  mostNodes: number,
  run: RunOptions,
): PlaneMesh {
  const shore = shoreOf(boundary, center);
  const { frame } = shore;
  const seeds = {
    plane: frame.toUnit(given.plane),
    sizes: given.sizes.map((size) => Math.min(LARGEST_SIZE, size / frame.radius)),
  };
  const sizeAt = sizeField(seeds);
  const outline = outlineOf(shore, sizeAt);
  const edges = new Segments(
    outline.plane,
    outline.paths.flatMap((path) => path.slice(0, -1)),
    outline.paths.flatMap((path) => path.slice(1)),
  );
  const clear = Int32Array.from(seeds.sizes.keys()).filter(
    (i) => edges.nearest(seeds.plane[2 * i], seeds.plane[2 * i + 1], NEAREST_SEED * seeds.sizes[i]) < 0,
  );
  const all = joined([selectPoints(planar(seeds.plane), clear).coordinates, outline.plane, SURROUND]);
  const paths = outline.paths.map((path) => path.map((node) => clear.length + node));
  const interior = interiorOf(Triangulation.of(all), paths);
  if (typeof interior === "number") {
    const place = placeName(shore, all.subarray(2 * interior, 2 * interior + 2), center);
    throw new InputError("invalid-boundary", `The boundary is too tangled to be repaired near ${place}.`, {
      remedy: "Make its polygons valid in a GIS, for instance with ogr2ogr -makevalid.",
    });
  }

  const { corners, twins, origins } = interior;
  const mesh = new Triangulation(selectPoints(planar(all), origins).coordinates, corners, twins);
  mesh.restoreDelaunay();
  const sites = origins.filter((node) => node < clear.length).map((node) => clear[node]);
  const sizes = Array.from(origins, (node, k) =>
    k < sites.length ? seeds.sizes[sites[k]] : sizeAt(all[2 * node], all[2 * node + 1]),
  );
  const isComplete = refineInto(mesh, { ...run, sizes, mostNodes });
  const plane = frame.fromUnit(mesh.nodes());
  plane.set(selectPoints(planar(given.plane), sites).coordinates);
  return { ...mesh.cells(), plane, siteCount: sites.length, isComplete };
}
