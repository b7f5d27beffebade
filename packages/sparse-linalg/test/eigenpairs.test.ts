import { createRandom } from "@graph-matern/core";
import fc from "fast-check";
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import {
  type CscMatrix,
  cscFromTriplets,
  type Eigenpairs,
  lowestEigenpairs,
  symmetricEigen,
} from "../src/index.js";
import {
  gridEdges,
  gridSpectrum,
  laplacianOf,
  radiusEdges,
  uniformPoints,
  type WeightedEdge,
} from "./laplacians.js";
import { forEachEntry, fromBlock, normals, randomEdges, relativeError, toDense } from "./matrices.js";

const denseSpectrum = (matrix: Matrix): number[] =>
  new EigenvalueDecomposition(matrix, { assumeSymmetric: true }).realEigenvalues;

/** Small residuals and orthonormal vectors make them eigenpairs; `expected` shows that none was skipped. */
function expectEigenpairs(matrix: CscMatrix, { values, vectors }: Eigenpairs, expected: number[]): void {
  const count = expected.length;
  const columnSums = new Float64Array(matrix.rows);
  const residual = vectors.map((entry, p) => -entry * values[p % count]);
  forEachEntry(matrix, (i, j, p) => {
    columnSums[j] += Math.abs(matrix.values[p]);
    for (let c = 0; c < count; c++) residual[i * count + c] += matrix.values[p] * vectors[j * count + c];
  });
  const bound = 1e-8 * Math.max(...columnSums);
  const squares = new Float64Array(count);
  for (let p = 0; p < residual.length; p++) squares[p % count] += residual[p] ** 2;
  expect(values).toHaveLength(count);
  expect(Math.sqrt(Math.max(...squares))).toBeLessThanOrEqual(bound);
  expect(Math.max(...expected.map((value, k) => Math.abs(value - values[k])))).toBeLessThanOrEqual(bound);
  const basis = fromBlock(vectors, matrix.rows, count);
  expect(relativeError(basis.transpose().mmul(basis).to1DArray(), Matrix.eye(count))).toBeLessThan(1e-10);
}

function expectLowest(matrix: CscMatrix, count: number, spectrum = denseSpectrum(toDense(matrix))): void {
  expectEigenpairs(matrix, lowestEigenpairs(matrix, { count }), spectrum.slice(0, count));
}

it("asks a small component again while it may hold more of the lowest eigenvalues than its share", () => {
  const chain = (first: number, size: number, weight: number): WeightedEdge[] =>
    Array.from({ length: size - 1 }, (_, k) => [first + k, first + k + 1, weight]);
  expectLowest(laplacianOf(130, [...chain(0, 100, 1), ...chain(100, 30, 1e-4)]), 20);
});

describe("symmetricEigen", () => {
  it("diagonalizes random matrices of any rank and scale", () => {
    const cases = fc.record({
      size: fc.integer({ min: 1, max: 40 }),
      rank: fc.integer({ min: 1, max: 40 }),
      scale: fc.constantFrom(1, -1e-150, 1e150),
      seed: fc.nat(),
    });
    const property = fc.property(cases, ({ size, rank, scale, seed }) => {
      const half = fromBlock(normals(size * rank, seed), size, rank);
      const matrix = half.mmul(half.transpose());
      const { values, vectors } = symmetricEigen(
        Float64Array.from(matrix.to1DArray(), (x) => x * scale),
        size,
      );
      const basis = fromBlock(vectors, size, size);
      const rebuilt = basis.mmul(Matrix.diag(Array.from(values, (x) => x / scale))).mmul(basis.transpose());
      expect(relativeError(rebuilt.to1DArray(), matrix)).toBeLessThan(1e-13);
      expect(relativeError(basis.transpose().mmul(basis).to1DArray(), Matrix.eye(size))).toBeLessThan(1e-13);
      expect(values).toEqual(values.toSorted());
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it("takes zero and empty matrices, and refuses NaN", () => {
    expect(symmetricEigen(new Float64Array(4), 2).values).toEqual(new Float64Array(2));
    expect(symmetricEigen(new Float64Array(0), 0).values).toHaveLength(0);
    expect(() => symmetricEigen(Float64Array.of(Number.NaN), 1)).toThrow(/NaN/);
  });
});

describe("lowestEigenpairs", () => {
  it.each([
    { name: "a circle, in pairs", sides: [3000], wraps: true, count: 21 },
    { name: "a long path", sides: [20000], wraps: false, count: 8 },
    { name: "a torus, in fours and eights", sides: [40, 40], wraps: true, count: 50 },
    { name: "a periodic cube, in sixes and twelves", sides: [12, 12, 12], wraps: true, count: 30 },
    { name: "a hypercube, whose factor fills in", sides: Array(11).fill(2), wraps: false, count: 70 },
  ])("finds every copy of the eigenvalues of $name", ({ sides, wraps, count }) => {
    const matrix = laplacianOf(
      sides.reduce((a, b) => a * b),
      gridEdges(sides, wraps),
    );
    expectLowest(matrix, count, gridSpectrum(sides, wraps));
  });

  it("separates the nearly repeated eigenvalues of a sphere", () => {
    const size = 400;
    const points = new Float64Array(3 * size);
    for (let i = 0; i < size; i++) {
      const z = 1 - (2 * i + 1) / size;
      const angle = i * Math.PI * (3 - Math.sqrt(5));
      points.set([Math.sqrt(1 - z * z) * Math.cos(angle), Math.sqrt(1 - z * z) * Math.sin(angle), z], 3 * i);
    }
    expectLowest(laplacianOf(size, radiusEdges(points, 3, 0.35)), 25);
  });

  it("handles a star and a complete graph, whose Krylov spaces are tiny", () => {
    const star = Array.from({ length: 999 }, (_, i): WeightedEdge => [0, i + 1]);
    expectLowest(laplacianOf(1000, star), 12, [0, ...Array(11).fill(1)]);
    expectLowest(laplacianOf(200, radiusEdges(new Float64Array(200), 1, 1)), 9, [0, ...Array(8).fill(200)]);
  });

  it("handles a random graph with hubs", () => {
    const random = createRandom(3);
    const edges = Array.from(
      { length: 900 },
      (_, k): WeightedEdge => [k % 400, Math.floor(400 * random.uniform() ** 4)],
    );
    expectLowest(laplacianOf(400, edges), 20);
  });

  it("handles clusters that are joined by almost nothing", () => {
    const edges = gridEdges([360]).map(
      ([i, j]): WeightedEdge => [i, j, i % 18 === 0 ? 10 ** -(4 + (i % 23)) : 1],
    );
    expectLowest(laplacianOf(360, edges), 30);
    expectLowest(laplacianOf(360, edges), 10);
  });

  it("merges the spectra of many components and isolated nodes", () => {
    const matrix = laplacianOf(400, radiusEdges(uniformPoints(400, 2, 5), 2, 0.052));
    const spectrum = denseSpectrum(toDense(matrix));
    expect(spectrum.filter((value) => value < 1e-10).length).toBeGreaterThan(20);
    for (const count of [5, 60, 150, 399, 400]) expectLowest(matrix, count, spectrum);
  });

  it("agrees with dense algebra on small graphs, for any count", () => {
    const cases = fc.tuple(
      fc.integer({ min: 1, max: 130 }),
      fc.integer({ min: 0, max: 4 }),
      fc.nat(),
      fc.nat(),
    );
    const property = fc.property(cases, ([size, degree, pick, seed]) => {
      expectLowest(laplacianOf(size, randomEdges(size, degree * size, seed)), 1 + (pick % size));
    });
    fc.assert(property, { seed: 2, numRuns: 40 });
  });

  it("refuses what it cannot answer", () => {
    const path = laplacianOf(500, gridEdges([500]));
    const lower = cscFromTriplets({ rows: 2, columns: 2, rowIndex: [1], columnIndex: [0], values: [1] });
    expect(() => lowestEigenpairs(path, { count: 501 })).toThrow(/no 501 eigenpairs/);
    expect(() => lowestEigenpairs(lower, { count: 1 })).toThrow(/not symmetric/);
    expect(() => lowestEigenpairs({ ...path, values: path.values.map((x) => -x) }, { count: 2 })).toThrow(
      /negative/,
    );
    expect(() => lowestEigenpairs(path, { count: 2, tolerance: 1e-30 })).toThrow(/did not converge/);
    expect(() => lowestEigenpairs(path, { count: 2, signal: AbortSignal.abort() })).toThrow(/abort/);
  });
});
