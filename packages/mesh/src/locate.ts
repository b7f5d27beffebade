import { InputError } from "@graph-matern/core";
import { cartesianPoints, type Points } from "@graph-matern/graphs";
import { type CscMatrix, cscFromTriplets } from "@graph-matern/sparse-linalg";
import Flatbush from "flatbush";

import { type Center, stereographic } from "./chart.js";
import { type Mesh, meshPoints } from "./mesh.js";
import { type Box, boundingBox, leftOf, nearestShare, planar, requireCoordinates } from "./plane.js";
import { Segments } from "./segments.js";
import { cellOf, next } from "./triangulation.js";

/** Where points lie in a mesh. One that lies outside is taken to the nearest place on the outline. */
export interface Locations {
  readonly cells: Int32Array;
  /** Three barycentric weights for each point, in the order of its cell's corners. They sum to one. */
  readonly weights: Float64Array;
}

/** A weight this close to zero is rounding. A point on a node then reads that node alone. */
const ROUNDING = 1e-10;
/** A longer walk costs more than a search of the tree. */
const LONGEST_WALK = 200;

/** A grid over the sites that names a cell near each of its squares, from which to start a walk. */
class StartGrid {
  private readonly box: Box;
  private readonly side: number;
  private readonly cells: Int32Array;

  constructor({ points, corners, siteCount }: Mesh) {
    const { coordinates } = points;
    this.box = boundingBox(coordinates.subarray(0, 2 * Math.max(siteCount, 1)));
    this.side = Math.ceil(Math.sqrt(points.count));
    const cells = new Int32Array(this.side ** 2).fill(-1);
    for (let edge = corners.length - 3; edge >= 0; edge -= 3) {
      cells[this.squareOf(coordinates[2 * corners[edge]], coordinates[2 * corners[edge] + 1])] = edge / 3;
    }
    for (let k = 1; k < cells.length; k++) if (cells[k] < 0) cells[k] = cells[k - 1];
    for (let k = cells.length - 2; k >= 0; k--) if (cells[k] < 0) cells[k] = cells[k + 1];
    this.cells = cells;
  }

  private squareOf(x: number, y: number): number {
    const { box, side } = this;
    const column = Math.floor((side * (x - box.left)) / (box.right - box.left || 1));
    const row = Math.floor((side * (y - box.bottom)) / (box.top - box.bottom || 1));
    return Math.max(0, Math.min(side - 1, row)) * side + Math.max(0, Math.min(side - 1, column));
  }

  near(x: number, y: number): number {
    return this.cells[this.squareOf(x, y)];
  }
}

function cellTree({ points: { coordinates }, corners }: Mesh): Flatbush {
  const tree = new Flatbush(corners.length / 3);
  for (let edge = 0; edge < corners.length; edge += 3) {
    const xs = [0, 1, 2].map((k) => coordinates[2 * corners[edge + k]]);
    const ys = [0, 1, 2].map((k) => coordinates[2 * corners[edge + k] + 1]);
    tree.add(Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys));
  }
  tree.finish();
  return tree;
}

/** The volume that the Earth's centre spans with nodes a and b and point i: positive if it is left of a → b. */
function leftOnGlobe(nodes: Float64Array, a: number, b: number, points: Float64Array, i: number): number {
  const [x, y, z] = [points[3 * i], points[3 * i + 1], points[3 * i + 2]];
  const [ax, ay, az] = [nodes[3 * a] - x, nodes[3 * a + 1] - y, nodes[3 * a + 2] - z];
  const [bx, by, bz] = [nodes[3 * b] - x, nodes[3 * b + 1] - y, nodes[3 * b + 2] - z];
  return x * (ay * bz - az * by) + y * (az * bx - ax * bz) + z * (ax * by - ay * bx);
}

class Locator {
  private readonly grid: StartGrid;
  /** In the plane, or in space for the globe. */
  private readonly nodes: Points;
  /** Of the cell that was measured last: for each corner, the area that the point spans with the opposite edge. */
  private readonly areas = new Float64Array(3);
  private tree?: Flatbush;
  private outline?: { readonly edges: number[]; readonly segments: Segments };

  constructor(private readonly mesh: Mesh) {
    this.grid = new StartGrid(mesh);
    this.nodes = cartesianPoints(mesh.points);
  }

  /** Returns the half-edge that has the point farthest behind it, or −1 if the cell holds the point. */
  private measure(cell: number, space: Float64Array, i: number): number {
    const { areas } = this;
    const { corners } = this.mesh;
    const { coordinates, dimension } = this.nodes;
    let least = 0;
    for (let k = 0; k < 3; k++) {
      const a = corners[3 * cell + ((k + 1) % 3)];
      const b = corners[3 * cell + ((k + 2) % 3)];
      areas[k] =
        dimension === 2
          ? leftOf(coordinates, a, b, space[2 * i], space[2 * i + 1])
          : leftOnGlobe(coordinates, a, b, space, i);
      if (areas[k] < areas[least]) least = k;
    }
    return areas[least] >= -ROUNDING * (areas[0] + areas[1] + areas[2]) ? -1 : next(3 * cell + least);
  }

  /** On a Delaunay triangulation, crossing any edge that has the point behind it leads to the point. */
  private walk(start: number, space: Float64Array, i: number): number {
    const { twins, boundary } = this.mesh;
    const longest = this.nodes.dimension === 2 ? LONGEST_WALK : twins.length;
    let cell = start;
    for (let step = 0; step < longest; step++) {
      const exit = this.measure(cell, space, i);
      if (exit < 0) return cell;
      // Without a boundary the outline is convex, and nothing lies behind it.
      if (twins[exit] < 0 && !boundary) return -1;
      if (twins[exit] < 0) break;
      cell = cellOf(twins[exit]);
    }
    this.tree ??= cellTree(this.mesh);
    const [x, y] = [space[2 * i], space[2 * i + 1]];
    return this.tree.search(x, y, x, y).find((other) => this.measure(other, space, i) < 0) ?? -1;
  }

  private toOutline(x: number, y: number): number {
    const { corners, twins, points } = this.mesh;
    if (!this.outline) {
      const edges: number[] = [];
      for (let edge = 0; edge < twins.length; edge++) if (twins[edge] < 0) edges.push(edge);
      const [from, to] = [edges.map((edge) => corners[edge]), edges.map((edge) => corners[next(edge)])];
      this.outline = { edges, segments: new Segments(points.coordinates, from, to) };
    }
    const edge = this.outline.edges[this.outline.segments.nearest(x, y)];
    const share = nearestShare(points.coordinates, corners[edge], corners[next(edge)], x, y);
    this.areas.fill(0);
    this.areas[edge % 3] = 1 - share;
    this.areas[next(edge) % 3] = share;
    return cellOf(edge);
  }

  locate(points: Points): Locations {
    const { areas } = this;
    const { count, coordinates } = points;
    const space = cartesianPoints(points).coordinates;
    const cells = new Int32Array(count);
    const weights = new Float64Array(3 * count);
    for (let i = 0; i < count; i++) {
      const x = coordinates[2 * i];
      const y = coordinates[2 * i + 1];
      // The next point of a map is mostly in the same cell.
      const stays = i > 0 && this.measure(cells[i - 1], space, i) < 0;
      const cell = stays ? cells[i - 1] : this.walk(this.grid.near(x, y), space, i);
      cells[i] = cell < 0 ? this.toOutline(x, y) : cell;
      const noise = ROUNDING * (areas[0] + areas[1] + areas[2]);
      for (let k = 0; k < 3; k++) if (areas[k] <= noise) areas[k] = 0;
      for (let k = 0; k < 3; k++) weights[3 * i + k] = areas[k] / (areas[0] + areas[1] + areas[2]);
    }
    return { cells, weights };
  }
}

const locators = new WeakMap<Int32Array, Locator>();

/** As `locatePoints`, for coordinates that are the mesh's own already. */
export function locateAmongNodes(mesh: Mesh, coordinates: Float64Array): Locations {
  const { chart, points } = mesh;
  const inChart = (lonLat: Float64Array): Points => planar(stereographic(lonLat, chart as Center));
  const locator =
    locators.get(mesh.corners) ??
    new Locator(chart ? { ...mesh, points: inChart(points.coordinates) } : mesh);
  locators.set(mesh.corners, locator);
  return locator.locate(
    chart ? inChart(coordinates) : { ...points, count: coordinates.length / 2, coordinates },
  );
}

/** The cell of each point, and its place there. `points` have the coordinates that the sites had. */
export function locatePoints(mesh: Mesh, points: Points): Locations {
  const isLonLat = mesh.center !== undefined || mesh.points.metric === "great-circle";
  if (points.dimension !== 2 || isLonLat !== (points.metric === "great-circle")) {
    const needed = isLonLat ? "a longitude and a latitude" : "two plane coordinates";
    throw new InputError("points-mismatch", `A point in this mesh needs ${needed}.`);
  }
  requireCoordinates(points);
  return locateAmongNodes(mesh, meshPoints(mesh, points).coordinates);
}

export function weightMatrix({ corners, points }: Mesh, { cells, weights }: Locations): CscMatrix {
  const rowIndex = new Int32Array(weights.length);
  const columnIndex = new Int32Array(weights.length);
  const values = new Float64Array(weights.length);
  let kept = 0;
  for (let at = 0; at < weights.length; at++) {
    if (weights[at] === 0) continue;
    rowIndex[kept] = cellOf(at);
    columnIndex[kept] = corners[3 * cells[cellOf(at)] + (at % 3)];
    values[kept++] = weights[at];
  }
  return cscFromTriplets({
    rows: cells.length,
    columns: points.count,
    rowIndex: rowIndex.subarray(0, kept),
    columnIndex: columnIndex.subarray(0, kept),
    values: values.subarray(0, kept),
  });
}

/** The points × nodes matrix of linear interpolation. Its rows are not negative and sum to one. */
export function meshProjection(mesh: Mesh, points: Points): CscMatrix {
  return weightMatrix(mesh, locatePoints(mesh, points));
}
