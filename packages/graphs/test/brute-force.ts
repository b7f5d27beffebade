import { createRandom } from "@graph-matern/core";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { euclideanPoints, type Neighbors, type Points } from "../src/index.js";

export function randomPoints(count: number, dimension: number, seed = 1): Points {
  const random = createRandom(seed);
  return euclideanPoints(
    new Float64Array(count * dimension).map(() => random.uniform()),
    dimension,
  );
}

export const pointsFrom = (rows: number[][]) => euclideanPoints(rows.flat(), rows[0].length);

export const rowsOf = ({ count, dimension, coordinates }: Points) =>
  Array.from({ length: count }, (_, i) => [...coordinates.subarray(i * dimension, (i + 1) * dimension)]);

export const grid = (side: number, spacing = 1) =>
  pointsFrom(
    Array.from({ length: side * side }, (_, i) => [spacing * (i % side), spacing * Math.floor(i / side)]),
  );

function haversine([lon1, lat1]: number[], [lon2, lat2]: number[]) {
  const radians = Math.PI / 180;
  const across =
    Math.cos(lat1 * radians) * Math.cos(lat2 * radians) * Math.sin(((lon1 - lon2) * radians) / 2) ** 2;
  return 2 * 6371.0088 * Math.asin(Math.sqrt(Math.sin(((lat1 - lat2) * radians) / 2) ** 2 + across));
}

/** All distances; without queries, infinite from a point to itself. */
export function distances(points: Points, queries?: Points): number[][] {
  const euclidean = (a: number[], b: number[]) =>
    Math.sqrt(a.reduce((sum, x, c) => sum + (x - b[c]) ** 2, 0));
  const metric = points.metric === "euclidean" ? euclidean : haversine;
  const known = rowsOf(points);
  return rowsOf(queries ?? points).map((a, i) =>
    known.map((b, j) => (!queries && i === j ? Infinity : metric(a, b))),
  );
}

export const kthOf = (row: number[], k: number) =>
  row
    .filter(Number.isFinite)
    .sort((a, b) => a - b)
    .slice(0, k)
    .at(-1) as number;

export const indicesWhere = (row: number[], keep: (distance: number) => boolean) =>
  row.flatMap((distance, j) => (keep(distance) ? [j] : []));

export const nearestSets = (table: number[][], k: number) =>
  table.map((row) => {
    const reach = kthOf(row, k) * (1 + 1e-9);
    return indicesWhere(row, (distance) => distance <= reach);
  });

export const setsOf = ({ start, index }: Neighbors) =>
  Array.from(start.subarray(1), (end, i) => [...index.slice(start[i], end).sort()]);

export function dense({ rows, columns, columnStart, rowIndex, values }: CscMatrix): number[][] {
  const out = Array.from({ length: rows }, () => new Array<number>(columns).fill(0));
  for (let j = 0; j < columns; j++) {
    for (let p = columnStart[j]; p < columnStart[j + 1]; p++) out[rowIndex[p]][j] += values[p];
  }
  return out;
}

export function largestDifference(a: number[][], b: number[][]): number {
  const other = b.flat();
  return a.flat().reduce((most, value, p) => Math.max(most, Math.abs(value - other[p])), 0);
}

export function codeOf(action: () => unknown): string | undefined {
  try {
    action();
  } catch (error) {
    return (error as { code?: string }).code ?? String(error);
  }
  return undefined;
}
