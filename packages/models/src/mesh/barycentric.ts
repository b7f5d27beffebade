import { type CscMatrix, cscFromTriplets } from "@graph-matern/sparse-linalg";
import Delaunator from "delaunator";

/** Points × nodes: linear interpolation on the nodes' Delaunay triangles, which must cover the points. */
export function barycentricMatrix(nodes: Float64Array, points: Float64Array): CscMatrix {
  const { triangles, halfedges } = new Delaunator(nodes);
  const count = points.length / 2;
  const columnIndex = new Int32Array(3 * count);
  const values = new Float64Array(3 * count);
  const areas = new Float64Array(3);
  let triangle = 0;
  for (let i = 0; i < count; i++) {
    // On a Delaunay triangulation, crossing any edge that has the point behind it leads to the point.
    for (;;) {
      let behind = 0;
      for (let k = 0; k < 3; k++) {
        const [from, to] = [2 * triangles[triangle + k], 2 * triangles[triangle + ((k + 1) % 3)]];
        areas[k] =
          (nodes[to] - points[2 * i]) * (nodes[from + 1] - points[2 * i + 1]) -
          (nodes[from] - points[2 * i]) * (nodes[to + 1] - points[2 * i + 1]);
        if (areas[k] < areas[behind]) behind = k;
      }
      const twin = halfedges[triangle + behind];
      if (twin < 0 || !(areas[behind] < -1e-9 * (areas[0] + areas[1] + areas[2]))) break;
      triangle = twin - (twin % 3);
    }
    for (let k = 0; k < 3; k++) {
      columnIndex[3 * i + k] = triangles[triangle + ((k + 2) % 3)];
      values[3 * i + k] = areas[k] / (areas[0] + areas[1] + areas[2]);
    }
  }
  const rowIndex = columnIndex.map((_, at) => Math.floor(at / 3));
  return cscFromTriplets({ rows: count, columns: nodes.length / 2, rowIndex, columnIndex, values });
}
