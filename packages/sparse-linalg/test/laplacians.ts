import { createRandom } from "@graph-matern/core";
import { type CscMatrix, cscFromTriplets } from "../src/index.js";

export type WeightedEdge = readonly [from: number, to: number, weight?: number];

/** D − W, with both triangles and no entry for an isolated node. */
export function laplacianOf(size: number, edges: readonly WeightedEdge[]): CscMatrix {
  const rowIndex: number[] = [];
  const columnIndex: number[] = [];
  const values: number[] = [];
  for (const [i, j, weight = 1] of edges) {
    if (i === j) continue;
    rowIndex.push(i, j, i, j);
    columnIndex.push(i, j, j, i);
    values.push(weight, weight, -weight, -weight);
  }
  return cscFromTriplets({ rows: size, columns: size, rowIndex, columnIndex, values });
}

/** A product of cycles, or of paths, with these lengths. The first coordinate changes fastest. */
export function gridEdges(sides: readonly number[], wraps = false): WeightedEdge[] {
  const size = sides.reduce((a, b) => a * b);
  const edges: WeightedEdge[] = [];
  let step = 1;
  for (const side of sides) {
    for (let node = 0; node < size; node++) {
      if (Math.floor(node / step) % side > 0) edges.push([node, node - step]);
      else if (wraps) edges.push([node, node + (side - 1) * step]);
    }
    step *= side;
  }
  return edges;
}

/** The closed form for the Laplacian of `gridEdges`, ascending. */
export function gridSpectrum(sides: readonly number[], wraps = false): number[] {
  let sums = [0];
  for (const side of sides) {
    const own = Array.from(
      { length: side },
      (_, k) => 2 - 2 * Math.cos(((wraps ? 2 : 1) * Math.PI * k) / side),
    );
    sums = sums.flatMap((sum) => own.map((value) => sum + value));
  }
  return sums.sort((a, b) => a - b);
}

export function uniformPoints(size: number, dimension: number, seed: number): Float64Array {
  const random = createRandom(seed);
  return new Float64Array(size * dimension).map(() => random.uniform());
}

/** Every pair of points within `radius`, by brute force. */
export function radiusEdges(points: Float64Array, dimension: number, radius: number): WeightedEdge[] {
  const edges: WeightedEdge[] = [];
  for (let i = 0; i < points.length / dimension; i++) {
    for (let j = 0; j < i; j++) {
      let square = 0;
      for (let d = 0; d < dimension; d++)
        square += (points[i * dimension + d] - points[j * dimension + d]) ** 2;
      if (square < radius * radius) edges.push([i, j]);
    }
  }
  return edges;
}
