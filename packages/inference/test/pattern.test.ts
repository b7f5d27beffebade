import { createRandom } from "@graph-matern/core";
import { cscFromTriplets, identity } from "@graph-matern/sparse-linalg";
import { expect, test } from "vitest";
import { lowerPattern } from "../src/solvers/precision/pattern.js";

// Unknown 0 shares a row with each of the others, in a random order: few are inserted, and many are sorted.
test.each([10, 100])("the pattern of a hub among %i unknowns ascends", (size) => {
  const others = Array.from(createRandom(1).permutation(size - 1), (k) => k + 1);
  const rowIndex = others.flatMap((other) => [0, other]);
  const columnIndex = rowIndex.map((_, at) => at >> 1);
  const loadings = cscFromTriplets({
    rows: size,
    columns: size - 1,
    rowIndex,
    columnIndex,
    values: rowIndex,
  });
  const pattern = lowerPattern([{ pattern: identity(size), offset: 0 }], loadings);
  const all = Array.from({ length: size }, (_, i) => i);
  expect([...pattern.rowIndex]).toEqual([...all, ...all.slice(1)]);
  expect(pattern.columnStart[1]).toBe(size);
});
