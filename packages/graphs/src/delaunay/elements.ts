import { type CscMatrix, cscFromTriplets } from "@graph-matern/sparse-linalg";
import { asNeighbors, symmetricUnion } from "../builders/symmetric.js";
import { type Points, roundingError, squaredDistance } from "../points/points.js";
import { type Mesh, next } from "./triangulate.js";

/** Piecewise-linear finite elements: the stiffness matrix is diag(W 1) − W, and the lumped mass `volumes`. */
export interface Elements {
  readonly weights: CscMatrix;
  readonly volumes: Float64Array;
}

/** A cotangent is unbounded as a triangle flattens. At this weight two nodes already move as one. */
export const LARGEST_WEIGHT = 1e6;

/** Each triangle's area, and for each half-edge the cotangent of the angle that faces it. */
interface Shapes {
  readonly areas: Float64Array;
  readonly cotangents: Float64Array;
}

function measure({ corners }: Mesh, { dimension, coordinates }: Points): Shapes {
  const areas = new Float64Array(corners.length / 3);
  const cotangents = new Float64Array(corners.length);
  const side = (edge: number, c: number): number =>
    c < dimension
      ? coordinates[corners[next(edge)] * dimension + c] - coordinates[corners[edge] * dimension + c]
      : 0;
  for (let edge = 0; edge < corners.length; edge++) {
    const into = next(edge);
    const out = next(into);
    const ax = side(into, 0);
    const ay = side(into, 1);
    const az = side(into, 2);
    const bx = side(out, 0);
    const by = side(out, 1);
    const bz = side(out, 2);
    const twiceArea = Math.sqrt(
      (ay * bz - az * by) ** 2 + (az * bx - ax * bz) ** 2 + (ax * by - ay * bx) ** 2,
    );
    const cotangent = -(ax * bx + ay * by + az * bz) / twiceArea || 0;
    cotangents[edge] = Math.max(-LARGEST_WEIGHT, Math.min(LARGEST_WEIGHT, cotangent));
    if (edge % 3 === 0) areas[edge / 3] = twiceArea / 2;
  }
  return { areas, cotangents };
}

/**
 * The convex hull is lined with slivers, whose obtuse angles give negative weights and whose long edges join
 * nodes across bays. They are peeled off, longest first, but never so as to pinch the mesh at a node.
 * Returns 1 for each triangle that went, and leaves `mesh.twins` with the new boundary.
 */
function peelInto(
  mesh: Mesh,
  { cotangents }: Shapes,
  space: Points,
  noise: (edge: number) => number,
): Uint8Array {
  const { corners, twins } = mesh;
  const peeled = new Uint8Array(corners.length / 3);
  const onBoundary = new Uint8Array(space.count);
  const boundary = (): number[] => {
    const edges: number[] = [];
    for (let edge = 0; edge < twins.length; edge++) {
      if (twins[edge] < 0 && !peeled[Math.floor(edge / 3)]) edges.push(edge);
    }
    return edges;
  };
  const apexOf = (edge: number): number => corners[next(next(edge))];
  /** Returns the edges that it lays bare. */
  const peel = (edge: number): number[] => {
    if (onBoundary[apexOf(edge)]) return [];
    onBoundary[apexOf(edge)] = 1;
    peeled[Math.floor(edge / 3)] = 1;
    const exposed = [twins[next(edge)], twins[next(next(edge))]];
    for (const inner of exposed) twins[inner] = -1;
    return exposed;
  };
  const hull = boundary();
  for (const edge of hull) onBoundary[corners[edge]] = 1;

  // What follows must not depend on rounding or on the order of the rows. So flat triangles go first, which
  // rounding makes of points in a line; and neither a polygon on one circle nor a tie for a node is touched.
  for (let front = hull; front.length > 0; ) {
    front = front.filter((edge) => cotangents[edge] <= -LARGEST_WEIGHT).flatMap(peel);
  }
  const length = (edge: number): number => squaredDistance(space, corners[edge], space, corners[next(edge)]);
  const isDiagonal = (edge: number): boolean => cotangents[edge] + cotangents[twins[edge]] <= 2 * noise(edge);
  for (let front = boundary(); front.length > 0; ) {
    const rivals = new Map<number, number[]>();
    for (const edge of front.sort((a, b) => length(b) - length(a))) {
      if (cotangents[edge] >= -noise(edge) || isDiagonal(next(edge)) || isDiagonal(next(next(edge))))
        continue;
      rivals.set(apexOf(edge), [...(rivals.get(apexOf(edge)) ?? []), edge]);
    }
    front = [...rivals.values()].flatMap(([edge, second]) =>
      second === undefined || length(second) < length(edge) * (1 - noise(edge)) ? peel(edge) : [],
    );
  }
  return peeled;
}

/**
 * A weight is the length of a Voronoi edge over that of the edge it crosses. Where an obtuse angle faces the
 * boundary, the Voronoi edges are cut off at the boundary, which leaves no weight negative.
 */
function clipAtBoundaryInto(cotangents: Float64Array, { twins }: Mesh): void {
  for (let edge = 0; edge < twins.length; edge++) {
    if (twins[edge] >= 0 || cotangents[edge] >= 0) continue;
    const after = next(edge);
    const before = next(after);
    const cotangentAfter = cotangents[after];
    cotangents[after] = 1 / cotangents[before];
    cotangents[before] = 1 / cotangentAfter;
    cotangents[edge] = 0;
  }
}

export function finiteElements(mesh: Mesh, space: Points, isBounded = false): Elements {
  const { corners, twins } = mesh;
  const shapes = measure(mesh, space);
  const { areas, cotangents } = shapes;
  // What rounding of the coordinates can do to a cotangent near zero.
  const noise = (edge: number): number => {
    const length = Math.sqrt(squaredDistance(space, corners[edge], space, corners[next(edge)]));
    return Math.min(1e-3, 1e-9 + (4 * roundingError(space, corners[edge])) / length);
  };
  if (isBounded) clipAtBoundaryInto(cotangents, mesh);
  const peeled = isBounded ? new Uint8Array(areas.length) : peelInto(mesh, shapes, space, noise);

  // Triangles on one circle, as in a grid, meet at edges of weight zero, and which diagonal was drawn is an
  // accident of row order. They are joined into one polygon, whose corners share its area equally.
  const parent = new Int32Array(areas.length).map((_, t) => t);
  const polygonOf = (edge: number): number => {
    let t = Math.floor(edge / 3);
    for (; parent[t] !== t; t = parent[t]) parent[t] = parent[parent[t]];
    return t;
  };
  const rowIndex = new Int32Array(corners.length);
  const columnIndex = new Int32Array(corners.length);
  const values = new Float64Array(corners.length);
  const diagonal = new Uint8Array(corners.length);
  let count = 0;
  for (let edge = 0; edge < corners.length; edge++) {
    const twin = twins[edge];
    if (peeled[Math.floor(edge / 3)] || twin > edge) continue;
    const weight = (cotangents[edge] + (twin < 0 ? 0 : cotangents[twin])) / 2;
    if (weight > noise(edge)) {
      rowIndex[count] = corners[edge];
      columnIndex[count] = corners[next(edge)];
      values[count++] = weight;
    } else if (twin >= 0 && polygonOf(edge) !== polygonOf(twin)) {
      parent[polygonOf(edge)] = polygonOf(twin);
      diagonal[edge] = diagonal[twin] = 1;
    }
  }

  const polygonArea = new Float64Array(areas.length);
  const polygonCorners = new Int32Array(areas.length).fill(2);
  for (let t = 0; t < areas.length; t++) {
    polygonArea[polygonOf(3 * t)] += areas[t];
    polygonCorners[polygonOf(3 * t)]++;
  }
  const volumes = new Float64Array(space.count);
  for (let edge = 0; edge < corners.length; edge++) {
    if (peeled[Math.floor(edge / 3)] || diagonal[edge]) continue;
    const polygon = polygonOf(edge);
    volumes[corners[edge]] += polygonArea[polygon] / polygonCorners[polygon];
  }
  const once = cscFromTriplets({
    rows: space.count,
    columns: space.count,
    rowIndex: rowIndex.subarray(0, count),
    columnIndex: columnIndex.subarray(0, count),
    values: values.subarray(0, count),
  });
  return { weights: symmetricUnion(asNeighbors(once)), volumes };
}
