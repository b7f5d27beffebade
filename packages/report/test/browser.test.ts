import { existsSync } from "node:fs";
import { decode } from "fast-png";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { renderCrossValidationReport, renderFitReport } from "../src/index.js";
import { classFit, each, numberFit } from "./examples.js";

const executablePath = process.env.CHROMIUM ?? "/usr/bin/chromium";

describe.skipIf(!existsSync(executablePath))(
  "in Chromium (skipped without it: apt-get install chromium)",
  () => {
    let browser = undefined as never;
    beforeAll(async () => {
      browser = await chromium.launch({ executablePath });
    });
    afterAll(() => browser?.close());

    async function open(content, width = 1240) {
      const page = await browser.newPage({ viewport: { width, height: 900 }, offline: true });
      const problems = [];
      page.on("console", (message) => problems.push(message.text()));
      page.on("request", (request) => request.url().startsWith("data:") || problems.push(request.url()));
      await page.setContent(content);
      return { page, problems };
    }

    /** The colour on screen at shares of the width and height of the second map, the prediction. */
    async function predictionMap(report) {
      const { page, problems } = await open(renderFitReport(report));
      const { data, width, height, channels } = decode(
        await page.locator("figure:nth-child(2) image").first().screenshot(),
      );
      expect(problems).toEqual([]);
      return (across, down) => {
        const at = channels * (Math.floor(down * height) * width + Math.floor(across * width));
        return [...data.subarray(at, at + 3)];
      };
    }

    test("a map shows each value in its place, with north at the top", async () => {
      const fit = numberFit(20_000);
      const prediction = fit.layout.x.map((east, row) => Number(east > 0.5 && fit.layout.y[row] > 0.5));
      const colorAt = await predictionMap({ ...fit, predictions: { ...fit.predictions, prediction } });
      // The two ends of viridis.
      const [low, high] = [
        [68, 1, 84],
        [253, 231, 37],
      ];
      expect([colorAt(0.75, 0.25), colorAt(0.25, 0.25), colorAt(0.75, 0.75)]).toEqual([high, low, low]);
    });

    test("a surface fills its boundary, north at the top, and leaves a hole open", async () => {
      const fit = numberFit(2);
      const ring = (low, high) => Float64Array.of(low, low, high, low, high, high, low, high);
      const prediction = each(100, (cell) => Number(cell < 50 && cell % 10 >= 5));
      const colorAt = await predictionMap({
        ...fit,
        predictions: { ...fit.predictions, prediction: Float64Array.of(0, 1) },
        layout: {
          ...fit.layout,
          x: each(2, () => 0.5),
          y: each(2, () => 0.5),
          boundary: [ring(0, 1), ring(0.2, 0.4)],
        },
        surface: {
          extent: [0, 0, 1, 1],
          columns: 10,
          predictions: { kind: "number", prediction, predictionSd: prediction },
        },
      });
      expect([colorAt(0.75, 0.25), colorAt(0.25, 0.25), colorAt(0.75, 0.75), colorAt(0.3, 0.7)]).toEqual([
        [253, 231, 37],
        [68, 1, 84],
        [68, 1, 84],
        [255, 255, 255],
      ]);
    });

    test("polygons are filled, and their holes are not", async () => {
      const box = (x0, y0, x1, y1) => [
        [x0, y0],
        [x1, y0],
        [x1, y1],
        [x0, y1],
      ];
      const outlines = [[box(0, 0, 3, 3), box(1, 1, 2, 2)], [box(3, 0, 6, 3)]];
      const fit = classFit(2);
      const colorAt = await predictionMap({
        ...fit,
        predictions: { ...fit.predictions, prediction: Float64Array.of(0, 1) },
        layout: { kind: "coordinates", x: Float64Array.of(1.5, 4.5), y: Float64Array.of(1.5, 1.5), outlines },
      });
      expect([0.1, 0.25, 0.75].map((across) => colorAt(across, 0.5))).toEqual([
        [0x42, 0x69, 0xd0],
        [255, 255, 255],
        [0xef, 0xb1, 0x18],
      ]);
    });

    test("users' text stays text", async () => {
      const text = '</title></svg><u id="a">&lt;\'';
      const named = [{ name: text, value: 1 }];
      const shared = {
        source: text,
        target: text,
        warnings: [text],
        model: {
          likelihood: text,
          graph: text,
          kernel: text,
          hyperparameters: named,
          variogram: [{ name: `range.${text}`, value: 1, unit: text }],
          metric: named,
          terms: [text],
          details: { [text]: text },
        },
        choice: { criterion: text, candidates: [1, 2].map((score) => ({ description: text, score })) },
        coefficients: named,
        effects: [{ title: text, labels: [text], mean: Float64Array.of(1), sd: Float64Array.of(1) }],
        totals: [{ group: text, total: 1, lower: 0, upper: 2 }],
        time: {
          name: text,
          values: each(30, Number),
          snapshots: [0, 1].map((row) => ({ label: text, rows: [row] })),
          sites: [],
        },
        traces: [{ name: text, chains: [[1, 2]] }],
        suggestions: [{ row: 0, id: text }],
        splits: [{ [text]: 1 }, { [text]: 2 }],
      };
      const classes = classFit(30, [text, `${text}2`]);
      const pages = [
        renderFitReport({ ...classes, ...shared, layout: { ...classes.layout, axisNames: [text, text] } }),
        renderCrossValidationReport({
          ...numberFit(30),
          ...shared,
          layout: { kind: "coordinates", x: each(30, Number) },
        }),
      ];
      for (const content of pages) {
        const { page, problems } = await open(content);
        expect(await page.locator("u, #a, script").count()).toBe(0);
        expect(await page.locator("h1").textContent()).toBe(text);
        expect(await page.title()).toContain(text);
        expect((await page.locator("svg text").allTextContents()).join()).toContain(text);
        expect(problems).toEqual([]);
      }
    });

    test("the page fits a phone", async () => {
      const { page } = await open(renderFitReport({ ...classFit(900), target: "x".repeat(200) }), 360);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    });
  },
);
