import { inlineExecutor } from "@graph-matern/jobs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { crossValidate, modelTasks } from "../src/index.js";
import { makeSplits } from "../src/validation/splits.js";
import {
  denseKriging,
  FIXED,
  failure,
  largestGap,
  mean,
  QUICK,
  scattered,
  threeClasses,
  withValues,
} from "./problems.js";

const data = scattered(60);

const observedAt = (rows: Int32Array) => {
  const values = new Float64Array(Math.max(...rows) + 1).fill(Number.NaN);
  for (const row of rows) values[row] = 1;
  return { target: { name: "v", values } };
};

describe("crossValidate", () => {
  it("has the scores of dense kriging", async () => {
    const [result, krige] = [await crossValidate(data, FIXED, { folds: 5 }), await denseKriging(data)];
    const exact = result.splits.map(({ rows }) => krige(data.target.values, [...rows]));
    expect(
      largestGap(
        result.splits.map((split) => split.jointLogScore),
        exact.map(({ logScore }) => logScore),
      ),
    ).toBeLessThan(1e-8);
    const sd = exact.flatMap((one) => one.sd);
    const z = exact
      .flatMap((one) => one.mean)
      .map((value, i) => (data.truth[result.rows[i]] - value) / sd[i]);
    expect(result.scores.rmse).toBeCloseTo(Math.sqrt(mean(z.map((value, i) => (value * sd[i]) ** 2))), 9);
    expect(result.scores.logScore).toBeCloseTo(
      mean(z.map((value, i) => value ** 2 / 2 + Math.log(sd[i] * Math.sqrt(2 * Math.PI)))),
      9,
    );
    expect(result.scores.coverage).toBeCloseTo(mean(z.map((value) => Number(Math.abs(value) < 1.959964))), 9);
  });

  it("lets no held-out value influence the choice of model or the predictions", async () => {
    const [before] = (await crossValidate(data, {}, { holdout: 0.2 })).splits;
    const spoiled = withValues(data, (value, row) => (before.rows.includes(row) ? 1000 * row : value));
    const [after] = (await crossValidate(spoiled, {}, { holdout: 0.2 })).splits;
    expect(after.structure).toEqual(before.structure);
    expect(after.predictions).toEqual(before.predictions);
    expect(after.scores.rmse).toBeGreaterThan(1000);
  });

  it("gives the same numbers through an executor", async () => {
    const options = { holdout: 0.25, repeats: 2 };
    const executor = inlineExecutor(modelTasks());
    expect(await crossValidate(data, QUICK, { ...options, executor })).toEqual(
      await crossValidate(data, QUICK, options),
    );
  });

  it("scores labels, and says so when a class is held out whole", async () => {
    const classes = threeClasses(scattered(120));
    const result = await crossValidate(classes, QUICK, { folds: 3 });
    const wrong = Array.from(result.rows, (row, i) =>
      Number(result.predictions.prediction[i] !== classes.target.values[row]),
    );
    expect(result.scores.errorRate).toBeCloseTo(mean(wrong), 12);
    expect(result.scores.logLoss).toBeLessThan(Math.log(3));

    const rare = withValues(classes, (value, row) => (row === 1 ? 3 : value), ["a", "b", "c", "d"]);
    const { scores, warnings } = await crossValidate(rare, QUICK, { folds: 3 });
    expect(scores.logLoss).toBe(Number.POSITIVE_INFINITY);
    expect(warnings.join()).toMatch(/In 1 of 3 splits: Every row of some class/);
  });

  it.each([
    [{ folds: 49 }, "too-few-observations"],
    [{ folds: 1 }, "invalid-argument"],
    [{ holdout: 1 }, "invalid-argument"],
    [{ folds: 3, holdout: 0.1 }, "conflicting-settings"],
  ])("refuses %o", async (options, code) => {
    await expect(crossValidate(data, FIXED, options)).rejects.toEqual(failure(code));
  });

  it("holds every observed row out once, in folds of equal size", () => {
    const property = fc.property(
      fc.integer({ min: 2, max: 12 }),
      fc.nat(40),
      fc.nat(),
      (folds, more, seed) => {
        const rows = Int32Array.from({ length: folds + more }, (_, i) => 3 * i);
        const parts = makeSplits(observedAt(rows), { folds }, seed).map((split) => [...split.rows]);
        expect(Int32Array.from(parts.flat()).sort()).toEqual(rows);
        for (const part of parts) expect(Math.abs(part.length - rows.length / folds)).toBeLessThan(1);
      },
    );
    fc.assert(property, { seed: 1 });
  });
});
