import * as v from "valibot";

// What the parts of a saved fit are checked with.

export const floats = v.instance(Float64Array);

export const integers = v.instance(Int32Array);

export const count = v.pipe(v.number(), v.integer(), v.minValue(0));

export const names = v.array(v.string());

export const matrix = v.pipe(
  v.object({ rows: count, columns: count, columnStart: integers, rowIndex: integers, values: floats }),
  v.check(
    ({ rows, columns, columnStart, rowIndex, values }) =>
      columnStart.length === columns + 1 &&
      columnStart.every((start, j) => (j === 0 ? start === 0 : start >= columnStart[j - 1])) &&
      columnStart[columns] === rowIndex.length &&
      values.length === rowIndex.length &&
      rowIndex.every((row) => row >= 0 && row < rows),
  ),
);
