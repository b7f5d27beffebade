import { expect, test } from "vitest";
import { binOf, testUniformity } from "../src/studies/calibration/uniformity.js";

test("the truth falls in the bin between its quantiles", () => {
  expect([0, 1.5, 2.5, 4].map((truth) => binOf(truth, [1, 2, 3]))).toEqual([0, 1, 2, 3]);
});

test.each([
  [[1, 2], 1],
  [[0], 0.05],
  // As unlikely or more so: both in a tail.
  [[0, 3], 0.05 ** 2],
  // The same, and one in a tail.
  [[0, 1], 1 - 0.95 ** 2],
])("the bins %j have the p-value %d", (bins, pValue) => {
  expect(testUniformity(bins).pValue).toBeCloseTo(pValue, 12);
});
