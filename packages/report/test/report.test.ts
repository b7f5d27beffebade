import { InputError } from "@graph-matern/core";
import { parseHTML } from "linkedom/worker";
import { expect, test } from "vitest";
import { renderCrossValidationReport, renderFitReport } from "../src/index.js";
import { classFit, each, numberFit } from "./examples.js";

const texts = (page, selector) =>
  [...parseHTML(page).document.querySelectorAll(selector)].map((node) => node.textContent);
const coverages = (page) =>
  [...page.matchAll(/([\d.]+)% stated, ([\d.]+)% found/g)].map((match) => match.slice(1).map(Number));

test("the headline figures are those of the data", () => {
  const fit = numberFit(3);
  const observed = fit.predictions.prediction.map((mean, row) => mean + [1, -7, Number.NaN][row]);
  const page = renderFitReport({ ...fit, observed, heldOut: { ...fit.heldOut, observed } });
  expect(texts(page, ".tiles b")).toEqual(["2", "1", "5", "50%"]);
  expect(texts(renderFitReport(classFit(200)), ".tiles b")).toEqual(["200", "0", "90%"]);
});

test("calibration follows the diagonal only when the intervals are right", () => {
  // Of 20,000 values, a share has a standard error of at most 0.35 points.
  const right = coverages(renderFitReport({ ...numberFit(30_000), layout: undefined }));
  expect(right).toHaveLength(11);
  for (const [stated, found] of right) expect(Math.abs(found - stated)).toBeLessThan(1.4);
  // Half as wide, the 95% interval holds P(|z| < 0.98) = 67.3%.
  const narrow = new Map(
    coverages(renderFitReport({ ...numberFit(30_000, { spread: 0.5 }), layout: undefined })),
  );
  expect(Math.abs(narrow.get(95) - 67.3)).toBeLessThan(1.4);
  expect(coverages(renderFitReport(classFit(200)))).toEqual([[90, 90]]);
});

test("given ranks decide the calibration", () => {
  const fit = numberFit(2);
  const page = renderFitReport({ ...fit, heldOut: { ...fit.heldOut, ranks: Float64Array.of(0.5, 0.93) } });
  expect(coverages(page).map(([, found]) => found)).toEqual([50, 50, 50, 50, 50, 50, 50, 50, 100, 100, 100]);
});

test("the confusion table has observed classes in its rows", () => {
  const fit = classFit(4);
  const predictions = { ...fit.predictions, prediction: Float64Array.of(0, 1, 1, 1) };
  const heldOut = { method: "folds", observed: Float64Array.of(0, 0, 0, 1), predictions };
  expect(texts(renderCrossValidationReport({ ...fit, heldOut }), ".confusion tbody td")).toEqual([
    "1",
    "2",
    "·",
    "1",
  ]);
});

test("a comparison with the values that were fitted says so, and gives no headline score", () => {
  const page = renderFitReport({ ...numberFit(30), heldOut: undefined });
  expect(page).toContain("flatter");
  expect(texts(page, ".tiles b")).toHaveLength(2);
});

test("every part that is given is shown", () => {
  const fit = numberFit(40);
  const page = renderFitReport({
    ...fit,
    model: {
      ...fit.model,
      converged: false,
      nonstationary: "tau",
      hyperparameters: [{ name: "tau", value: 0.25, fixed: true }],
    },
    lengthScale: fit.layout.y,
    amplitude: fit.layout.x,
    choice: {
      criterion: "log evidence",
      candidates: [
        { description: "mesh", score: -10, chosen: true },
        { description: "6-NN", score: -12.5 },
      ],
    },
    coefficients: [{ name: "height", value: 3, standardError: 1 }],
    traces: [{ name: "noise", chains: [each(5000, Math.sin)], rHat: 1.2 }],
    suggestions: [{ row: 2, id: "W-17" }],
  });
  expect(texts(page, "figure h3")).toEqual([
    ...["Observed", "Prediction", "Uncertainty", "Length scale", "Local variability", "Held-out error"],
    ...["Predicted against observed", "Calibration", "noise"],
  ]);
  expect(texts(page, "td")).toEqual(
    expect.arrayContaining(["0.25 given", "mesh chosen", "−2.5", "1.04 to 4.96", "W-17"]),
  );
  expect(texts(page, ".prose")[0]).toMatch(/6 nearest neighbours.*length scale varies/);
  expect(texts(page, ".warnings li")[0]).toMatch(/did not converge/);
});

test("repeated hold-outs are averaged at each row", () => {
  const fit = numberFit(3);
  const predictions = { ...fit.predictions, prediction: Float64Array.of(2, 4, 7) };
  const heldOut = { method: "repeats", rows: [1, 1, 0], observed: Float64Array.of(1, 1, 1), predictions };
  const page = renderCrossValidationReport({ ...fit, heldOut });
  expect(
    texts(page, "figure:nth-child(2) circle title")
      .filter((text) => text.startsWith("Row"))
      .sort(),
  ).toEqual(["Row 1: 7", "Row 2: 3", "Row 3: –"]);
});

const onLayout = (count, change) => {
  const fit = numberFit(count);
  return { ...fit, layout: { ...fit.layout, ...change(fit.layout) } };
};
const withValues = (change) => {
  const fit = numberFit(700);
  const predictions = Object.fromEntries(
    Object.entries(fit.predictions).map(([name, values]) => [name, values.map?.(change) ?? values]),
  );
  return {
    ...fit,
    predictions,
    heldOut: { method: "folds", observed: fit.observed.map(change), predictions },
  };
};

test.each([
  ["one row", () => numberFit(1)],
  ["one place", () => onLayout(700, ({ x }) => ({ x: x.map(() => 5), y: x.map(() => 0) }))],
  ["collinear points", () => onLayout(700, ({ x }) => ({ y: x.map(() => 4e6) }))],
  ["a far outlier", () => onLayout(700, ({ x }) => ({ x: x.with(0, 1e9) }))],
  ["a line", () => onLayout(2000, () => ({ y: undefined }))],
  ["classes on a line", () => ({ ...classFit(20), layout: { kind: "coordinates", x: each(20, Number) } })],
  ["no positions", () => onLayout(20, ({ x }) => ({ kind: "spectral", x: x.map(() => Number.NaN) }))],
  ["a constant", () => withValues(() => 0)],
  ["tiny values", () => withValues((value) => value * 1e-9)],
  ["skewed values", () => withValues((value) => Math.exp(3 * value))],
  ["skewed values with zeros", () => withValues((value) => Math.max(0, value - 4) ** 2)],
  ["no predictions", () => withValues(() => Number.NaN)],
])("%s: nothing undefined is drawn", (_, make) => {
  for (const page of [renderFitReport(make()), renderCrossValidationReport(make())]) {
    expect(page).toContain("<svg");
    expect(page.replace(/base64,[^"]*/g, "")).not.toMatch(/NaN|undefined|Infinity/);
  }
});

test("points across the date line stay together", () => {
  const page = renderFitReport(
    onLayout(50, ({ x, y }) => ({
      kind: "lonlat",
      x: x.map((u) => ((350 + 20 * u) % 360) - 180),
      y: y.map((v) => 10 * v),
    })),
  );
  expect(texts(page, "figure:first-child text")).toEqual(expect.arrayContaining(["175°E", "180°", "175°W"]));
});

test("a million rows make a page of under 1 MB", () => {
  expect(renderFitReport(numberFit(1_000_000)).length).toBeLessThan(1_000_000);
});

test("arrays of different lengths are refused", () => {
  expect(() => renderFitReport({ ...numberFit(5), observed: new Float64Array(4) })).toThrow(InputError);
});
