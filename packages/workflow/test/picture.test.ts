import { createRandom, createRegistry } from "@graph-matern/core";
import { parseTable } from "@graph-matern/io/portable";
import { builtInPlugins } from "@graph-matern/models";
import { describe, expect, test } from "vitest";
import { fitOutcome } from "../src/index.js";
import { coverageOf } from "../src/picture/coverage.js";
import { timeSteps } from "../src/picture/timeline.js";

function cellAt({ extent: [west, , east, north], columns }, x: number, y: number): number {
  const side = (east - west) / columns;
  return Math.floor((north - y) / side) * columns + Math.floor((x - west) / side);
}

test("the covered cells hold every site and the small gaps, and leave a bay open", () => {
  const random = createRandom(1);
  const points = Array.from({ length: 3000 }, () => [random.uniform(), random.uniform()]).filter(
    ([x, y]) => (x < 0.3 || y < 0.3) && Math.hypot(x - 0.15, y - 0.6) > 0.07,
  );
  const coverage = coverageOf(
    ...[0, 1].map((axis) => Float64Array.from(points, (point) => point[axis])),
    100,
  );
  const isCovered = ([x, y]) => coverage.covered[cellAt(coverage, x, y)] === 1;
  expect(points.every(isCovered)).toBe(true);
  expect(
    [
      [0.15, 0.6],
      [0.6, 0.6],
      [0.4, 0.8],
    ].map(isCovered),
  ).toEqual([true, false, false]);
  const withOutlier = Float64Array.from([...points.map(([x]) => x), 50]);
  expect(coverageOf(withOutlier, withOutlier, 100)).toBeUndefined();
  expect(coverageOf(Float64Array.of(1, 1), Float64Array.of(2, 2), 100)).toBeUndefined();
});

describe("steps in time", () => {
  test("are the distinct times of a network", () => {
    const steps = timeSteps({ name: "date", isDate: true, values: Float64Array.of(31, 0, 31, 0.5) });
    expect(steps.map(({ label, rows }) => [label, rows])).toEqual([
      ["1970-01-01", [1]],
      ["1970-01-01T12:00Z", [3]],
      ["1970-02-01", [0, 2]],
    ]);
  });

  test("gather the rows of moving sites, each once, around a nearby time", () => {
    const values = new Float64Array(200).map((_, row) => 0.437 * row);
    const steps = timeSteps({ name: "day", values });
    expect(steps).toHaveLength(30);
    expect(steps.flatMap(({ rows }) => rows)).toEqual([...values.keys()]);
    for (const { time, rows } of steps)
      for (const row of rows) expect(Math.abs(values[row] - time)).toBeLessThan(2.1);
  });
});

test("a surface across the date line shows each value in its place", async () => {
  const truth = (x: number, y: number) => 0.5 * (x - 180) + Math.sin(y / 2);
  const lines = Array.from({ length: 81 }, (_, k) => {
    const [x, y] = [176 + (k % 9), Math.floor(k / 9)];
    return `${x > 180 ? x - 360 : x},${y},${truth(x, y)}`;
  });
  const table = await parseTable(["lon,lat,v", ...lines].join("\n"), "islands.csv");
  const flags = { lonlat: ["lon", "lat"], target: "v", smoothness: 3, noise: 0.01 };
  const { picture } = await fitOutcome(table, { flags, registry: createRegistry(builtInPlugins) });
  const surface = picture.surfaceAt(80);
  expect(surface.extent[2] - surface.extent[0]).toBeLessThan(10);
  // A cell's centre is up to 0.05 from the place along each axis, where the slopes are at most 0.5.
  for (const [x, y] of [
    [177.5, 1.5],
    [182.5, 1.5],
    [182.5, 6.5],
  ])
    expect(Math.abs(surface.predictions.prediction[cellAt(surface, x, y)] - truth(x, y))).toBeLessThan(0.08);
});
