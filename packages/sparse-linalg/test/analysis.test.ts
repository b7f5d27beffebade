import { createRandom } from "@graph-matern/core";
import fc from "fast-check";
import { afterEach, expect, test } from "vitest";
import {
  analyze,
  availableMemory,
  cholesky,
  configure,
  cscFromTriplets,
  identity,
  logDeterminant,
  refactorInto,
  selectedInverseInto,
  solveInto,
} from "../src/index.js";
import { dominantMatrix, type Edge, latticeEdges, randomEdges } from "./matrices.js";

const withCode = (code: string) => expect.objectContaining({ code });

/** Eliminates node after node, joining its remaining neighbours. */
function countsByElimination(size: number, edges: Edge[], order: Int32Array): number[] {
  const neighbours = Array.from({ length: size }, () => new Set<number>());
  for (const [i, j] of edges) {
    neighbours[i].add(j);
    neighbours[j].add(i);
  }
  return Array.from(order, (node) => {
    neighbours[node].delete(node);
    for (const other of neighbours[node]) {
      neighbours[other] = new Set([...neighbours[other], ...neighbours[node]]);
      neighbours[other].delete(node);
    }
    return neighbours[node].size + 1;
  });
}

/** With its hub eliminated first, a star fills in completely. */
function fullStar(size: number) {
  const matrix = dominantMatrix(
    size,
    Array.from({ length: size - 1 }, (_, i): Edge => [i + 1, 0]),
    1,
    true,
  );
  return { matrix, symbolic: analyze(matrix, { order: identity(size).rowIndex }) };
}

afterEach(() => configure({ memoryLimit: Number.POSITIVE_INFINITY }));

test("counts the nonzeros and flops of the factor exactly", () => {
  const sizes = fc.integer({ min: 1, max: 60 });
  const property = fc.property(sizes, fc.nat(120), fc.boolean(), fc.nat(), (size, count, lowerOnly, seed) => {
    const edges = randomEdges(size, count, seed);
    const order = createRandom(seed).permutation(size);
    const counts = countsByElimination(size, edges, order);
    expect(analyze(dominantMatrix(size, edges, seed, lowerOnly), { order })).toMatchObject({
      nonzeros: counts.reduce((sum, entries) => sum + entries, 0),
      flops: counts.reduce((sum, entries) => sum + entries ** 2, 0),
    });
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("accepts a pattern only if it is symmetric or lower triangular, and otherwise names a lone entry", () => {
  const index = fc.nat(4);
  const property = fc.property(
    fc.array(fc.tuple(index, index)),
    fc.array(fc.tuple(index, index), { maxLength: 2 }),
    fc.nat(),
    (paired, lone, seed) => {
      const entries = [...paired, ...paired.map(([i, j]) => [j, i]), ...lone];
      const has = (row: number, column: number) => entries.some(([i, j]) => i === row && j === column);
      const [rowIndex, columnIndex] = [0, 1].map((axis) => entries.map((entry) => entry[axis]));
      const matrix = cscFromTriplets({ rows: 5, columns: 5, rowIndex, columnIndex, values: rowIndex });
      let message: string | undefined;
      try {
        analyze(matrix, { order: createRandom(seed).permutation(5) });
      } catch (error) {
        message = (error as Error).message;
      }
      if (entries.every(([i, j]) => has(j, i)) || entries.every(([i, j]) => i >= j)) {
        expect(message).toBeUndefined();
      } else {
        const [i, j] = (message?.match(/entry at \((\d), (\d)\)/) ?? []).slice(1).map(Number);
        expect([has(i, j), has(j, i)]).toEqual([true, false]);
      }
    },
  );
  fc.assert(property, { seed: 2, numRuns: 1000 });
});

test("factors the empty matrix", () => {
  const none = new Float64Array(0);
  const factor = cholesky(analyze(identity(0)), none);
  solveInto(none, factor);
  selectedInverseInto(none, factor);
  expect(logDeterminant(factor)).toBe(0);
});

test("takes a missing diagonal entry as zero", () => {
  const matrix = cscFromTriplets({ rows: 2, columns: 2, rowIndex: [0], columnIndex: [0], values: [1] });
  expect(() => cholesky(analyze(matrix), matrix.values)).toThrow("the pivot of row 1 is 0");
});

test.each([1e-200, 1e200])("keeps the log-determinant accurate at a scale of %d", (scale) => {
  const matrix = dominantMatrix(125, latticeEdges(5), 1);
  const factor = cholesky(analyze(matrix), matrix.values);
  const expected = logDeterminant(factor) + 125 * Math.log(scale);
  refactorInto(
    factor,
    matrix.values.map((value) => scale * value),
  );
  expect(logDeterminant(factor)).toBeCloseTo(expected, 9);
});

test("predicts the memory that a factor and its inversion take", () => {
  const matrix = dominantMatrix(24 ** 3, latticeEdges(24), 1);
  const symbolic = analyze(matrix);
  const inverse = new Float64Array(matrix.values.length);
  const before = process.memoryUsage().arrayBuffers;
  selectedInverseInto(inverse, cholesky(symbolic, matrix.values));
  // Only from above: a garbage collection in between would lower the count.
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(1.05 * symbolic.bytes);
  expect(symbolic.bytes).toBeGreaterThan(8 * symbolic.nonzeros);
  expect(symbolic.bytes).toBeLessThan(5 * 8 * symbolic.nonzeros);
});

test("refuses a factor that will not fit, and says what it needs", () => {
  const { matrix, symbolic } = fullStar(30_000);
  configure({ memoryLimit: 1e9 });
  expect(availableMemory()).toBeLessThanOrEqual(1e9);
  const attempt = () => cholesky(symbolic, matrix.values);
  expect(attempt).toThrow(withCode("out-of-memory"));
  expect(attempt).toThrow(`needs ${(symbolic.bytes / 1e9).toFixed(1)} GB`);
});

test("analyses a factor beyond 32-bit indices, and refuses to compute it", () => {
  const size = 70_000;
  const { matrix, symbolic } = fullStar(size);
  expect(symbolic.nonzeros).toBe((size * (size + 1)) / 2);
  expect(() => cholesky(symbolic, matrix.values)).toThrow(withCode("index-overflow"));
});

test("refuses bad arguments by name", () => {
  const matrix = identity(3);
  const order = Int32Array.of(0, 1, 2);
  const factor = cholesky(analyze(matrix), matrix.values);
  expect(() => analyze({ ...matrix, rows: 4 })).toThrow(withCode("not-square"));
  expect(() => analyze({ ...matrix, rowIndex: Int32Array.of(0, 1, 3) }, { order })).toThrow(
    withCode("invalid-matrix"),
  );
  for (const last of [1, 3, -1]) {
    expect(() => analyze(matrix, { order: Int32Array.of(0, 1, last) })).toThrow(withCode("invalid-order"));
  }
  expect(() => analyze(matrix, { order, signal: AbortSignal.abort(new Error("stopped")) })).toThrow(
    "stopped",
  );
  expect(() => refactorInto(factor, new Float64Array(2))).toThrow(withCode("length-mismatch"));
  expect(() => solveInto(new Float64Array(3), factor, 2)).toThrow(withCode("length-mismatch"));
  expect(() => logDeterminant({ ...factor })).toThrow(withCode("invalid-argument"));
});
