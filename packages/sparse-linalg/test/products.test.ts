import fc from "fast-check";
import { expect, test } from "vitest";
import {
  addSampledProductInto,
  cscFromTriplets,
  identity,
  multiply,
  multiplyTransposeBlockInto,
  multiplyTransposeVectorInto,
  multiplyVectorInto,
  transpose,
} from "../src/index.js";
import { requirePattern } from "../src/matrix/csc.js";
import { onEveryBackend } from "./backends.js";
import { forEachEntry, fromBlock, normals, randomMatrix, relativeError, toDense } from "./matrices.js";

// Sums of at most a few hundred terms.
const TOLERANCE = 1e-13;
const side = fc.integer({ min: 1, max: 30 });
const count = fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 140 }));

function checkBlockProduct(
  rows: number,
  columns: number,
  width: number,
  entries: number,
  keep: number,
): void {
  const matrix = randomMatrix(rows, columns, entries, entries);
  const block = normals(rows * width, 1);
  const padded = normals(columns * width + 16, 2);
  const out = padded.subarray(8, -8);
  const product = toDense(matrix)
    .transpose()
    .mmul(fromBlock(block, rows, width))
    .mul(0.5);
  const expected = padded.slice();
  expected.set(product.add(fromBlock(out, columns, width).mul(keep)).to1DArray(), 8);
  if (keep === 0) out.fill(Number.NaN);
  multiplyTransposeBlockInto(out, matrix, block, width, { scale: 0.5, keep });
  expect(relativeError(padded, expected)).toBeLessThan(TOLERANCE);
}

function checkSampledProduct(rows: number, columns: number, width: number, entries: number): void {
  const matrix = randomMatrix(rows, columns, entries, entries);
  const left = normals(rows * width, 1);
  const right = normals(columns * width, 2);
  const product = fromBlock(left, rows, width).mmul(fromBlock(right, columns, width).transpose());
  const expected: number[] = [];
  forEachEntry(matrix, (i, j, p) => expected.push(matrix.values[p] - 2 * product.get(i, j)));
  addSampledProductInto(matrix.values, matrix, left, right, width, -2);
  expect(relativeError(matrix.values, expected)).toBeLessThan(TOLERANCE);
}

onEveryBackend(() => {
  test("multiplies a sparse matrix and a block", () => {
    const property = fc.property(
      side,
      side,
      count,
      fc.nat(200),
      fc.constantFrom(0, 1, -1),
      checkBlockProduct,
    );
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test("samples a product at a pattern", () => {
    fc.assert(fc.property(side, side, count, fc.nat(200), checkSampledProduct), { seed: 2, numRuns: 60 });
  });

  test("does both on a matrix large enough for threads", () => {
    checkBlockProduct(200, 301, 70, 20_000, -1);
    checkSampledProduct(200, 301, 70, 20_000);
  });
});

test("transposes and multiplies sparse matrices and vectors", () => {
  const property = fc.property(side, side, side, fc.nat(300), (rows, inner, columns, entries) => {
    const left = randomMatrix(2 * rows, inner, entries, entries);
    const right = randomMatrix(inner, columns, entries, entries + 1);
    const product = multiply(left, right);
    requirePattern(product);
    expect(relativeError(toDense(product).to1DArray(), toDense(left).mmul(toDense(right)))).toBeLessThan(
      TOLERANCE,
    );
    expect(multiply(identity(inner), right)).toEqual(right);
    expect(toDense(transpose(left))).toEqual(toDense(left).transpose());

    const vector = normals(inner, 3);
    const expected = toDense(left).mmul(fromBlock(vector, inner, 1));
    const out = normals(2 * rows, 4);
    multiplyVectorInto(out, left, vector);
    expect(relativeError(out, expected)).toBeLessThan(TOLERANCE);
    multiplyTransposeVectorInto(out.fill(1), transpose(left), vector);
    expect(relativeError(out, expected)).toBeLessThan(TOLERANCE);
  });
  fc.assert(property, { seed: 3, numRuns: 60 });
});

test("sums repeated triplets, keeps explicit zeros and refuses positions outside the matrix", () => {
  const triplets = {
    rows: 3,
    columns: 2,
    rowIndex: [2, 0, 2, 1],
    columnIndex: [0, 0, 0, 1],
    values: [1, 5, 2, 0],
  };
  const { columnStart, rowIndex, values } = cscFromTriplets(triplets);
  expect([[...columnStart], [...rowIndex], [...values]]).toEqual([
    [0, 2, 3],
    [0, 2, 1],
    [5, 3, 0],
  ]);
  for (const row of [3, -1, 0.5, Number.NaN]) {
    expect(() => cscFromTriplets({ ...triplets, rowIndex: [2, 0, row, 1] })).toThrow(
      `Entry 2 is at (${row}, 0)`,
    );
  }
});

test("refuses an output that overlaps the input", () => {
  const shared = new Float64Array(5);
  expect(() => multiplyTransposeVectorInto(shared.subarray(2), identity(3), shared.subarray(0, 3))).toThrow(
    "overlap",
  );
});
