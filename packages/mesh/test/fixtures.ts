import { createRandom } from "@graph-matern/core";
import { multiplyVectorInto } from "@graph-matern/sparse-linalg";
import { expect } from "vitest";

export const plane = (coordinates, metric = "euclidean") => ({
  count: coordinates.length / 2,
  dimension: 2,
  coordinates: Float64Array.from(coordinates),
  metric,
});

export function square(count, seed = 1) {
  const random = createRandom(seed);
  return Float64Array.from({ length: 2 * count }, () => random.uniform());
}

export const overGlobe = (count, seed) =>
  plane(
    square(count, seed).map((x, p) => (p % 2 ? (Math.asin(2 * x - 1) * 180) / Math.PI : 360 * x - 180)),
    "great-circle",
  );

export const valuesAt = ({ count, coordinates }, f) =>
  Float64Array.from({ length: count }, (_, i) => f(coordinates[2 * i], coordinates[2 * i + 1]));

export function times(matrix, vector) {
  const product = new Float64Array(matrix.rows);
  multiplyVectorInto(product, matrix, vector);
  return product;
}

export const largestGap = (a, b) => a.reduce((most, value, i) => Math.max(most, Math.abs(value - b[i])), 0);

export const sum = (values) => values.reduce((a, b) => a + b, 0);

/** Twins agree with corners, every node is used, and cells in the plane run counterclockwise. */
export function expectSound({ points, corners, twins }) {
  const next = (edge) => edge - (edge % 3) + ((edge + 1) % 3);
  const isPaired = (twin, edge) =>
    twin < 0 || (twins[twin] === edge && corners[twin] === corners[next(edge)]);
  expect(twins.every(isPaired)).toBe(true);
  expect(new Set(corners).size).toBe(points.count);
  if (points.metric !== "euclidean") return;
  const side = (edge, c) =>
    points.coordinates[2 * corners[next(edge)] + c] - points.coordinates[2 * corners[edge] + c];
  expect(
    corners.every((_, edge) => side(edge, 0) * side(next(edge), 1) > side(edge, 1) * side(next(edge), 0)),
  ).toBe(true);
}
