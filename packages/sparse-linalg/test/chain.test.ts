import { afterAll, expect, test } from "vitest";
import { scheduleFronts } from "../src/cholesky/schedule.js";
import {
  analyze,
  backend,
  cholesky,
  configure,
  cscFromTriplets,
  selectedInverseInto,
  solveInto,
} from "../src/index.js";

// A band in its natural order, like a network over many days, has a tree of fronts that is one chain.

const { threads: usual } = backend();
afterAll(() => configure({ threads: usual }));

test("a chain of fronts has no branch", () => {
  const count = 1000;
  const upTo = (length: number) => Int32Array.from({ length }, (_, i) => i);
  const fronts = {
    count,
    parent: upTo(count).map((front) => (front < count - 1 ? front + 1 : -1)),
    childStart: upTo(count + 1).map((front) => Math.max(0, front - 1)),
    child: upTo(count - 1),
    pivots: new Int32Array(count).fill(50),
    size: new Int32Array(count).fill(100),
    valueStart: upTo(count + 1).map((front) => 5000 * front),
  };
  const { threads, branches, trunk } = scheduleFronts(fronts, 2);
  expect([threads, branches.length, trunk.length]).toEqual([2, 0, count]);
});

test.each([2, 3, 4])("the selected inverse of a long band equals solves, on %d threads", (threads) => {
  configure({ threads });
  const [size, width] = [20_000, 18];
  const triplets = { rowIndex: [], columnIndex: [], values: [] };
  for (let j = 0; j < size; j++) {
    for (let i = j; i < Math.min(size, j + width); i++) {
      triplets.rowIndex.push(i);
      triplets.columnIndex.push(j);
      triplets.values.push(i === j ? 2 * width + Math.sin(j) : -1);
    }
  }
  const matrix = cscFromTriplets({ rows: size, columns: size, ...triplets });
  const factor = cholesky(
    analyze(matrix, { order: Int32Array.from({ length: size }, (_, i) => i) }),
    matrix.values,
  );
  const inverse = new Float64Array(matrix.values.length);
  selectedInverseInto(inverse, factor);
  for (let j = 0; j < size; j += 250) {
    const column = new Float64Array(size).with(j, 1);
    solveInto(column, factor);
    expect(inverse[matrix.columnStart[j]]).toBeCloseTo(column[j], 12);
  }
});
