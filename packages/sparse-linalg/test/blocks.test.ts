import { expect, test } from "vitest";
import {
  columnStrips,
  cscFromTriplets,
  principalSubmatrix,
  scaleRowsInto,
  selectColumns,
  selectRows,
  transposeTimes,
} from "../src/index.js";

// [1 0 2; 0 3 0; 4 0 5]
const matrix = cscFromTriplets({
  rows: 3,
  columns: 3,
  rowIndex: [0, 2, 1, 0, 2],
  columnIndex: [0, 0, 1, 2, 2],
  values: [1, 4, 3, 2, 5],
});

test("strips cover the columns once, and are never empty", () => {
  expect(columnStrips(10, 7, 35)).toEqual([
    { first: 0, count: 3 },
    { first: 3, count: 3 },
    { first: 6, count: 1 },
  ]);
  expect(columnStrips(10, 2, 5)).toEqual([
    { first: 0, count: 1 },
    { first: 1, count: 1 },
  ]);
  expect(columnStrips(10, 0)).toEqual([]);
});

test("rows and columns are selected in the order given", () => {
  expect([...selectRows(Float64Array.of(1, 2, 3, 4, 5, 6), [2, 0], 2)]).toEqual([5, 6, 1, 2]);
  expect([
    ...transposeTimes(selectColumns(matrix, Int32Array.of(2, 1)), Float64Array.of(1, 10, 100)),
  ]).toEqual([502, 30]);
  expect([...principalSubmatrix(matrix, Int32Array.of(2, 0)).values]).toEqual([5, 2, 4, 1]);
});

test.each([
  [
    [1, 2],
    [2, 6],
  ],
  [
    [1, 2, 3, 4],
    [2, 4, 9, 12],
  ],
])("the rows of %j are scaled", (given, want) => {
  const block = Float64Array.from(given);
  scaleRowsInto(block, Float64Array.of(2, 3));
  expect([...block]).toEqual(want);
});
