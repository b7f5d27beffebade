import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { renderFitReport } from "../src/index.js";
import { each, numberFit } from "./examples.js";

const parse = (report) => parseHTML(renderFitReport(report)).document;
const texts = (element, selector) =>
  [...element.querySelectorAll(selector)].map(({ textContent }) => textContent);
const figureOf = (page, title) =>
  [...page.querySelectorAll("figure")].find((figure) => figure.querySelector("h3").textContent === title);

test("each map in time has its own rows, and a series runs along dates", () => {
  const page = parse({
    ...numberFit(6),
    time: {
      name: "date",
      isDate: true,
      values: Float64Array.of(0, 0, 0, 365, 365, 1461),
      snapshots: [
        { label: "first", rows: [0, 1, 2] },
        { label: "second", rows: [3, 4] },
      ],
      sites: [{ name: "well", rows: [0, 3, 5] }],
    },
  });
  const rowsOn = (title) =>
    texts(figureOf(page, title), "circle title").map((text) => Number(/\d+/.exec(text)));
  expect(["first", "second", "Prediction"].map(rowsOn)).toEqual([
    [1, 2, 3],
    [4, 5],
    [4, 5],
  ]);
  expect(texts(figureOf(page, "well"), "text")).toEqual(expect.arrayContaining(["1970", "1974"]));
  // The third row has no observation.
  expect(figureOf(page, "well").querySelectorAll("circle")).toHaveLength(2);
});

test("exceedance is mapped on a scale from 0 to 1, whatever its values", () => {
  const fit = numberFit(3);
  const exceedances = [{ threshold: 7.5, values: Float64Array.of(0.1, 0.2, 0.25) }];
  const figure = figureOf(
    parse({ ...fit, predictions: { ...fit.predictions, exceedances } }),
    "Chance of exceeding 7.5",
  );
  expect(texts(figure, "circle title")).toEqual(["Row 1: 0.1", "Row 2: 0.2", "Row 3: 0.25"]);
  expect(texts(figure, '[aria-label="Colour scale"] text')).toEqual(["0", "0.2", "0.4", "0.6", "0.8", "1"]);
});

test("the page leads with the variogram, and draws each kind of term", () => {
  const fit = numberFit(4);
  const [mean, sd] = [Float64Array.of(1, -2, 3, 0), each(4, () => 0.5)];
  const effects = [
    { title: "Vessel", labels: ["a", "b", "c", "d"], mean, sd },
    { title: "Depth", curve: { name: "depth", values: Float64Array.of(10, 20, 30, 40) }, mean, sd },
    { title: "Slope", mean, sd },
  ];
  const variogram = [
    { name: "range", value: 120, unit: "km" },
    { name: "fieldSd", value: 0.5, unit: "(log scale)" },
  ];
  const page = parse({ ...fit, effects, model: { ...fit.model, variogram } });
  expect(texts(page.querySelector(".tiles"), "b, span")).toEqual([
    "120 km",
    "range",
    "0.5",
    "field sd (log scale)",
  ]);
  expect(texts(figureOf(page, "Vessel"), '[aria-label="y-axis tick label"] text')).toEqual([
    "c",
    "a",
    "d",
    "b",
  ]);
  expect(texts(figureOf(page, "Depth"), "text").join()).toContain("depth");
  expect(texts(figureOf(page, "Slope"), "circle title")[1]).toBe("Row 2: −2");
  expect(() => renderFitReport({ ...fit, effects: [{ ...effects[0], labels: ["a"] }] })).toThrow(/Vessel/);
});
