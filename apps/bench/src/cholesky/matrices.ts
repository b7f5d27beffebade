import { cubePoints, spherePoints } from "@graph-matern/datasets";
import { epsilonGraph, euclideanPoints, type Graph, knnGraph } from "@graph-matern/graphs";
import { type CscMatrix, cscFromTriplets, multiply } from "@graph-matern/sparse-linalg";

export interface BenchmarkMatrix {
  readonly name: string;
  readonly size: number;
  graph(size: number, seed: number): Graph;
}

const eightNearest =
  (dimension: number): BenchmarkMatrix["graph"] =>
  (size, seed) =>
    knnGraph(euclideanPoints(cubePoints(size, dimension, { seed }), dimension), { k: 8 });

export const benchmarkMatrices: readonly BenchmarkMatrix[] = [
  {
    name: "sphere",
    size: 4900,
    graph: (size, seed) =>
      epsilonGraph(euclideanPoints(spherePoints(size, { seed }).coordinates, 3), {
        radius: 1.5 * size ** -0.25,
      }),
  },
  { name: "plane", size: 100_000, graph: eightNearest(2) },
  { name: "cube", size: 30_000, graph: eightNearest(3) },
];

/** (0.1 I + D − W)², with a weight of 1 on every edge. */
export function squaredOperator({ size, weights }: Graph): CscMatrix {
  const edges = weights.rowIndex.length;
  const rowIndex = new Int32Array(edges + size);
  const columnIndex = new Int32Array(edges + size);
  const values = new Float64Array(edges + size).fill(-1);
  rowIndex.set(weights.rowIndex);
  for (let j = 0; j < size; j++) {
    const [first, end] = [weights.columnStart[j], weights.columnStart[j + 1]];
    columnIndex.fill(j, first, end);
    rowIndex[edges + j] = j;
    columnIndex[edges + j] = j;
    values[edges + j] = 0.1 + (end - first);
  }
  const operator = cscFromTriplets({ rows: size, columns: size, rowIndex, columnIndex, values });
  return multiply(operator, operator);
}
