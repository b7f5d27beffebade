import { createRandom } from "@graph-matern/core";
import fc from "fast-check";
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import {
  analyze,
  type CscMatrix,
  cholesky,
  configure,
  logDeterminant,
  multiplyTransposeBlockInto,
  NotPositiveDefiniteError,
  refactorInto,
  sampleInto,
  selectedInverseInto,
  solveInto,
} from "../src/index.js";
import { onEveryBackend } from "./backends.js";
import {
  dominantMatrix,
  type Edge,
  forEachEntry,
  fromBlock,
  latticeEdges,
  normals,
  randomEdges,
  relativeError,
  toDense,
} from "./matrices.js";

// Condition numbers stay below a few thousand and sums below a few thousand terms.
const TOLERANCE = 1e-11;

const problems = fc.record({
  size: fc.integer({ min: 1, max: 70 }),
  degree: fc.constantFrom(0, 0.5, 1, 2, 8),
  denseRows: fc.nat(2),
  count: fc.integer({ min: 1, max: 40 }),
  lowerOnly: fc.boolean(),
  ownOrder: fc.boolean(),
  seed: fc.nat(),
});

function withDenseRows(size: number, edges: Edge[], denseRows: number): Edge[] {
  for (let i = Math.max(0, size - denseRows); i < size; i++) for (let j = 0; j < i; j++) edges.push([i, j]);
  return edges;
}

/** Solves are held against their residual, and the selected inverse against the columns that solves give. */
function checkLarge(matrix: CscMatrix, count: number): number[] {
  const size = matrix.rows;
  const factor = cholesky(analyze(matrix), matrix.values);
  const probes = Array.from({ length: count }, (_, c) => Math.floor((c * size) / count));
  const units = new Float64Array(size * count);
  for (const [c, node] of probes.entries()) units[node * count + c] = 1;
  const columns = units.slice();
  solveInto(columns, factor, count);
  const product = new Float64Array(units.length);
  multiplyTransposeBlockInto(product, matrix, columns, count);
  expect(relativeError(product, units)).toBeLessThan(TOLERANCE);

  const inverse = new Float64Array(matrix.values.length).fill(Number.NaN);
  selectedInverseInto(inverse, factor);
  const actual: number[] = [];
  const expected: number[] = [];
  for (const [c, node] of probes.entries()) {
    for (let p = matrix.columnStart[node]; p < matrix.columnStart[node + 1]; p++) {
      actual.push(inverse[p]);
      expected.push(columns[matrix.rowIndex[p] * count + c]);
    }
  }
  expect(relativeError(actual, expected)).toBeLessThan(TOLERANCE);

  const single = normals(size, 1);
  solveInto(single, factor);
  multiplyTransposeBlockInto(product.subarray(0, size), matrix, single, 1);
  expect(relativeError(product.subarray(0, size), normals(size, 1))).toBeLessThan(TOLERANCE);
  return [logDeterminant(factor) / size, ...inverse, ...single];
}

onEveryBackend(() => {
  test("agrees with dense algebra on random patterns and orders", () => {
    const property = fc.property(
      problems,
      ({ size, degree, denseRows, count, lowerOnly, ownOrder, seed }) => {
        const edges = withDenseRows(size, randomEdges(size, Math.round(degree * size), seed), denseRows);
        const matrix = dominantMatrix(size, edges, seed, lowerOnly);
        const reference = new CholeskyDecomposition(toDense(dominantMatrix(size, edges, seed)));
        const inverse = reference.solve(Matrix.eye(size));
        const order = ownOrder ? createRandom(seed).permutation(size) : undefined;
        const factor = cholesky(
          analyze(matrix, { order }),
          dominantMatrix(size, edges, seed + 1, lowerOnly).values,
        );
        refactorInto(factor, matrix.values);

        const selected = new Float64Array(matrix.values.length).fill(Number.NaN);
        const expected: number[] = [];
        selectedInverseInto(selected, factor);
        forEachEntry(matrix, (i, j) => expected.push(inverse.get(i, j)));
        expect(relativeError(selected, expected)).toBeLessThan(TOLERANCE);

        const logDiagonal = reference.lowerTriangularMatrix.diag().map(Math.log);
        expect(logDeterminant(factor)).toBeCloseTo(2 * logDiagonal.reduce((a, b) => a + b), 9);

        const block = normals(size * count, seed);
        const solution = inverse.mmul(fromBlock(block, size, count));
        solveInto(block, factor, count);
        expect(relativeError(block, solution)).toBeLessThan(TOLERANCE);

        const root = Float64Array.from(Matrix.eye(size).to1DArray());
        sampleInto(root, factor, size);
        const colouring = fromBlock(root, size, size);
        expect(relativeError(colouring.mmul(colouring.transpose()).to1DArray(), inverse)).toBeLessThan(
          TOLERANCE,
        );
      },
    );
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test.each([
    ["a lattice with dense last rows", 14 ** 3, () => withDenseRows(14 ** 3, latticeEdges(14), 2), 150],
    ["an expander, whose last front is wide", 1500, () => randomEdges(1500, 5000, 3), 20],
    ["a forest of small components", 20_000, () => randomEdges(20_000, 9000, 4), 3],
  ])("gives the same answer on one thread and on three for %s", (_, size, edges, count) => {
    const matrix = dominantMatrix(size, edges(), 5);
    const [serial, parallel] = [1, 3].map((threads) => {
      configure({ threads });
      return checkLarge(matrix, count);
    });
    expect(relativeError(parallel, serial)).toBeLessThan(TOLERANCE);
  });

  test.each([-1, Number.NaN, Number.POSITIVE_INFINITY])(
    "names the row of a pivot of %d, and recovers",
    (bad) => {
      const matrix = dominantMatrix(12 ** 3, latticeEdges(12), 6);
      const factor = cholesky(analyze(matrix), matrix.values);
      const before = logDeterminant(factor);
      for (const node of [0, 777, 1727]) {
        const values = matrix.values.slice();
        values[matrix.rowIndex.indexOf(node, matrix.columnStart[node])] = bad;
        expect(() => refactorInto(factor, values)).toThrow(NotPositiveDefiniteError);
        expect(() => refactorInto(factor, values)).toThrow(`row ${node} is ${bad < 0 ? "-" : bad}`);
        expect(() => logDeterminant(factor)).toThrow("last factorization failed");
        refactorInto(factor, matrix.values);
        expect(logDeterminant(factor)).toBe(before);
      }
    },
  );
});
