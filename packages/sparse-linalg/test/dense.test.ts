import fc from "fast-check";
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { denseCholeskyInto, denseInverseInto, denseMultiplyInto, denseSolveInto } from "../src/index.js";
import { onEveryBackend } from "./backends.js";
import { fromBlock, normals, relativeError } from "./matrices.js";

// A few hundred roundings of 1e-16, on well-conditioned matrices.
const TOLERANCE = 1e-12;

function checkProduct(rows: number, columns: number, inner: number, variant: number): void {
  const [transposeA, transposeB, accumulate] = [1, 2, 4].map((bit) => (variant & bit) !== 0);
  const a = normals(rows * inner, 1);
  const b = normals(inner * columns, 2);
  // The margins would show a vector store that ran past the output.
  const padded = normals(rows * columns + 16, 3);
  const out = padded.subarray(8, -8);
  const left = transposeA ? fromBlock(a, inner, rows).transpose() : fromBlock(a, rows, inner);
  const right = transposeB ? fromBlock(b, columns, inner).transpose() : fromBlock(b, inner, columns);
  const product = left.mmul(right).mul(-0.5);
  if (accumulate) product.add(fromBlock(out, rows, columns));
  else out.fill(Number.NaN);
  const expected = padded.slice();
  expected.set(product.to1DArray(), 8);
  denseMultiplyInto(out, a, b, { rows, columns, inner, transposeA, transposeB, accumulate, scale: -0.5 });
  expect(relativeError(padded, expected)).toBeLessThan(TOLERANCE);
}

onEveryBackend(() => {
  test("multiplies matrices of every small shape", () => {
    const side = fc.oneof(fc.integer({ min: 1, max: 3 }), fc.integer({ min: 1, max: 70 }));
    fc.assert(fc.property(side, side, side, fc.nat(7), checkProduct), { seed: 2, numRuns: 300 });
  });

  test.each([
    [301, 70, 270, 0],
    [45, 530, 300, 7],
    [290, 280, 33, 1],
    [700, 1, 300, 5],
    [1, 700, 300, 2],
  ])("multiplies across cache blocks and threads: %d × %d × %d", checkProduct);

  test("treats an empty sum as zero", () => {
    const out = Float64Array.of(1, 2);
    const none = new Float64Array(0);
    denseMultiplyInto(out, none, none, { rows: 1, columns: 2, inner: 0, accumulate: true });
    expect([...out]).toEqual([1, 2]);
    denseMultiplyInto(out, none, none, { rows: 1, columns: 2, inner: 0 });
    expect([...out]).toEqual([0, 0]);
  });

  test.each([1, 2, 7, 33, 97, 230])("factors, solves and inverts at size %d", (size) => {
    const noise = fromBlock(normals(size * size, size), size, size);
    const matrix = noise
      .transpose()
      .add(noise)
      .add(Matrix.eye(size).mul(8 * Math.sqrt(size)));
    const reference = new CholeskyDecomposition(matrix);
    const factor = Float64Array.from(matrix.to1DArray(), (value, at) =>
      at % size > at / size ? Number.NaN : value,
    );
    const logDeterminant = denseCholeskyInto(factor, size);
    expect(relativeError(factor, reference.lowerTriangularMatrix)).toBeLessThan(TOLERANCE);
    expect(logDeterminant).toBeCloseTo(
      reference.lowerTriangularMatrix.diag().reduce((sum, entry) => sum + 2 * Math.log(entry), 0),
      9,
    );
    for (const count of [1, 37]) {
      const block = normals(size * count, 4);
      denseSolveInto(block, factor, size, count);
      expect(
        relativeError(normals(size * count, 4), matrix.mmul(fromBlock(block, size, count))),
      ).toBeLessThan(TOLERANCE);
    }
    const inverse = new Float64Array(size * size).fill(Number.NaN);
    denseInverseInto(inverse, factor, size);
    expect(relativeError(inverse, reference.solve(Matrix.eye(size)))).toBeLessThan(TOLERANCE);
  });

  test("reports the pivot of an indefinite matrix", () => {
    expect(() => denseCholeskyInto(Float64Array.of(1, 2, 2, 1), 2)).toThrow(
      expect.objectContaining({ node: 1, pivot: -3 }),
    );
  });
});
