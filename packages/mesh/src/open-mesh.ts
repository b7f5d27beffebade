import type { RunOptions } from "@graph-matern/core";
import { type Center, fromStereographic, onGlobe } from "./chart.js";
import type { Boundary, Mesh } from "./mesh.js";
import { type Frame, joined, planar } from "./plane.js";
import { refineInto } from "./refine.js";
import { type Cells, next, Triangulation } from "./triangulation.js";

const RING_NODES = 12;
/** The ring's radius, where the sites lie within radius 1. The outline is then too far to raise their variance. */
const RING_RADIUS = 2.5;
/** Nodes are added within this share of the ring's radius, which keeps them off its edges. */
const REACH = 0.85;

/** The sites that become nodes, and the circumradius wanted at each. */
export interface Seeds {
  readonly plane: Float64Array;
  readonly sizes: Float64Array;
}

export interface PlaneMesh extends Cells {
  readonly plane: Float64Array;
  readonly siteCount: number;
  /** False if the nodes ran out before the cells had the sizes wanted. */
  readonly isComplete: boolean;
}

/** The seeds, then a ring of nodes around the frame, then the nodes that refinement adds. */
export function openMesh(seeds: Seeds, frame: Frame, mostNodes: number, run: RunOptions): PlaneMesh {
  const sizes = Array.from(seeds.sizes, (size) => size / frame.radius);
  const ring: number[] = [];
  for (let i = 0; i < RING_NODES; i++) {
    // The turn keeps the ring off the axes and diagonals of a grid.
    const angle = (2 * Math.PI * (i + 0.3)) / RING_NODES;
    ring.push(RING_RADIUS * Math.cos(angle), RING_RADIUS * Math.sin(angle));
    sizes.push(RING_RADIUS);
  }
  const mesh = Triangulation.of(joined([frame.toUnit(seeds.plane), ring]));
  const isComplete = refineInto(mesh, { ...run, sizes, mostNodes, reach: REACH * RING_RADIUS });
  const plane = frame.fromUnit(mesh.nodes());
  plane.set(seeds.plane);
  return { ...mesh.cells(), plane, siteCount: seeds.sizes.length, isComplete };
}

/** On the globe, what lies beyond the ring is a cap. A fan of cells closes it. */
function withCap(open: Cells): Cells {
  const edgeInto = new Map<number, number>();
  open.twins.forEach((twin, edge) => {
    if (twin < 0) edgeInto.set(open.corners[next(edge)], edge);
  });
  const corners = new Int32Array(open.corners.length + 3 * (edgeInto.size - 2));
  const twins = new Int32Array(corners.length);
  corners.set(open.corners);
  twins.set(open.twins);
  const link = (edge: number, twin: number): void => {
    twins[edge] = twin;
    twins[twin] = edge;
  };
  const [[hub, first]] = edgeInto;
  let spoke = first;
  for (let edge = open.corners.length; edge < corners.length; edge += 3) {
    const rim = edgeInto.get(corners[spoke]) as number;
    corners.set([hub, corners[spoke], corners[rim]], edge);
    link(edge, spoke);
    link(edge + 1, rim);
    spoke = edge + 2;
  }
  link(spoke, edgeInto.get(corners[spoke]) as number);
  return { corners, twins };
}

/** The mesh in the plane, or back on the globe from the chart with the given center. */
export function placed(
  { plane, corners, twins, siteCount }: PlaneMesh,
  globe?: Center,
  boundary?: Boundary,
): Mesh {
  if (!globe) return { points: planar(plane), corners, twins, siteCount, boundary };
  const points = onGlobe(fromStereographic(plane, globe));
  if (boundary) return { points, corners, twins, siteCount, boundary, chart: globe };
  return { points, ...withCap({ corners, twins }), siteCount };
}
