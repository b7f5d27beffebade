import { InputError, requireLength } from "@graph-matern/core";
import { type Graph, type Points, triangleGraph } from "@graph-matern/graphs";
import { type Center, fromStereographic, onGlobe, stereographic } from "./chart.js";
import { wellConditioned } from "./conditioning.js";
import { planar } from "./plane.js";
import { Triangulation } from "./triangulation.js";

/** Polygons, each a list of rings of x, y (or longitude, latitude). A polygon's first ring is its outer one. */
export type Boundary = readonly (readonly Float64Array[])[];

/** Nodes and the triangular cells between them, as plain data. */
export interface Mesh {
  /** The nodes, after the chart and the anisotropy. A mesh of the whole globe has longitudes and latitudes. */
  readonly points: Points;
  /** Three nodes for each cell, counterclockwise. Half-edge e starts at `corners[e]`, in cell ⌊e/3⌋. */
  readonly corners: Int32Array;
  /** The same edge in the cell on its other side, or −1 on the outline. */
  readonly twins: Int32Array;
  /** The first nodes, this many, lie on sites. */
  readonly siteCount: number;
  /** Of the stereographic chart that has taken longitudes and latitudes to kilometres in the plane. */
  readonly center?: Center;
  /** A row-major 2 × 2 matrix that has multiplied the coordinates. */
  readonly anisotropy?: readonly number[];
  /** As it was given, in the sites' coordinates. The outline is a simpler form of it. */
  readonly boundary?: Boundary;
  /** Within a boundary too wide to be flat, the center of the chart in which the cells' edges are straight. */
  readonly chart?: Center;
}

function multiplied(matrix: readonly number[], plane: Float64Array): Float64Array {
  const products = new Float64Array(plane.length);
  for (let p = 0; p < plane.length; p += 2) {
    products[p] = matrix[0] * plane[p] + matrix[1] * plane[p + 1];
    products[p + 1] = matrix[2] * plane[p] + matrix[3] * plane[p + 1];
  }
  return products;
}

/** Points with the sites' coordinates, as they lie among the nodes: after the chart and the anisotropy. */
export function meshPoints(
  { center, anisotropy }: Pick<Mesh, "center" | "anisotropy">,
  points: Points,
): Points {
  const flat = center ? planar(stereographic(points.coordinates, center)) : points;
  return anisotropy ? planar(multiplied(anisotropy, flat.coordinates)) : flat;
}

/** The inverse of `meshPoints`: nodes, or points among them, in the coordinates that the sites had. */
export function sitePoints(
  { center, anisotropy }: Pick<Mesh, "center" | "anisotropy">,
  points: Points,
): Points {
  const [a, b, c, d] = anisotropy ?? [];
  const inverse = [d, -b, -c, a].map((entry) => entry / (a * d - b * c));
  const flat = anisotropy ? planar(multiplied(inverse, points.coordinates)) : points;
  return center ? onGlobe(fromStereographic(flat.coordinates, center)) : flat;
}

/** Cotangent weights and lumped areas. With the `volume` normalization they are linear finite elements. */
export function meshGraph({ points, corners, twins, siteCount, boundary }: Mesh): Graph {
  const graph = triangleGraph(points, { corners, twins, isBounded: boundary !== undefined });
  if (!boundary) return graph;
  const onOutline = new Uint8Array(points.count);
  for (let edge = 0; edge < twins.length; edge++) if (twins[edge] < 0) onOutline[corners[edge]] = 1;
  return wellConditioned(graph, onOutline, siteCount);
}

/**
 * The same nodes and outline, multiplied by a row-major 2 × 2 matrix: a field that is isotropic on the result is
 * anisotropic on the sites. A cell stays unless the stretch would give one of its edges a negative weight.
 */
export function stretchMesh<Given extends Mesh>(mesh: Given, anisotropy: readonly number[]): Given {
  requireLength("The anisotropy", anisotropy, 4);
  requireStretch(mesh, anisotropy);
  const plane = multiplied(anisotropy, mesh.points.coordinates);
  const triangulation = new Triangulation(plane, mesh.corners.slice(), mesh.twins.slice());
  triangulation.restoreDelaunay();
  return { ...mesh, ...triangulation.cells(), points: planar(plane), anisotropy };
}

function requireStretch(mesh: Mesh, [a, b, c, d]: readonly number[]): void {
  const refuse = (message: string): never => {
    throw new InputError("invalid-argument", message);
  };
  const determinant = a * d - b * c;
  if (mesh.points.metric !== "euclidean") refuse("A mesh of the whole globe cannot be stretched.");
  if (mesh.anisotropy) refuse("The mesh has been stretched already.");
  if (!(determinant > 0 && Number.isFinite(determinant))) {
    refuse(`The anisotropy must have a positive determinant, not ${determinant}.`);
  }
}
